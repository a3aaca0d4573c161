import { expect, test } from 'vitest';
import { applyReferral, equals, format, normalize, selects, withDefaults } from './index.js';

test('fills in the defaults of section 6, and never a host', () => {
  expect(withDefaults('ldap://')).toStrictEqual({
    scheme: 'ldap',
    port: 389,
    dn: '',
    attributes: ['*'],
    scope: 'base',
    filter: '(objectClass=*)',
    extensions: [],
  });
  expect(withDefaults('ldaps://h').port).toBe(636);
  expect(withDefaults('ldapi://s').port).toBeUndefined();
});

test.each([
  ['LDAP://H:389/CN = Ann; O=X?*?base?objectclass=*', 'ldap://h/cn=Ann,o=X'],
  ['ldaps://[0:0::1]:389/?cn,CN,*?subtree?a=\\41', 'ldaps://[::1]:389/?cn,*?sub?(a=A)'],
  ['ldapi://%2FRun/<GUID=AB>', 'ldapi://%2FRun/%3CGUID=AB%3E'],
])('normalises %s', (text, expected) => {
  expect(format(normalize(text))).toBe(expected);
});

test.each([
  ['ldap://h', 'ldap://h/?', true],
  ['ldap://h/o=X?cn,mail??(SN=a)', 'LDAP://H:389/O=x?mail,commonName?base?(surname=\\61)', true],
  ['ldap://h', 'ldaps://h', false],
  ['ldap://h/???(a=b)', 'ldap://h/???(a=B)', false],
  ['ldap://h/????e', 'ldap://h/????!e', false],
])('%s equals %s: %s', (a, b, expected) => {
  expect(equals(a, b)).toBe(expected);
});

test.each([
  ['ldap://b/', 'ldap://b/o=x?cn?sub?(sn=a)?x-sizelimit=5'],
  ['ldaps://b:1/ou=y,o=x?mail?base?(l=b)?!e', 'ldaps://b:1/ou=y,o=x?cn?base?(l=b)?!e,x-sizelimit=5'],
  ['ldap:///o=y', 'ldap://a:7/o=y?cn?sub?(sn=a)?bindname=n,x-bindpw=p,x-sizelimit=5'],
])('applies the referral %s', (referral, expected) => {
  expect(format(applyReferral('ldap://a:7/o=x?cn?sub?(sn=a)?bindname=n,x-bindpw=p,x-sizelimit=5', referral))).toBe(
    expected,
  );
});

test('says whether a URL selects an entry', () => {
  const entry = { dn: 'cn=Ann,ou=a,o=x', attributes: [{ name: 'cn', values: ['Ann'] }] };
  expect(selects('ldap:///O=X??sub?(cn=ann)', entry)).toBe(true);
  expect(selects('ldap:///o=x??one?(cn=ann)', entry)).toBe(false);
  expect(selects('ldap:///o=x??sub?(!(uidNumber=x))', entry)).toBe(false);
  for (const url of ['ldap:///o=x????!e', 'ldap:///<SID=S-1-5>'])
    expect(() => selects(url, entry)).toThrow(expect.objectContaining({ code: 'unsupported-offline' }));
});
