import { dn, formatDn, parseDn } from '@ldapurl/dn';
import { equal, formatFilter, parseFilter, present } from '@ldapurl/filter';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { format, ldapUrl, parse } from './index.js';

const text = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.string({ unit: fc.constantFrom(',ldap://b', '%41', ...'?/#%,=!()*\\ \n<>"a') }),
);

test('encodes what RFC 4516 §2.1 says must be encoded', () => {
  const extensions = [{ type: 'e', value: 'a,b?', critical: true }];
  expect(format({ scheme: 'ldap', host: '::1', dn: 'o=a? ë%', filter: '(a=\\00)', extensions })).toBe(
    'ldap://[::1]/o=a%3F%20%C3%AB%25???(a=%5C00)?!e=a%2Cb%3F',
  );
});

test('writes the shortest URL', () => {
  expect(format({ scheme: 'ldap', host: 'h', dn: '', attributes: [], extensions: [] })).toBe('ldap://h');
});

test.each([
  { host: 'h/o=x' },
  { host: 'h:389' },
  { port: 0 },
  { port: '1/o=x' },
  { scope: 'sub?(a=b)' },
  { scheme: 'http' },
  { dn: '\ud800' },
])('refuses %j', (fields) => {
  expect(() => format({ scheme: 'ldap', ...fields })).toThrow(expect.objectContaining({ code: expect.any(String) }));
});

test('format then parse is the identity', () => {
  const extension = fc.record(
    { type: fc.constantFrom('x-a', '1.2.3'), value: text, critical: fc.boolean() },
    { requiredKeys: ['type', 'critical'] },
  );
  const url = fc.record(
    {
      scheme: fc.constantFrom('ldap', 'ldaps'),
      host: fc.constantFrom('h', '::1', '10.0.0.1', 'bücher.example'),
      port: fc.integer({ min: 1, max: 65535 }),
      dn: text.map((value) => formatDn(dn`cn=${value}`)),
      attributes: fc.array(fc.constantFrom('cn', '*', 'a;b'), { minLength: 1 }),
      scope: fc.constantFrom('base', 'one', 'sub'),
      filter: text.map((value) => formatFilter(equal('cn', value))),
      extensions: fc.array(extension, { minLength: 1 }),
    },
    { requiredKeys: ['scheme', 'host'] },
  );
  fc.assert(
    fc.property(url, (given) => {
      expect(parse(format(given), { strict: true })).toEqual(given);
    }),
  );
});

test('any string put through the tag comes back as exactly that one value', () => {
  fc.assert(
    fc.property(text, (value) => {
      const url = ldapUrl`ldap://h/ou=${value},o=x??sub?(uid=${value})?e=${value}`;
      expect(parseDn(url.dn)).toEqual([[{ type: 'ou', value }], [{ type: 'o', value: 'x' }]]);
      expect(parseFilter(url.filter)).toEqual(equal('uid', value));
      expect(url.extensions).toEqual([{ type: 'e', value, critical: false }]);
    }),
  );
});

test('the tag takes a value in every field', () => {
  expect(format(ldapUrl`ldap://${'::1'}:${1389}/${dn`o=x`}?${['cn', 'sn']}?${'one'}?${present('a')}`)).toBe(
    'ldap://[::1]:1389/o=x?cn,sn?one?(a=*)',
  );
  expect(format(ldapUrl`${'ldaps://h:1'}/<SID=${'S-1-5'}>`)).toBe('ldaps://h:1/%3CSID=S-1-5%3E');
  expect(format(ldapUrl`ldap://h/o=a%20${'b'}`)).toBe('ldap://h/o=a%20b');
});

test.each([
  () => ldapUrl`ldap://${'evil/o=x?'}/o=y`,
  () => ldapUrl`ldap://${'evil:1/'}.example.com/o=y`,
  () => ldapUrl`${'ldap://h/o=x'}/o=y`,
  () => ldapUrl`ldap://h/?${'cn,userPassword'}`,
  () => ldapUrl`ldap://h/??${'sub?(a=b)'}`,
  () => ldapUrl`ldap://h/????${'!x-bindpw=a'}`,
])('no value in the tag reaches another field (%#)', (build) => {
  expect(build).toThrow(expect.objectContaining({ name: 'LdapSyntaxError' }));
});
