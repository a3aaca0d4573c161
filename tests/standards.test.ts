import { parse, withDefaults } from '@ldapurl/core';
import { resolve } from '@ldapurl/resolver';
import { ADMIN, ldifEntry, startExample } from '@ldapurl/testing';
import { afterAll, beforeAll, expect, test } from 'vitest';

// The example URLs of draft-ietf-ldapbis-url-02 §7 and RFC 4516 §4, exactly as they are printed.

const MANAGER = { dn: 'cn=Manager,dc=example,dc=com', password: ADMIN.password };
const michigan = { dn: 'o=University of Michigan,c=US' };
const babs = { host: 'ldap1.example.net', port: 6666, ...michigan, scope: 'sub', filter: '(cn=Babs Jensen)' };
const children = { host: 'ldap1.example.com', dn: 'c=GB', attributes: ['objectClass'], scope: 'one' };
const babsco = (attribute) => ({
  host: 'ldap3.example.com',
  dn: 'o=Babsco,c=US',
  filter: `(${attribute}=\\00\\00\\00\\04)`,
});
const found = (dn, ...attributes) => [dn, attributes];
const university = found(michigan.dn, 'objectClass', 'o', 'postalAddress');
const britain = [found('o=Example Ltd,c=GB', 'objectClass'), found('l=London,c=GB', 'objectClass')];

let server;
beforeAll(async () => {
  server = await startExample({
    ldif: ldifEntry(MANAGER.dn, { userPassword: MANAGER.password }),
    database: `access to dn.base="${MANAGER.dn}" by self read by * auth\naccess to * by * read`,
  });
});
afterAll(() => server.stop());

const search = (url, policy) =>
  resolve({ ...url, host: undefined, port: undefined }, { defaultServer: server.url, policy });

test.each([
  ['ldap:///o=University%20of%20Michigan,c=US', michigan, [university]],
  [
    'ldap://ldap1.example.net/o=University%20of%20Michigan,c=US',
    { host: 'ldap1.example.net', ...michigan },
    [university],
  ],
  ...['  \n', '\n             '].flatMap((wrap) => [
    [
      `ldap://ldap1.example.net/o=University%20of%20Michigan,${wrap}c=US?postalAddress`,
      { host: 'ldap1.example.net', ...michigan, attributes: ['postalAddress'] },
      [found(michigan.dn, 'postalAddress')],
    ],
    [
      `ldap://ldap1.example.net:6666/o=University%20of%20Michigan,${wrap}c=US??sub?(cn=Babs%20Jensen)`,
      babs,
      [found(`cn=Babs Jensen,${michigan.dn}`, 'objectClass', 'cn', 'sn', 'mail')],
    ],
  ]),
  ['ldap://ldap1.example.com/c=GB?objectClass?one', children, britain],
  ['LDAP://ldap1.example.com/c=GB?objectClass?ONE', children, britain],
  [
    'ldap://ldap2.example.com/o=Question%3f,c=US?mail',
    { host: 'ldap2.example.com', dn: 'o=Question?,c=US', attributes: ['mail'] },
    [found('o=Question?,c=US', 'mail')],
  ],
  [
    'ldap://ldap3.example.com/o=Babsco,c=US??? (int=%5c00%5c00%5c00%5c04)',
    babsco('int'),
    [found('o=Babsco,c=US', 'objectClass', 'o', 'int', 'four-octet')],
  ],
  [
    'ldap://ldap3.example.com/o=Babsco,c=US\n              ???(four-octet=%5c00%5c00%5c00%5c04)',
    babsco('four-octet'),
    [found('o=Babsco,c=US', 'objectClass', 'o', 'int', 'four-octet')],
  ],
  [
    'ldap://ldap.example.com/o=An%20Example%5C2C%20Inc.,c=US',
    { host: 'ldap.example.com', dn: 'o=An Example\\2C Inc.,c=US' },
    [found('o=An Example\\2C Inc.,c=US', 'objectClass', 'o')],
  ],
  ...['', '/', '/?'].map((tail) => [
    `ldap://ldap.example.net${tail}`,
    { host: 'ldap.example.net' },
    [found('', 'objectClass')],
  ]),
])('%j', async (text, fields, expected) => {
  expect(parse(text)).toStrictEqual({ scheme: 'ldap', ...fields });
  const { entries } = await search(parse(text));
  expect(entries.map(({ dn, attributes }) => [dn, attributes.map(({ name }) => name)]).sort()).toEqual(
    [...expected].sort(),
  );
});

test.each(['', '!'])('ldap:///??sub??%se-bindname=cn=Manager…', async (mark) => {
  const url = parse(`ldap:///??sub??${mark}e-bindname=cn=Manager%2cdc=example%2cdc=com`);
  expect(withDefaults(url)).toMatchObject({
    dn: '',
    scope: 'sub',
    extensions: [{ type: 'e-bindname', value: MANAGER.dn, critical: mark === '!' }],
  });
  const seesItself = async (policy) => (await search(url, policy)).entries.some(({ dn }) => dn === MANAGER.dn);
  expect(await seesItself({ allowPlaintext: true, credentials: [{ server: server.url, ...MANAGER }] })).toBe(true);
  expect(await seesItself().catch(({ code }) => code)).toBe(mark ? 'critical-extension-failed' : false);
});
