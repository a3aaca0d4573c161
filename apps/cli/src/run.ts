import { messageOf } from '@ldapurl/text';
import { Exit, Stop } from './exit.js';
import { say, status } from './terminal/say.js';
import { out } from './terminal/screen.js';

function exitOf(error: unknown): Exit {
  if (error instanceof Stop) return error.exit;
  const { code, rule } = (error ?? {}) as { code?: string; rule?: string };
  // Of the arguments that the library can refuse, only the authorities come from a file.
  return code === 'invalid-argument' && rule !== 'ca' ? Exit.Usage : Exit.Invalid;
}

/** Runs a command as the whole process. */
export async function run(command: () => Exit | Promise<Exit>): Promise<void> {
  out.onError = ({ code, message }) => {
    status();
    // A reader such as `head` has all that it wants.
    if (code !== 'EPIPE') say('error', `Cannot write the output: ${message}`);
    process.exit(code === 'EPIPE' ? Exit.Done : Exit.Incomplete);
  };
  try {
    process.exitCode = await command();
  } catch (error) {
    say('error', messageOf(error));
    process.exitCode = exitOf(error);
  }
}
