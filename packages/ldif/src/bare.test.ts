import { check } from '@ldapurl/core';
import { expect, test } from 'vitest';
import { readBare } from './index.js';

test.each([
  ['(cn=Ann Lee)', 'ldap:///??sub?(cn=Ann%20Lee)'],
  [' "(cn=100%?)"\n', 'ldap:///??sub?(cn=100%25%3F)'],
  ['(cn', 'ldap:///??sub?(cn'],
  ['(uid=%s)', 'ldap:///??sub?(uid=%s)'],
  ['(&(uid=%s)(a=5%))', 'ldap:///??sub?(&(uid=%25s)(a=5%25))'],
  ['(uid={user})', 'ldap:///??sub?(uid={user})'],
  ['(memberURL=ldap:///o=x??one)', 'ldap:///??sub?(memberURL=ldap:///o=x%3F%3Fone)'],
  ['cn=A*', 'ldap:///??sub?cn=A*'],
  ['uidNumber>=1000', 'ldap:///??sub?uidNumber%3E=1000'],
  ['&(a=b)(c=d)', 'ldap:///??sub?&(a=b)(c=d)'],
  ['!(a=b)', 'ldap:///??sub?!(a=b)'],
  ['member:1.2.3:=cn=a,o=x', 'ldap:///??sub?member:1.2.3:=cn=a,o=x'],
  ['olcDatabase={1}mdb,cn=config', 'ldap:///olcDatabase=%7B1%7Dmdb,cn=config'],
  ['c=US', 'ldap:///c=US'],
  ['o=Question?,c=US', 'ldap:///o=Question%3F,c=US'],
  ['dn: cn=*,o=x', 'ldap:///cn=*,o=x'],
  ['cn=a\\ ', 'ldap:///cn=a%5C%20'],
  ['cn=Lee, Ann,o=x', 'ldap:///cn=Lee,%20Ann,o=x'],
])('%j stands for %s', (text, url) => {
  expect(readBare(text)?.url).toBe(url);
});

test.each([
  '',
  'ldap://h/o=x',
  '(ldap://h/o=x)',
  'url=ldap://h/o=x',
  'example.com',
  'h/o=x',
  'o=x??sub?(cn=a)',
  'bind_password=hunter2',
  'dn:: bz14',
  '"o=x',
])('%j is left to check', (text) => {
  expect(readBare(text)).toBeUndefined();
});

test('a fault is located in the text as it was typed, and its mend keeps the text bare', () => {
  const text = ' "(&(cn=Zoë D)(sn=x"';
  const bare = readBare(text);
  if (!bare) throw new Error('The filter was not recognised');
  const { offset, length } = bare.locate({ offset: bare.url.indexOf('(sn'), length: 3 });
  expect(text.slice(offset, offset + length)).toBe('(sn');
  expect(bare.rewrite(check(bare.url).diagnostics[0]?.suggestion ?? '')).toBe(' "(&(cn=Zoë D)(sn=x))"');
  expect(bare.rewrite('ldap:///o=x??sub?(sn=x)')).toBe('ldap:///o=x??sub?(sn=x)');
});
