import { parse } from '@ldapurl/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readFields, withField } from './fields.js';
import { read } from './reading.js';

const RUNS = { seed: 4516, numRuns: 150 };
const pieces = (...choices) => fc.array(fc.constantFrom(...choices), { maxLength: 5 }).map((all) => all.join(''));
const value = pieces('a', '{1}mdb', '{user}', '{', '}', ' ', 'é', '#', '?', '%', '%20', '|', ',', '\\', '"', '(', '$');
const dn = value.map((text) => `cn=${text}z,o=x`);
const filter = fc
  .tuple(fc.constantFrom('(cn=_)', '&(cn=_)(o=x)', '(cn=_'), value)
  .map(([form, text]) => form.split('_').join(text));
const url = fc
  .tuple(
    fc.constantFrom('ldap://h', 'ldap://:1389', 'ldaps://', 'ldap://h:636', 'ldap://[::1%25a]'),
    dn,
    fc.constantFrom('', '??sub?', '?sub?', '??children?'),
    filter,
  )
  .map(([server, base, middle, clause]) => `${server}/${base}${middle && middle + clause}`);
const line = fc
  .tuple(fc.constantFrom('_', ' _', 'AuthLDAPURL "_" TLS', 'memberURL: _'), url)
  .map(([form, text]) => form.split('_').join(text));
const findingsOf = (text) => read(text, undefined, {}).diagnostics;
const codesOf = (text) => findingsOf(text).map(({ code }) => code);

test('a mend always changes the text, and leaves nothing to encode', () => {
  let mends = 0;
  fc.assert(
    fc.property(fc.oneof(dn, filter, line), (text) => {
      for (const { code, suggestion } of findingsOf(text)) {
        if (suggestion === undefined) continue;
        mends++;
        expect(suggestion).not.toBe(text);
        if (code === 'unencoded-character') expect(codesOf(suggestion)).not.toContain(code);
      }
    }),
    RUNS,
  );
  expect(mends).toBeGreaterThan(30);
});

test('the page never warns of how it encoded a text', () => {
  fc.assert(
    fc.property(dn, filter, value, (base, clause, secret) => {
      const made = [
        read(base, undefined, {}).source,
        read(clause, undefined, {}).source,
        withField('ldap://h', 'dn', base),
        withField('ldap://h', 'filter', clause),
        withField('ldap://h', 'host', 'bücher.example'),
        withField('ldap://h', 'extensions', `bindname=${base},x-bindpw=${secret}`),
      ];
      for (const code of made.flatMap(codesOf))
        expect(code).not.toMatch(/unencoded-character|invalid-percent-escape|split-bind-name|too-many-fields/);
    }),
    RUNS,
  );
});

test('a bind name and a password come back as they were typed', () => {
  fc.assert(
    fc.property(dn, value, (name, secret) => {
      const typed = `bindname=${name},x-bindpw=${secret}`;
      const text = withField('ldap://h', 'extensions', typed);
      expect(parse(text).extensions?.map((each) => each.value)).toEqual([name, secret]);
      expect(readFields(text).extensions).toBe(typed);
    }),
    RUNS,
  );
});

test.each(['x-bindpw=a%2Cx-b', 'x-a=1,plugin', 'StartTLS,e-a=1,1.2.3'])(
  'adding an extension leaves %s as it is',
  (raw) => {
    const text = `ldap://h/????${raw}`;
    expect(withField(text, 'extensions', `${readFields(text).extensions}, !x-new`)).toBe(`${text},!x-new`);
  },
);

test.each([
  ['x-bindpw=a,x-b=1,c', 'x-bindpw=a%2Cx-b=1%2Cc'],
  ['x-bindpw=a,!StartTLS ', 'x-bindpw=a,!StartTLS'],
  ['bindname=cn=a,StartTLS ', 'bindname=cn=a,StartTLS'],
  ['bindname=cn=a, x-bindpw =b,c ', 'bindname=cn=a,x-bindpw=b%2Cc%20'],
  ['bindname=cn=a,x-plugin=1', 'bindname=cn=a,x-plugin=1'],
])('the extensions %j are written as %s', (typed, raw) => {
  expect(withField('ldap://h', 'extensions', typed)).toBe(`ldap://h/????${raw}`);
});
