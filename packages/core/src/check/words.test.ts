import { expect, test } from 'vitest';
import { check, describe } from '../index.js';

test.each([
  ['ldap://h/o=a b', 'The space must be percent-encoded in a URL; write "%20"'],
  ['ldap://h/o=😀', 'The character "😀" must be percent-encoded in a URL; write "%F0%9F%98%80"'],
  ['ldap://h/o=a\u200bb', 'The character U+200B must be percent-encoded in a URL; write "%E2%80%8B"'],
  ['ldap://h/o=a|b????x-bindpw=a', 'The character "|" must be percent-encoded in a URL; write "%7C"'],
  ['ldap://h/????x-bindpw=a|b', 'This must be percent-encoded in a URL'],
  ['ldap://h/????x-bindpw=|', 'This must be percent-encoded in a URL'],
])('in %s, the character is named unless it is secret', (text, message) => {
  for (const keepSecrets of [false, true])
    expect(check(text, { keepSecrets }).diagnostics.find(({ code }) => code === 'unencoded-character')?.message).toBe(
      message,
    );
});

test('a filter that is given as a URL is called a filter', () => {
  expect(check('&(a=b)(c=d)').diagnostics[0]?.message).toMatch(/^This is a filter/);
});

test.each([
  ['AuthLDAPURL ldap://h:636/o=x SSL', 'on h:636 over TLS.'],
  ['AuthLDAPURL ldap://h/o=x?uid SSL', 'on h:389 over TLS.'],
  ['AuthLDAPURL ldaps://h/o=x TLS', 'on h:636 over TLS.'],
  ['AuthLDAPURL "ldap://h/o=x" TLS', 'on h:389 with StartTLS.'],
  ['AuthLDAPURL ldap://h/o=x NONE', 'on h:389.'],
  ['host all all all ldap ldapurl="ldap://h/o=x" ldaptls=1', 'on h:389 with StartTLS.'],
])('%s is described with its TLS mode', (line, end) => {
  expect(describe(line)).toContain(end);
});
