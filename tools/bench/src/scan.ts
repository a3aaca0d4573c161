import { ok } from 'node:assert';
import { appendFileSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '@ldapurl/testing';
import { tree } from './builds.js';
import { alternate, compareTimes, figure, milliseconds, row, timeProcess } from './measure.js';
import { peakOf } from './memory.js';

const FILES = 20_000;
const ENDINGS = ['yaml', 'conf', 'js', 'md', 'properties', 'sh', 'toml'];

/** Writes files of 10 KB, of which one in a hundred has a URL. */
function writeTree(endings: readonly string[]): string {
  const top = scratchFolder();
  const filler = Array.from({ length: 200 }, (_, line) =>
    `setting${line}: ${'some value '.repeat(3)}${line}`.padEnd(49),
  );
  for (let file = 0; file < FILES; file++) {
    const folder = join(top, `${Math.floor(file / 100)}`);
    const url = file % 100 === 0 ? `url: "ldap://h${file}/ou=People,o=x?uid?sub?(objectClass=person)"\n` : '';
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, `${file}.${endings[file % endings.length]}`), `${filler.join('\n')}\n${url}`);
  }
  return top;
}

/** Writes an LDIF export with folded lines and base64, and a dynamic group for each hundred people. */
function writeExport(): { path: string; groups: number } {
  const path = join(scratchFolder(), 'export.ldif');
  const person = (n: number) =>
    `dn: uid=u${n},ou=People,o=x\nobjectClass: inetOrgPerson\nuid: u${n}\ncn:: Wm/DqyBMZWU=\nsn: Lee\nmail: u${n}@example.com\n` +
    `description: ${'words '.repeat(10)}\n ${'more words '.repeat(6)}\ntelephoneNumber: +1 555 ${n}\ntitle: Engineer\n\n`;
  const people = Array.from({ length: 100 }, (_, n) => person(n)).join('');
  let groups = 0;
  for (let size = 0; size < 1e9; groups++) {
    const text = `${people}dn: cn=g${groups},o=x\nmemberURL: ldap:///ou=People,o=x??sub?(departmentNumber=\n ${groups})\n\n`;
    appendFileSync(path, text);
    size += text.length;
  }
  return { path, groups };
}

async function besideGrep(work: string, endings: readonly string[]): Promise<void> {
  const [top, output] = [writeTree(endings), join(scratchFolder(), 'output')];
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
  const { ours, grep } = await alternate(9, {
    grep: () => timeProcess(['grep', '-rniE', 'ldap[si]?://', top], output),
    ours: () => timeProcess([process.execPath, tree.cli, 'scan', top], output, env),
  });
  ok(readFileSync(output, 'utf8').includes(`${FILES} files and ${FILES / 100} URLs`));
  compareTimes(work, ours, 'grep', grep);
}

export async function scan(): Promise<void> {
  await besideGrep('Scan 20,000 files of 10 KB', ENDINGS);
  await besideGrep('Scan 20,000 YAML files of 10 KB', ['yaml']);

  const { path, groups } = writeExport();
  let peak = 0;
  const time = await milliseconds(async () => {
    peak = await peakOf(tree, ['scan', '--json', path], groups, false);
  });
  row(`Scan an export of ${figure(statSync(path).size / 1e9, ' GB')}`, figure(time / 1000, ' s'), figure(peak, ' MB'));
}
