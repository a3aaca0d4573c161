#!/usr/bin/env node
import { messageOf } from '@ldapurl/text';
import { CommanderError } from 'commander';
import { openLdapCommand } from './commands/openldap.js';
import { Exit, Stop } from './exit.js';
import { createProgram } from './program.js';
import { say, status } from './terminal/say.js';

function finish(exit: Exit): void {
  process.exitCode = exit;
}

function isOpenLdapCall([first = '', ...rest]: readonly string[]): boolean {
  return /^-[HShpbasfE]/.test(first) && (first !== '-h' || rest.length > 0);
}

async function main(words: readonly string[]): Promise<void> {
  try {
    if (isOpenLdapCall(words)) finish(openLdapCommand(words));
    else await createProgram(finish).parseAsync(words, { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError) return finish(error.exitCode === 0 ? Exit.Done : Exit.Usage);
    say('error', messageOf(error));
    finish(
      error instanceof Stop
        ? error.exit
        : (error as { code?: string })?.code === 'invalid-argument'
          ? Exit.Usage
          : Exit.Invalid,
    );
  }
}

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  status();
  // A reader such as `head` has all that it wants.
  if (error.code !== 'EPIPE') say('error', `Cannot write the output: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? Exit.Done : Exit.Incomplete);
});
process.on('SIGINT', () => {
  status();
  process.exit(Exit.Interrupted);
});

// If a plugin's promise never settles, the process runs out of work, and that must not look like success.
process.exitCode = Exit.Failed;
void main(process.argv.slice(2));
