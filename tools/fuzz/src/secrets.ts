import { ok } from 'node:assert';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  check,
  checkEach,
  checkSetting,
  describe,
  explainFilter,
  format,
  LdapSyntaxError,
  redact,
} from '@ldapurl/core';
import { toLdapsearch, withBuiltIns } from '@ldapurl/extensions';
import { scan } from '@ldapurl/scan';
import { scratchFolder } from '@ldapurl/testing';
// The commands run in this process, since starting one for each input would be a hundred times slower.
import { checkCommand } from '../../../apps/cli/src/commands/check.js';
import { parseCommand } from '../../../apps/cli/src/commands/parse.js';
import { sarif } from '../../../apps/cli/src/scan/sarif.js';
import { err, out } from '../../../apps/cli/src/terminal/screen.js';
import { read } from '../../../apps/web/src/reading.js';
import type { Target } from './targets.js';

/** Stands for each secret in the seeds. */
const SECRET = /hunter2/i;

/** What a function returns, or the message of the syntax error that it throws. */
async function outcome(action: () => unknown): Promise<unknown> {
  try {
    return await action();
  } catch (error) {
    if (error instanceof LdapSyntaxError || (error as Error).name === 'ExtensionError') return (error as Error).message;
    throw error;
  }
}

async function printedBy(command: () => Promise<unknown>): Promise<string> {
  let printed = '';
  const writers = [out.write, err.write] as const;
  out.write = err.write = (text) => {
    printed += text;
  };
  try {
    await command().catch(({ message }) => err.write(message));
  } finally {
    [out.write, err.write] = writers;
  }
  return printed;
}

let folder: string | undefined;

async function scanned(text: string): Promise<string> {
  folder ??= scratchFolder();
  const path = join(folder, 'a.conf');
  let printed = '';
  for (const fix of ['preview', 'write'] as const) {
    writeFileSync(path, text);
    for await (const event of scan(path, { fix }))
      printed += JSON.stringify(event) + (event.type === 'url' ? sarif().url(event) : '');
  }
  return printed;
}

/** All that is made from the text to be shown, by the name of what makes it. */
export async function shownOf(text: string): Promise<Record<string, unknown>> {
  const options = { extensions: withBuiltIns() };
  const { diagnostics } = check(text, options);
  const { sentence, names, search, obstacle, diagnostics: findings } = read(text, undefined, {});
  return {
    check: diagnostics,
    checkEach: checkEach(text, options),
    describe: await outcome(() => describe(text)),
    page: [sentence, names, obstacle, findings.map(({ message, preview }) => [message, preview])],
    pageSearch: search && [
      format(search),
      await outcome(() => toLdapsearch(search)),
      await outcome(() => search.filter && explainFilter(search.filter)),
    ],
    parseCommand: await printedBy(() => parseCommand(text, {})),
    checkCommand: await printedBy(() => checkCommand([text], { json: true })),
    // A file's reader ends a URL at a space or a line break, where a text that is only a URL goes on.
    ...(!/[\s\0]/.test(text.replace(/^[\w ]+/, '')) && {
      checkSetting: checkSetting(text, options).map(({ mended: _, ...shown }) => shown),
      scan: await scanned(text),
    }),
  };
}

/** Nothing that is made from a text may show what its redacted form hides. */
export const secretsTarget: Target = {
  seeds: [
    'ldap://cn=admin,dc=x:hunter2/hunter2@ldap:389/dc=x',
    'url=ldap://ann:hunter2@h/o=x?sub?(a=b)',
    'conn=ldap://h:389|cn=admin,dc=x|hunter2',
    'ldap://h/o=x???bindname=cn=a,x-bindpw=hunter2',
    'ldap://h/o=x??sub?(uid=ann)x-bindpw=hunter2',
    'ldap://h:636/o=x??sub?(uid=ann)?bindname=cn=a,o=x,x-bindpw=hunter2,hunter2,x-sizelimt=5',
    'ldap://h/????x-bindpw={hunter2}}}}',
    'ldap://h/o=x,password=hunter2?sub',
    'AuthLDAPURL "ldap://h/o=x?uid?sub?(a=b)?X-BIND-PASSWORD=hunter2" TLS',
  ],
  tokens: [...' \n/?%,:@<>\\"()!=#{}$;|&*', '%2C', '%3F', '%25', 'sub', 'x-tls', 'a=b', '&amp;'],
  cost: 100,
  async run(text) {
    // A name that is mangled past recognition no longer marks a secret, for `redact` or for anyone else.
    if (SECRET.test(redact(text).replace(/\s/g, ''))) return;
    for (const [name, shown] of Object.entries(await shownOf(text)))
      ok(!SECRET.test(JSON.stringify(shown) ?? ''), `${name} shows the secret: ${JSON.stringify(shown)}`);
  },
};
