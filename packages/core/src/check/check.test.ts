import { expect, test } from 'vitest';
import { check, describe } from '../index.js';

const summary = (text, options) => check(text, options).diagnostics.map(({ severity, code }) => `${severity} ${code}`);

test("reports every field's problem", () => {
  const { url, diagnostics } = check('ldap://h:0/cn=a,,?c n?all?(a=b?!');
  expect(url).toBeUndefined();
  expect(diagnostics.map(({ code }) => code)).toEqual([
    'invalid-port',
    'dn-empty-rdn',
    'invalid-attribute',
    'invalid-scope',
    'filter-unclosed',
    'invalid-extension',
  ]);
});

test('has nothing to say of a good URL, and does not throw on what is no text', () => {
  expect(summary('ldaps://h/o=x?cn?sub?(cn=50%25)?!StartTLS')).toEqual([]);
  expect(summary(undefined)).toEqual(['error invalid-argument']);
  expect(summary('ldap://h', { as: 'constructor' })).toEqual(['error invalid-argument']);
});

test.each([
  ['ldap://h/o=x???(a=b)', 'filter-without-scope', 'ldap://h/o=x??sub?(a=b)'],
  ['ldap://h/o=x?one', 'scope-as-attribute', 'ldap://h/o=x??one'],
  ['ldap://h/o=x?one??(a=b)', 'scope-as-attribute', 'ldap://h/o=x??one?(a=b)'],
  ['ldap://h/??sub?(a=%2529)', 'double-encoding', undefined],
  ['ldap://h:636', 'port-mismatch', 'ldaps://h:636'],
  ['ldaps://h:389', 'port-mismatch', 'ldaps://h:636'],
  ['ldap://h/o=a%2520b', 'double-encoding', 'ldap://h/o=a%20b'],
  ['ldap://h/????x-bindpw=p', 'password-in-url', undefined],
  ['ldap://h/????x-tls,StartTLS', 'duplicate-extension', undefined],
  ['ldap://h/????!x-what', 'unknown-critical-extension', undefined],
  ['ldap://h/????bindname=cn=a,dc=b,x-tls', 'split-bind-name', 'ldap://h/????bindname=cn=a%2Cdc=b,x-tls'],
])('%s is valid, with the warning %s', (text, code, suggestion) => {
  const { url, diagnostics } = check(text, { strict: true });
  expect(url).toBeDefined();
  expect(diagnostics.map((each) => [each.severity, each.code, each.suggestion])).toEqual([
    ['warning', code, suggestion],
  ]);
});

test.each([
  [
    'apache',
    'ldap://a b:1389/o=x???(l=y)',
    [],
    'Apache looks for (&(l=y)(uid=USER)) in the entries at or below o=x, on a:389 or else b:1389.',
  ],
  [
    'apache',
    'ldap://h/o=x?cn,mail?base',
    ['warning consumer-attributes', 'warning consumer-scope'],
    '(cn=USER)) in the entries at or below',
  ],
  ['openshift', 'ldap://h/o=x', [], 'at or below o=x'],
  ['openshift', 'ldap://h/o=x?uid?base', [], 'in the entry o=x'],
  ['openshift', 'ldap://h/o=x?uid?SUB', ['error consumer-scope'], 'OpenShift refuses this URL.'],
  ['openshift', 'ldap://h/o=x?uid?subtree', ['warning nonstandard-scope', 'error consumer-scope'], 'refuses'],
  [
    'openshift',
    'ldap://h/o=x?uid?sub?sn=Lee',
    ['warning filter-missing-parentheses', 'error consumer-filter'],
    'refuses',
  ],
  [
    'openshift',
    'ldap://h/o=x?uid?sub??!StartTLS',
    ['warning consumer-extensions', 'error consumer-extensions'],
    'refuses',
  ],
  ['openshift', 'ldap://h/o=x???(l=a+b%2Bc)', ['warning consumer-filter'], '(&(l=a b+c)(uid=USER))'],
  [
    'openshift',
    'ldap://h/o=x#y?cn',
    ['warning consumer-dn', 'warning unencoded-character'],
    '(uid=USER)) in the entries at or below o=x,',
  ],
  ['openshift', 'ldap://h/o=x???(l=a#b)', ['warning unencoded-character', 'error consumer-filter'], 'refuses'],
  ['openshift', 'ldap://h/o=x???(l=$username)', ['warning consumer-filter'], '(l=$username)'],
  ['postgres', 'ldaps://h:1636', ['warning consumer-dn'], 'binds as the user with no search'],
  ['postgres', 'ldap://a b:1/o=x?uid?sub', [], 'on a:1 or else b:1.'],
  ['postgres', 'ldap://h/o=x', ['warning consumer-scope'], 'looks for (uid=USER) in the entry o=x'],
  ['postgres', 'ldap://h/o=x??sub?(mail=$username)', [], 'looks for (mail=USER) in'],
  ['postgres', 'ldap://h/o=x?uid?sub?(l=y)', ['error consumer-filter', 'warning consumer-filter'], 'refuses'],
  ['x509', 'ldap:///cn=CA?certificateRevocationList', [], 'fetches certificateRevocationList of the entry cn=CA'],
  // RFC 5280 lets an issuer's address list several attributes (§4.2.2.1), but not that of a CRL (§4.2.1.13).
  ['x509', 'ldap://h/cn=CA?cACertificate;binary,crossCertificatePair;binary', [], 'crossCertificatePair'],
  ['x509', 'ldap://h/cn=CA?cACertificate,certificateRevocationList', ['error consumer-attributes'], 'refuses'],
  ['x509', 'ldap:///cn=CA?*', ['error consumer-attributes'], 'refuses'],
  ['apache', 'ldap://h/o=x?*', ['error consumer-attributes'], 'lets nobody in'],
  ['x509', 'ldap://h', ['error consumer-dn', 'error consumer-attributes'], 'refuses'],
  [
    'memberurl',
    'ldap:///o=x??one?(l=y)',
    [],
    'has as members the entries directly below o=x that match (l=y), on the server that holds the group',
  ],
  ['memberurl', 'ldap://h/o=x?cn', ['error consumer-host', 'error consumer-attributes'], 'no members'],
])('as %s, %s', (as, text, expected, sentence) => {
  expect(summary(text, { as })).toEqual(expected);
  expect(describe(text, { as })).toContain(sentence);
});

test("a placeholder's diagnostic names it, unless it is a password", () => {
  const { diagnostics } = check('ldap://h/ou={team}????x-bindpw={hunter2}');
  expect(diagnostics[0]).toMatchObject({ code: 'placeholder', name: 'team', part: 'dn' });
  expect(JSON.stringify(diagnostics)).not.toContain('hunter2');
});
