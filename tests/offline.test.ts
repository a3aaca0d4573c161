import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format } from '@ldapurl/core';
import {
  and,
  equal,
  extensible,
  formatFilter,
  greaterOrEqual,
  lessOrEqual,
  not,
  or,
  present,
  substrings,
} from '@ldapurl/filter';
import { createResolver, searchLdif } from '@ldapurl/resolver';
import { ldifEntry, runOpenLdapTool, scratchFolder, startOpenLdap } from '@ldapurl/testing';
import fc from 'fast-check';
import { afterAll, beforeAll, expect, test } from 'vitest';

// An offline search must find what OpenLDAP finds in the same data.

const TEXT = [
  'Ann',
  'ANN LEE',
  ' ann  lee ',
  'Zoë',
  'ZOE\u0308',
  'Straße',
  'strasse',
  'a*b',
  'Σοφός',
  'ＡＮＮ',
  'Sales',
  'lee',
];
const ASCII = ['ann@example.com', 'ANN@Example.com', 'bo@x', 'a b', 'Ann'];
const NUMBERS = ['0', '2', '-3', '514', '1000', '999', '4294967296'];
const NAMES = ['cn=Ann,o=x', 'CN=ann, O=X', 'cn=a\\,b,o=x', 'cn=a+sn=b,o=x', 'sn=B+cn=A,o=x'];
const VALUES = {
  sn: TEXT,
  'sn;lang-en': TEXT,
  title: TEXT,
  description: TEXT,
  dnQualifier: ['a', 'B', 'c d'],
  labeledURI: TEXT,
  mail: ASCII,
  memberUid: ASCII,
  homeDirectory: ASCII,
  uidNumber: NUMBERS,
  shadowMax: NUMBERS,
  manager: NAMES,
  seeAlso: NAMES,
  telephoneNumber: ['+1 555 0100', '+1-555-0100', '555', '0100 x1'],
  x121Address: ['1 2', '12', '345'],
  postalAddress: ['1 Main St$Town', '1 MAIN ST $ town', 'Town'],
  userPassword: ['secret', 'SECRET', Uint8Array.of(0xff, 1)],
  createTimestamp: ['20240101120000Z', '20240101133000+0130', '20231231235959Z', '202406010000Z'],
};
const ASKED = {
  ...VALUES,
  name: TEXT,
  surname: TEXT,
  '2.5.4.12': TEXT,
  'name;lang-en': TEXT,
  ou: TEXT,
  distinguishedName: NAMES,
  objectClass: ['top', 'PERSON', 'device', 'inetOrgPerson', 'organization'],
};
const BASES = ['o=x', 'ou=Sales,o=x', 'ou=Lee,ou=Sales,o=x'];

const file = join(scratchFolder(), 'export.ldif');
const resolver = createResolver();
let server;

beforeAll(async () => {
  const some = fc.record(
    Object.fromEntries(Object.entries(VALUES).map(([name, values]) => [name, fc.constantFrom(...values)])),
    { requiredKeys: [] },
  );
  const people = fc.sample(some, 45).map((attributes, index) => {
    const person = index % 3 === 0 && attributes.sn ? { objectClass: ['inetOrgPerson', 'extensibleObject'] } : {};
    return ldifEntry(`cn=${index},${BASES[index % 3]}`, { ...attributes, ...person });
  });
  server = await startOpenLdap({ ldif: [...BASES.map((dn) => ldifEntry(dn)), ...people].join(''), logLevel: 'none' });
  writeFileSync(file, runOpenLdapTool('ldapsearch', ['-x', '-H', server.url, '-b', 'o=x', '*', '+']).stdout);
});
afterAll(() => Promise.all([resolver.close(), server.stop()]));

const clause = fc.constantFrom(...Object.keys(ASKED)).chain((attribute) => {
  const value = fc.oneof(
    { weight: 8, arbitrary: fc.constantFrom(...ASKED[attribute]) },
    { weight: attribute === 'objectClass' ? 0 : 1, arbitrary: fc.constantFrom('é?', '', ' ') },
  );
  const part = fc.tuple(value, fc.nat(4), fc.nat(5)).map(([text, start, length]) => text.slice(start, start + length));
  const rule = fc.constantFrom(
    undefined,
    'caseExactMatch',
    '2.5.13.2',
    'caseIgnoreIA5Match',
    'integerMatch',
    '1.2.840.113556.1.4.803',
    '1.2.840.113556.1.4.804',
  );
  return fc.oneof(
    fc.constant(present(attribute)),
    fc
      .tuple(fc.constantFrom(equal, equal, greaterOrEqual, lessOrEqual), value)
      .map(([build, text]) => build(attribute, text)),
    fc
      .record({ initial: part, any: fc.array(part, { maxLength: 2 }), final: part }, { requiredKeys: [] })
      .map((parts) => substrings(attribute, parts)),
    fc
      .tuple(rule, fc.boolean(), value)
      .map(([rule, dnAttributes, text]) => extensible({ attribute, rule, dnAttributes }, text)),
  );
});
const { filter } = fc.letrec((tie) => ({
  filter: fc.oneof(
    { maxDepth: 2 },
    clause,
    clause.map(not),
    tie('filter').map(not),
    fc
      .tuple(fc.constantFrom(and, or), fc.array(tie('filter'), { maxLength: 3 }))
      .map(([build, list]) => build(...list)),
  ),
}));

async function entriesOf(search) {
  const entries = [];
  for await (const entry of search) entries.push(entry.toJSON());
  return entries.sort((a, b) => (a.dn < b.dn ? -1 : 1));
}

test('generated URLs give the same entries and attributes offline as on OpenLDAP', async () => {
  const scope = fc.constantFrom('sub', 'sub', 'one', 'base', 'subordinates');
  const attributes = fc.subarray(['*', '+', 'name', 'SN', 'sn;lang-en', 'rfc822Mailbox', 'createTimestamp', '1.1'], {
    maxLength: 2,
  });
  const urls = fc.sample(
    fc.record({ dn: fc.constantFrom(...BASES), scope, attributes, filter: filter.map((tree) => formatFilter(tree)) }),
    Number(process.env.RUNS ?? 1500),
  );
  const differing = [];
  let matched = 0;
  for (const fields of urls) {
    const url = format({ scheme: 'ldap', host: '127.0.0.1', port: server.port, ...fields });
    const [live, offline] = await Promise.all([resolver.search(url), searchLdif(file, url)].map(entriesOf));
    if (JSON.stringify(live) !== JSON.stringify(offline))
      differing.push(`${fields.filter} ${fields.attributes}: ${live.length} live, ${offline.length} offline`);
    if (live.length > 0) matched++;
  }
  expect(differing.sort((a, b) => a.length - b.length).slice(0, 40)).toEqual([]);
  expect(matched).toBeGreaterThan(urls.length / 5);
});
