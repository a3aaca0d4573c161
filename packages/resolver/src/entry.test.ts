import { fill, ldapUrl } from '@ldapurl/core';
import { filter } from '@ldapurl/filter';
import { expect, test } from 'vitest';
import { Entry } from './entry.js';
import { toAttribute } from './operations/attributes.js';

const entryOf = (attributes) =>
  new Entry(
    'o=x',
    Object.entries(attributes).map(([name, value]) => ({ name, values: [value].flat() })),
    undefined,
  );
const naming = (name, code = 'invalid-argument') =>
  expect.objectContaining({ code, message: expect.stringContaining(name) });

test.each([
  ['t', '20240229123456Z', '2024-02-29T12:34:56.000Z'],
  ['t', '2024022912,5Z', '2024-02-29T12:30:00.000Z'],
  ['t', '202402291230.25-0130', '2024-02-29T14:00:15.000Z'],
  ['t', '20161231235960+01', '2016-12-31T23:00:00.000Z'],
  ['t', '19691231235959.9999Z', '1969-12-31T23:59:59.999Z'],
  ['t', '133536836960019999', '2024-02-29T12:34:56.001Z'],
  ['pwdLastSet', '10000', '1601-01-01T00:00:00.001Z'],
  ['accountExpires', '0', undefined],
  ['accountExpires', '9223372036854775807', undefined],
])('the date in %s: %s is %s', (name, value, expected) => {
  expect(
    entryOf({ [name]: value })
      .date(name)
      ?.toISOString(),
  ).toBe(expected);
});

test.each(
  [
    ['date', 'whenCreated', '20230229000000Z'],
    ['date', 'whenCreated', '202402291260Z'],
    ['date', 'whenCreated', '20240229123456'],
    ['date', 'whenCreated', ''],
    ['date', 'shadowLastChange', '19782'],
    ['date', 'accountExpires', '9223372036854775808'],
    ['first', 'objectGUID', new Uint8Array(16)],
    ['guid', 'objectGUID', new Uint8Array(15), 'invalid-guid'],
    ['sid', 'objectSid', 'S-1-x', 'invalid-sid'],
  ].map(([method, name, value, code]) => ({ method, name, value, code })),
)('$method refuses $name: $value', ({ method, name, value, code }) => {
  expect(() => entryOf({ [name]: value })[method](name)).toThrow(naming(name, code));
  expect(entryOf({})[method](name)).toBeUndefined();
});

test('a GUID or SID is read from text, and from bytes that are text by chance', () => {
  const entry = entryOf({ a: '0123456789abcdef', b: 'S-1-5-32-544', c: '\x01\x01\0\0\0\0\0\x05\x12\0\0\0' });
  expect([entry.guid('a'), entry.sid('b'), entry.sid('c')]).toEqual([
    '33323130-3534-3736-3839-616263646566',
    'S-1-5-32-544',
    'S-1-5-18',
  ]);
});

test('an alias is used only if the name itself is absent', () => {
  const entry = entryOf({ cn: 'a', 'cn;lang-de': 'b', surname: 'c', gn: 'd', givenName: 'e', street: 'f' });
  const names = ['commonName', '2.5.4.3', 'commonName;lang-DE', 'sn', 'givenName', 'streetAddress', 'mail'];
  expect(names.map((name) => entry.text(name))).toEqual([['a'], ['a'], ['b'], ['c'], ['e'], [], []]);
});

test.each([
  ['2024-02-29T12:34:00.000Z', '20240229123400.0Z'],
  ['2024-02-29T12:34:00.100Z', '20240229123400.1Z'],
  ['0001-02-28T12:34:00.007Z', '00010228123400.007Z'],
])('%s is written as %s everywhere, and read back', (iso, text) => {
  const date = new Date(iso);
  expect(filter`(t>=${date})`.value).toBe(text);
  expect(ldapUrl`ldap:///???(t>=${date})`.filter).toBe(`(t>=${text})`);
  expect(fill('ldap:///???(&(t>={date})(n={n})(a=$))', { date, n: 1n }).filter).toBe(`(&(t>=${text})(n=1)(a=$))`);
  expect(toAttribute('t', date).values.map(String)).toEqual([text]);
  expect(entryOf({ t: text }).date('t')).toEqual(date);
});

test.each([
  ['whenCreated', new Date(Number.NaN)],
  ['whenCreated', new Date('+010000-01-01T00:00:00Z')],
  ['pwdLastSet', new Date(0)],
])('a date that %s cannot hold is refused: %s', (name, date) => {
  expect(() => filter`(&(a=b)(${name}<=${date}))`).toThrow(naming(name));
  expect(() => toAttribute(name, date)).toThrow(naming(name));
});

test('a date is refused outside a value of a filter', () => {
  const date = new Date(0);
  for (const build of [() => filter`(&${date})`, () => ldapUrl`ldap:///cn=${date}`, () => ldapUrl`ldap:///?${date}`])
    expect(build).toThrow(expect.objectContaining({ name: 'LdapSyntaxError' }));
});

test('an update takes integers and booleans, and no other number', () => {
  expect(toAttribute('a', [-0, -5, 2n ** 63n, true, false]).values.join()).toBe('0,-5,9223372036854775808,TRUE,FALSE');
  for (const value of [Number.NaN, 1.5, 2 ** 53, Number.POSITIVE_INFINITY, null, {}])
    expect(() => toAttribute('uidNumber', value)).toThrow(naming('uidNumber'));
});
