import {
  chmodSync,
  chownSync,
  linkSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  truncateSync,
} from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { folderWith, scanAll } from '../test/folders.js';

const [FAULTY, RIGHT] = ['ldap://h/o=x?sub?(a=b)', 'ldap://h/o=x??sub?(a=b)'];

describe('a folder', () => {
  const names = [
    '.hidden',
    '.git/config',
    'node_modules/a',
    'a.log',
    'build/a',
    'sub/b.log',
    'sub/keep.log',
    'sub/own',
    'own',
    'local',
  ];
  const make = () =>
    folderWith({
      ...Object.fromEntries(names.map((name) => [name, `url ${RIGHT}`])),
      '.gitignore': '*.log\r\nbuild/\r\n',
      '.git/info/exclude': 'local',
      'sub/.gitignore': '!keep.log\n/own',
      binary: `\0\0\0url ${RIGHT}\0secret`,
    });
  const found = async (top, path, options?) =>
    (await scanAll(join(top, path), options)).urls.map(({ file }) => relative(top, file));

  test('is read without what git ignores, binary files and links', async () => {
    const top = make();
    symlinkSync('own', join(top, 'link'));
    symlinkSync('.', join(top, 'loop'));
    expect(await found(top, '')).toEqual(['.hidden', 'own', 'sub/keep.log']);
    expect(await found(top, 'sub')).toEqual(['sub/keep.log']);
    expect(await found(top, '', { exclude: ['sub', '.*'] })).toEqual(['own']);
  });

  test('what is named is always read, and once', async () => {
    const top = make();
    for (const name of ['a.log', 'binary', 'node_modules/a'])
      expect(await found(top, name, { exclude: ['*'] })).toEqual([name]);
    expect(await found(top, 'build')).toEqual(['build/a']);
    expect((await scanAll([top, join(top, 'own')])).urls).toHaveLength(3);
    expect((await scanAll(join(top, 'binary'))).urls[0].input).toBe(RIGHT);
  });
});

test('a path that cannot be read is reported, and the others are still read', async () => {
  const top = folderWith({ large: 'x'.repeat(10_000), wide: Buffer.of(0xff, 0xfe, 0, 0, 0x61, 0, 0, 0), z: RIGHT });
  truncateSync(join(top, 'large'), 65 << 20);
  const { errors, urls } = await scanAll([join(top, 'missing'), top]);
  expect(errors.map((each) => each.replace(/.*: /, ''))).toEqual([
    'there is no such file or folder',
    'it is larger than the limit of 64 MiB; only LDIF files may be larger',
    'it is in UTF-32; save it as UTF-8',
  ]);
  expect(urls).toHaveLength(1);
});

test('a wrong argument is refused', async () => {
  await expect(scanAll('.', { fix: true })).rejects.toThrow('"fix" in the options must be "write" or "preview"');
  await expect(scanAll([1])).rejects.toThrow('The paths must be');
  await expect(scanAll([1])).rejects.toSatisfy(
    (error) => error instanceof TypeError && error.code === 'invalid-argument',
  );
});

describe('a mend', () => {
  test.each(['utf8', 'utf16le'] as const)(
    'of a large export in %s keeps every other byte, and each line number',
    async (encoding) => {
      const fileOf = (url) => {
        const entry = (n) =>
          `dn: cn=Zoë ${n}\r\ndescription: ${'é😀'.repeat(n % 90)}\r\n x\r\nref: ${n % 7 ? RIGHT : url}\r\n\r\n`;
        return Buffer.from(`\ufeff${Array.from({ length: 3000 }, (_, n) => entry(n)).join('')}`, encoding);
      };
      const path = join(folderWith({ 'a.ldif': fileOf(FAULTY) }), 'a.ldif');
      const { urls } = await scanAll(path, { fix: 'write' });
      expect(urls.map(({ line }) => line)).toEqual(Array.from({ length: 3000 }, (_, n) => 5 * n + 4));
      expect(readFileSync(path).equals(fileOf(RIGHT))).toBe(true);
    },
  );

  test('keeps the mode, the owner, a link to the file and a secret in the URL', async () => {
    const top = folderWith({ 'a.yaml': `url: ${FAULTY}?x-bindpw=hunter2` });
    const [path, link] = [join(top, 'a.yaml'), join(top, 'link.yaml')];
    chmodSync(path, 0o640);
    if (process.getuid?.() === 0) chownSync(path, 123, 456);
    symlinkSync(path, link);
    const { mode, uid, gid } = statSync(path);
    expect(JSON.stringify(await scanAll(link, { fix: 'write' }))).not.toContain('hunter2');
    expect(readFileSync(path, 'utf8')).toBe(`url: ${RIGHT}?x-bindpw=hunter2`);
    expect(statSync(path)).toMatchObject({ mode, uid, gid });
    expect([lstatSync(link).isSymbolicLink(), readdirSync(top).length]).toEqual([true, 2]);
  });

  test('is not made if the file has hard links, or in a preview', async () => {
    const path = join(folderWith({ 'a.yaml': `url: ${FAULTY}` }), 'a.yaml');
    expect((await scanAll(path, { fix: 'preview' })).urls).toMatchObject([{ input: FAULTY, mend: RIGHT }]);
    linkSync(path, `${path}.2`);
    const { urls, errors } = await scanAll(path, { fix: 'write' });
    expect([urls[0].input, urls[0].replaced, errors]).toEqual([
      FAULTY,
      undefined,
      [expect.stringContaining('hard links')],
    ]);
    expect(readFileSync(path, 'utf8')).toBe(`url: ${FAULTY}`);
  });

  test.each([
    ['an untidy URL', 'a.yaml', 'url: LDAP://h/ou=A B, o=x??SUB?a=b'],
    ['an expression', 'a.yml', `d: "{{ 'ldap://h/o=x??sub?(uid=' + user + ')' }}"`],
    ['a command', 'a.yml', `- run: curl 'ldap://h/o=x??sub?(uid='$U')'`],
    ['an ADSI path', 'a.xml', '<a b="LDAP://corp/CN=a\\/b,OU=100% Sales"/>'],
    ['a variable that is added to', 'a.sh', 'U="ldap://h/o=x??sub?(&(a=b)"\nU+="(c=d))"'],
    ['a filter that stops at an operator', 'a.sh', 'U="ldap://h/o=x??sub?(|"'],
    ['a filter that a placeholder may close', 'a.yml', 'u: "ldap://h/o=x??sub?(&(a=b){{ rest }}"'],
    ['a "%" that its program may take as it is', 'a.yml', 'u: ldap://h/o=100% x'],
    ['prose', 'a.md', `Not ${FAULTY}`],
    ['a silenced finding', 'a.yaml', `url: ${FAULTY} # ldapurl-ignore`],
    ['a guess', 'a.ldif', 'memberURL: ldap://h/o=x??sub?(a=b)'],
    ['a filter that may go on', 'a.conf', 'url = ldap://h/o=x??sub?(&(a=b)\n  (c=d))'],
  ])('leaves %s alone', async (_, name, content) => {
    const path = join(folderWith({ [name]: content }), name);
    expect((await scanAll(path, { fix: 'write' })).urls).toHaveLength(1);
    expect(readFileSync(path, 'utf8')).toBe(content);
  });
});
