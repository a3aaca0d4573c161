import { check, checkSetting, describe, explainFilter, mend, parse, redact } from '@ldapurl/core';
import { toLdapsearch } from '@ldapurl/extensions';
import { expect, test } from 'vitest';
import { mutate, randomFrom } from '../tools/fuzz/src/mutate.js';
import { secretsTarget, shownOf } from '../tools/fuzz/src/secrets.js';

test.each([
  ...secretsTarget.seeds,
  'ldap://cn=a,dc=x:12/a=hunter2@h/dc=x',
  'url = ldap://cn=a,dc=x:hunter2)hunter2@h/dc=x',
  'ldap://h/dc=x|cn=admin,dc=x|hunter2',
  'conn=ldap://h:389;cn=admin,dc=x;hunter2',
  'ldap://h/o=x??sub?uid=ann,x-bindpw=hunter2',
  'ldap://h/o=x??sub?x-bindpw=a?hunter2',
  'ldap://h/o=x??sub?(uid=ann)password=hunter2',
  'ldap://h/????x-bindpw=a,!hunter2=b',
])('no tool shows the secret of %s', async (text) => {
  const shown = await shownOf(text);
  expect(shown.checkCommand).toContain('***');
  expect(JSON.stringify([redact(text), shown])).not.toContain('hunter2');
});

test('no tool shows what redact hides, in mutated URLs', async () => {
  const { seeds, tokens, run } = secretsTarget;
  const random = randomFrom(918273);
  for (let round = 0; round < 40; round++)
    for (const text of seeds.map((seed) => mutate(seed, tokens, random)))
      await expect(run(text), text).resolves.toBeUndefined();
}, 60_000);

test.each(['bindname=cn=a,x-bindpw=hunter2', 'uid=ann,password=hunter2', 'password=hunter2', 'a>=b,x-bindpw=hunter2'])(
  'a parsed URL with %s as its filter is explained without the secret',
  async (filter) => {
    const url = parse(`ldap://h/o=x???${filter}`);
    expect(url.filter).toContain('hunter2');
    expect(JSON.stringify([describe(url), explainFilter(url.filter), await toLdapsearch(url)])).not.toContain(
      'hunter2',
    );
  },
);

test.each([
  'ldap://cn=admin,dc=x:Made/UpPw@ldap:389/dc=x',
  'ldap://cn=admin,dc=x:12/a=b@ldap/dc=x',
  'ldap://cn=admin,dc=x:Made)UpPw@ldap/dc=x',
  'ldap://cn=admin,dc=x@ldap/dc=x',
])('%s may hold credentials, and is not mended', (url) => {
  expect(mend(url)).toBeUndefined();
  expect(checkSetting(`url: ${url}`)).toMatchObject([{ mended: undefined }]);
});

test('an address that follows a URL does not make its port a password', () => {
  expect(checkSetting('[ldap://h:389](mailto:a@b)')).toMatchObject([{ input: 'ldap://h:389', diagnostics: [] }]);
});

test('a bind name and password before the host are named, and the suggestion drops them', () => {
  expect(check('ldap://cn=admin,dc=x:Made/UpPw@ldap:389/dc=x').diagnostics).toMatchObject([
    { code: 'credentials-in-host', suggestion: 'ldap://ldap:389/dc=x' },
  ]);
});

test.each([
  ['%admins', '%25admins'],
  ['%DBA', '%25DBA'],
  ['%Backup', '%25Backup'],
  ['%DCber', '%C3%9Cber'],
  ['Ren%e9', 'Ren%C3%A9'],
])('for the value %s, %s is suggested', (value, meant) => {
  const url = (user) => `ldap://h/o=x??sub?(sudoUser=${user})`;
  expect(check(url(value)).diagnostics[0].suggestion).toBe(url(meant));
  expect(mend(url(value))).toBeUndefined();
});

test('a missing scheme is mended only if the port shows which it is', () => {
  const mended = (server) => checkSetting(`AuthLDAPURL "${server}/dc=x?uid"`, { spans: [] })[0].mended;
  expect(['h:389', 'h:636', 'h:1389', 'h'].map(mended)).toEqual([
    'ldap://h:389/dc=x?uid',
    'ldaps://h:636/dc=x?uid',
    undefined,
    undefined,
  ]);
});
