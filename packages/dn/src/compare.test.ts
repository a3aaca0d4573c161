import { expect, test } from 'vitest';
import { dnEquals, dnToDomain, domainToDn, formatDn, isWithinScope, normalizeDn, parentDn } from './index.js';

test.each([
  ['CN=Ann  Lee, O=X', 'cn=ann lee,o=x', true],
  ['sn=Lee+cn=Ann', '2.5.4.3=Ann+surname=LEE', true],
  ['cn=Zoe\u0308', 'cn=ZOË', true],
  ['cn=#0c03416e6e', 'cn=ann', true],
  ['cn=a+sn=b', 'cn=a,sn=b', false],
  ['cn=a\\,o=x', 'cn=a,o=x', false],
  ['cn=ab', 'cn=a b', false],
])('%j equals %j: %s', (a, b, expected) => {
  expect(dnEquals(a, b)).toBe(expected);
});

test('normalises', () => {
  expect(formatDn(normalizeDn('SN=Lee+2.5.4.3=Ann  B, O=X'))).toBe('cn=ann b+sn=lee,o=x');
});

test('finds the parent', () => {
  expect(formatDn(parentDn('cn=a\\,b,o=x'))).toBe('o=x');
  expect(parentDn('o=x')).toEqual([]);
  expect(parentDn('')).toBeUndefined();
});

test.each([
  ['O=X', ['base', 'sub']],
  ['ou=a,o=x', ['one', 'sub', 'subordinates']],
  ['cn=b,ou=a,o=x', ['sub', 'subordinates']],
  ['ou=a\\,o=x', []],
  ['', []],
])('%j is within o=x for %j', (dn, scopes) => {
  expect(['base', 'one', 'sub', 'subordinates'].filter((scope) => isWithinScope(dn, 'o=x', scope))).toEqual(scopes);
});

test('converts to and from a DNS domain', () => {
  expect(dnToDomain('dc=no,cn=Ann,DC=example,dc=net')).toBe('example.net');
  expect(dnToDomain('dc=example,o=x')).toBeUndefined();
  expect(dnToDomain('dc=a b,dc=net')).toBeUndefined();
  expect(formatDn(domainToDn('example.net.'))).toBe('dc=example,dc=net');
  expect(() => domainToDn('a..b')).toThrow(expect.objectContaining({ code: 'invalid-domain', offset: 2 }));
});
