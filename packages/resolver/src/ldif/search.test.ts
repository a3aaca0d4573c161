import { Readable } from 'node:stream';
import { collect, exampleDirectory } from '@ldapurl/testing';
import { describe, expect, test } from 'vitest';
import { searchLdif } from '../index.js';

const CLEAN = 'dn: o=x\no: x\ndescription: Zoë\n\ndn: cn=a,o=x\ncn: a\nint:: /wA=\ncn: b \nsn:\n';
const EXPECTED = [
  { dn: 'o=x', attributes: { o: ['x'], description: ['Zoë'] } },
  { dn: 'cn=a,o=x', attributes: { cn: ['a', 'b '], int: [{ base64: '/wA=' }], sn: [''] } },
];

const inPieces = (content, size) => {
  const bytes = Buffer.from(content);
  return Readable.from(
    Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) =>
      bytes.subarray(index * size, (index + 1) * size),
    ),
  );
};
const search = (content, url = 'ldap:///??sub', options = {}) => searchLdif(inPieces(content, 65536), url, options);

describe.each([1, 65536])('in pieces of %i bytes', (size) => {
  test.each([
    ['clean', CLEAN],
    ['no final newline', CLEAN.trimEnd()],
    ['BOM and CRLF', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
    ['CR', CLEAN.replaceAll('\n', '\r')],
    ['CR CR LF', CLEAN.replaceAll('\n', '\r\r\n')],
    ['UTF-16LE', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
    ['UTF-16BE with no BOM', Buffer.from(CLEAN, 'utf16le').swap16()],
    [
      'version, comments and blank lines',
      `\n# a\n comment\nversion: 1\n${CLEAN.replace('\n\n', '\n\n\n# b\n\n').replace('cn: a\n', 'cn: a\n# c\n')}\n\n`,
    ],
    ['spaces on the blank line', CLEAN.replace('\n\n', '\n  \n')],
    ['spaces on a last line, and after a DN', `${CLEAN.replace('dn: o=x', 'dn: o=x  ')}   \n`],
    ['a fold before a final space', CLEAN.replace('b \n', 'b\n  \n')],
    [
      'a fold inside a character',
      Buffer.from(
        Buffer.from(CLEAN).toString('latin1').replace('\xc3', '\xc3\n ').replace('descr', 'des\n cr'),
        'latin1',
      ),
    ],
    ['ldifde', CLEAN.replace(/^dn: .*/gm, '$&\nchangetype: add')],
    ['a base64 DN', CLEAN.replace('dn: o=x', 'dn:: bz14')],
    [
      'the trailer of ldapsearch',
      `${CLEAN}\n# search result\nsearch: 2\nresult: 0 Success\ncontrol: 1.2.840.113556.1.4.319 false MAUCAQAEAA==\npagedresults: cookie=\n\n# numEntries: 2\n`,
    ],
  ])('%s', async (_, content) => {
    const entries = [];
    for await (const entry of searchLdif(inPieces(content, size), 'ldap:///??sub')) entries.push(entry.toJSON());
    expect(entries).toEqual(EXPECTED);
  });
});

test.each([
  ['jpegPhoto:< file:///photo.jpg', '":<"'],
  ['userPassword:: SECRET!', 'not base64'],
  ['SECRET', 'expected "name: value"'],
  ['a b: SECRET', 'attribute name'],
  ['dn: o=z', 'blank line'],
  ['changetype: modify', 'changetype: add'],
  [Buffer.from('cn: Ren\xe9', 'latin1'), 'not UTF-8'],
])('%s is an error on its line, after the entries before it', async (line, words) => {
  const { dns, error } = await collect(search(Buffer.concat([Buffer.from('dn: o=x\n\ndn: o=y\n'), Buffer.from(line)])));
  expect([dns, error.code, error.cause.code, error.line]).toEqual([['o=x'], 'incomplete', 'invalid-ldif', 4]);
  expect(error.message).toContain(words);
  expect(error.message).not.toContain('SECRET');
});

test('a file that is not there, or has no DN, is an error', async () => {
  expect((await collect(searchLdif(`${exampleDirectory}.missing`, 'ldap:///'))).error.code).toBe('invalid-ldif');
  expect((await collect(search('# nothing\n'))).error.message).toBe('The file has no entries');
  expect((await collect(search('cn: a'))).error).toMatchObject({ code: 'invalid-ldif', line: 1 });
  expect((await collect(search('dn: a,b'))).error).toMatchObject({ code: 'invalid-ldif', line: 1 });
});

test('an entry past the limit is refused before the end of its line', async () => {
  async function* endless() {
    for (const piece = Buffer.alloc(2 ** 20, 'a'); ; ) yield piece;
  }
  expect((await collect(searchLdif(endless(), 'ldap:///'))).error.message).toContain('128 MiB');
});

test('an export that its search cut short is incomplete', async () => {
  const { dns, error } = await collect(search(`${CLEAN}\nsearch: 2\nresult: 4 Size limit exceeded\n`));
  expect([dns.length, error.code, error.resultCode]).toEqual([2, 'incomplete', 4]);
});

test('a missing base is no such object, unless the export starts below it', async () => {
  expect((await collect(search(CLEAN, 'ldap:///o=y??sub'))).error.resultCode).toBe(32);
  expect(await collect(search('dn: cn=what\\?,o=y\n', 'ldap:///o=y??sub'))).toEqual({ dns: ['cn=what\\?,o=y'] });
});

test('a referral object is a reference, unless ManageDsaIT is asked for', async () => {
  const content = `${CLEAN}\ndn: ou=r,o=x\nobjectClass: referral\nref: ldap://b/\n`;
  const listed = search(content, 'ldap:///o=x??one');
  expect([await collect(listed), listed.references]).toEqual([{ dns: ['cn=a,o=x'] }, [{ urls: ['ldap://b/'] }]]);
  expect((await collect(search(content, 'ldap:///cn=b,ou=r,o=x'))).error.code).toBe('referral-not-followed');
  expect(await collect(search(content, 'ldap:///ou=r,o=x????!x-managedsait'))).toEqual({ dns: ['ou=r,o=x'] });
});

test('entries that stand before a referral for the base are delivered before the error', async () => {
  const { dns, error } = await collect(
    search('dn: cn=a,o=x\n\ndn: o=x\nobjectClass: referral\nref: ldap://b/\n\n', 'ldap:///o=x??sub'),
  );
  expect([dns, error.cause.code]).toEqual([['cn=a,o=x'], 'referral-not-followed']);
});

test('a range with no end in the file is reported', async () => {
  const partial = search('dn: cn=g\nmember;range=0-0: cn=a\nowner;range=0-0: cn=a\nowner;range=1-*: cn=b\n');
  await collect(partial);
  expect(partial.warnings).toEqual([{ code: 'partial-range', message: expect.stringContaining('member') }]);
});

test('what cannot be honoured offline is reported', async () => {
  for (const extension of ['sss=cn', 'StartTLS', 'bindname=cn=a', 'x-deref=always', 'x-authzid=u:a']) {
    expect((await collect(search(CLEAN, `ldap:///o=x????!${extension}`))).error.code).toBe('critical-extension-failed');
    const ignoring = search(CLEAN, `ldap:///o=x????${extension}`);
    expect([await collect(ignoring), ignoring.warnings.length]).toEqual([{ dns: ['o=x'] }, 1]);
  }
  expect((await collect(search(CLEAN, 'ldap:///o=x???(a:1.2.3:=b)'))).error.code).toBe('filter-unsupported');
  const { dns, error } = await collect(search(CLEAN, 'ldap:///??sub??!x-sizelimit=1'));
  expect([dns, error.cause.code]).toEqual([['o=x'], 'size-limit']);
});
