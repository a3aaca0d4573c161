import fc from 'fast-check';
import { expect, test } from 'vitest';
import { check, format, LdapSyntaxError, locateParts, mend, parse, parseList, redact } from './index.js';
import { tryDecode } from './percent.js';
import { readPlainUrl } from './read/plain.js';

const h = { scheme: 'ldap', host: 'h' };

test.each([
  ['LDAPS://H:636/o=x??SUB', { scheme: 'ldaps', host: 'H', port: 636, dn: 'o=x', scope: 'sub' }],
  ['ldapi://%2Frun%2Fldapi', { scheme: 'ldapi', host: '/run/ldapi' }],
  ['ldap://[2001:db8::7]:1/', { scheme: 'ldap', host: '2001:db8::7', port: 1 }],
  ['ldap://h/?*,+,1.1,@person,cn;binary', { ...h, attributes: ['*', '+', '1.1', '@person', 'cn;binary'] }],
  ['ldap://h/???(&)', { ...h, filter: '(&)' }],
  ['ldap://h/cn=a/../b+sn=c%2525', { ...h, dn: 'cn=a/../b+sn=c%25' }],
  [
    'ldap://h/????!1.2.3,a=,b=c=%2C%3F',
    {
      ...h,
      extensions: [
        { type: '1.2.3', critical: true },
        { type: 'a', value: '', critical: false },
        { type: 'b', value: 'c=,?', critical: false },
      ],
    },
  ],
  ['ldap://h/???(ref=a,ldap://b)', { ...h, filter: '(ref=a,ldap://b)' }],
])('reads %s, also strictly', (text, expected) => {
  expect(parse(text)).toStrictEqual(expected);
  expect(parse(text, { strict: true })).toStrictEqual(expected);
});

test.each([
  ['\ufeff <URL:ldap://h/o=x> ', 'ldap://h/o=x'],
  ['ldap://h/o=A,  \r\n  c=US?mail', 'ldap://h/o=A,c=US?mail'],
  [
    'ldap://h/ou=Sales Team,o=Zoë#1??sub?(|(cn=a b)(cn=\\2a))',
    'ldap://h/ou=Sales%20Team,o=Zo%C3%AB%231??sub?(%7C(cn=a%20b)(cn=%5C2a))',
  ],
  [
    'ldap:///CN=CA(1),DC=x?crl?base?objectClass=cRLDistributionPoint',
    'ldap:///CN=CA(1),DC=x?crl?base?(objectClass=cRLDistributionPoint)',
  ],
  ['ldap://h/??sub?&(a=b)(c=d)', 'ldap://h/??sub?(&(a=b)(c=d))'],
  ['ldap://h/??sub? (& (sn=a&  b) (cn=b ))', 'ldap://h/??sub?(&(sn=a&%20%20b)(cn=b%20))'],
  ['ldap://h/cn = Ann\\ , o="A, B"; OID.2.5.4.6=US', 'ldap://h/cn=Ann%5C%20,o=A%5C,%20B,2.5.4.6=US'],
  ['ldap://h/cn=Ann\\ ', 'ldap://h/cn=Ann%5C%20'],
  ['ldap://h/??onelevel', 'ldap://h/??one'],
  ['ldap://h/??SubTree', 'ldap://h/??sub'],
  ...['children', 'subord', 'subordinate'].map((word) => [`ldap://h/o=a b??${word}`, `ldap://h/o=a%20b??${word}`]),
  ['ldap://h/??subordinates', 'ldap://h/??subord'],
  ['ldap://h/?cn, my_attr,member;range=0-*', 'ldap://h/?cn,my_attr,member;range=0-*'],
  ['ldap://h/o=x????', 'ldap://h/o=x'],
  ['ldap://h?cn', 'ldap://h/?cn'],
  ['ldap://:389', 'ldap://:389'],
  ['ldap://[fe80::1%25eth0]', 'ldap://[fe80::1%25eth0]'],
  ['ldap://h/<WKGUID=aa,dc=x>', 'ldap://h/%3CWKGUID=aa,dc=x%3E'],
  ['<ldap://h/<SID=S-1-5-32>>', 'ldap://h/%3CSID=S-1-5-32%3E'],
])('tolerates %j with a warning and a mended URL, but not strictly', (text, mended) => {
  expect(() => parse(text, { strict: true })).toThrow(LdapSyntaxError);
  const { url, diagnostics } = check(text);
  expect(url).toEqual(parse(text));
  // A form that has no mend gets no suggestion.
  expect([diagnostics[0].severity, diagnostics[0].suggestion]).toEqual([
    'warning',
    mended === text ? undefined : mended,
  ]);
  expect(check(text, { strict: true }).diagnostics[0].severity).toBe('error');
});

test('a strict error has its place in the text too', () => {
  expect(() => parse('ldap://h/o=%41??sub?(a=b c)', { strict: true })).toThrow(
    expect.objectContaining({ code: 'unencoded-character', offset: 24 }),
  );
});

test('keeps the DN as it was written', () => {
  expect(parse('ldap://h/cn = Ann; o="A"').dn).toBe('cn = Ann; o="A"');
});

test.each([
  ['ldap://h/o=x?sub?(cn=a)', 'misplaced-field', '(cn=a)', 'ldap://h/o=x??sub?(cn=a)'],
  ['ldap://h/o=x?(cn=a)', 'misplaced-field', '(cn=a)', 'ldap://h/o=x???(cn=a)'],
  ['ldap://h/o=x?cn?objectClass=*', 'misplaced-field', 'objectClass=*', 'ldap://h/o=x?cn??(objectClass=*)'],
  ['ldap://h/o=x???sub?(cn=a)', 'misplaced-field', 'sub', 'ldap://h/o=x??sub?(cn=a)'],
  ['ldap://h/o=Question?,c=US?mail', 'invalid-attribute', ',', 'ldap://h/o=Question%3F,c=US?mail'],
  ['ldap://h/??sub?(cn=what?)', 'filter-unclosed', '(', 'ldap://h/??sub?(cn=what%3F)'],
  ['ldap://h/??sub?(&(a=b)(c=d)', 'filter-unclosed', '(', 'ldap://h/??sub?(&(a=b)(c=d))'],
  ['ldap://h/o=x??sub?!StartTLS', 'misplaced-field', '!StartTLS', 'ldap://h/o=x??sub??!StartTLS'],
  ['ldap://h/o=x??cn?sub?(cn=a)', 'invalid-scope', 'cn', 'ldap://h/o=x?cn?sub?(cn=a)'],
  ['LDAP://h/CN=a\\/b\\x', 'dn-invalid-escape', '\\', 'ldap://h/CN=a/b%5C%5Cx'],
  ['ldap://h/????a?b', 'too-many-fields', '?', undefined],
  ['ldap://a ldap://b', 'url-list', ' ', undefined],
  ['ldap://a/o=x,ldap://b', 'url-list', ',', undefined],
  ['ldap://a b:1389/o=x', 'url-list', ' ', undefined],
  ['LDAP://CN=Lee\\,Ann,DC=x', 'adsi-path', 'CN=Lee\\,Ann,DC=x', 'ldap:///CN=Lee%5C,Ann,DC=x'],
  ['GC://h/DC=x', 'adsi-path', 'GC', 'ldap://h:3268/DC=x'],
  ['ldap://ann:pw@h/o=x', 'credentials-in-host', 'ann:pw@', 'ldap://h/o=x'],
  ['ldap://h/cn=a%B', 'invalid-percent-escape', '%', undefined],
  ['ldap://h/cn=100%,o=x', 'invalid-percent-escape', '%', 'ldap://h/cn=100%25,o=x'],
  ['ldap://h/cn=Ren%E9', 'invalid-unicode', '%E9', 'ldap://h/cn=Ren%C3%A9'],
  ['ldap://h/cn=%F0%9F%98%80Lee%2C Ann,o=x', 'dn-unescaped', '%2C', 'ldap://h/cn=%F0%9F%98%80Lee%5C,%20Ann,o=x'],
  [
    ' <ldap://h/o=%C3%AB\n  ??sub?(cn=%20a(b))>',
    'filter-unescaped',
    '(',
    'ldap://h/o=%C3%AB??sub?(cn=%20a%5C28b%5C29)',
  ],
  ['ldap://h:0', 'invalid-port', '0', undefined],
  ['ldap://h:65536', 'invalid-port', '65536', undefined],
  ['ldap://::1/o=x', 'invalid-host', '::1', 'ldap://[::1]/o=x'],
  ['ldap.example.com:389', 'missing-scheme', 'l', 'ldap://ldap.example.com:389'],
  ['ldap:/h/o=x', 'missing-scheme', 'l', 'ldap://h/o=x'],
  ['http://h', 'unknown-scheme', 'http', undefined],
  ['ldapi:///run/ldapi', 'dn-missing-equals', 'run/ldapi', 'ldapi://%2Frun%2Fldapi'],
  ['ldap://h/??all', 'invalid-scope', 'all', undefined],
  ['ldap://h/????a,,b', 'invalid-extension', ',', undefined],
])('refuses %j with %s at %j', (text, code, culprit, suggestion) => {
  const error = check(text).diagnostics.find(({ severity }) => severity === 'error');
  expect([error.code, text.substr(error.offset, error.length), error.suggestion]).toEqual([code, culprit, suggestion]);
  expect(() => parse(text)).toThrow(expect.objectContaining({ code, offset: error.offset }));
});

test('refuses text over 4 MiB', () => {
  const text = `ldap://h/cn=${'a'.repeat(4 * 2 ** 20)}`;
  for (const read of [parse, parseList])
    expect(() => read(text)).toThrow(expect.objectContaining({ code: 'too-long' }));
  expect(check(text).diagnostics).toMatchObject([{ code: 'too-long' }]);
});

test('locates the parts in the text as it was typed', () => {
  expect(locateParts(' ldap://h:1/o=%41??sub')).toEqual({
    server: { offset: 8, length: 3 },
    dn: { offset: 12, length: 5 },
    scope: { offset: 19, length: 3 },
  });
});

test.each([
  ['ldap://a ldaps://b\nldap://c', ['ldap://a', 'ldaps://b', 'ldap://c']],
  ['ldap://a/o=x,c=y, ldap://b/o=x', ['ldap://a/o=x,c=y', 'ldap://b/o=x']],
  [
    'ldap://a b:1389 [::1]/o=x y?uid',
    ['ldap://a/o=x%20y?uid', 'ldap://b:1389/o=x%20y?uid', 'ldap://[::1]/o=x%20y?uid'],
  ],
  ['ldap://a/cn=x\\,ldap://b', ['ldap://a/cn=x%5C%2Cldap://b']],
  ['ldap://a/cn=x%5C,ldap://b', ['ldap://a/cn=x%5C%2Cldap://b']],
  ['ldap://a/????e=YQ== ldap://b', ['ldap://a/????e=YQ==', 'ldap://b']],
  ['ldap://a/cn=see ldap://b,o=x', ['ldap://a/cn=see%20ldap://b,o=x']],
  ['ldap://a/???(ref=x ldap://b)', ['ldap://a/???(ref=x%20ldap://b)']],
])('reads the list %j', (text, expected) => {
  expect(parseList(text).map(format)).toEqual(expected);
});

test('an error in a list has its place in the whole list', () => {
  expect(() => parseList('ldap://a ldap://b:0')).toThrow(expect.objectContaining({ offset: 18 }));
  expect(() => parseList('ldap://a b/cn=a,,')).toThrow(expect.objectContaining({ offset: 15 }));
});

test('the fast path reads a URL as the general path does', () => {
  const some = (...pieces) => fc.string({ unit: fc.constantFrom(...pieces), maxLength: 2 });
  const fields = [
    some(':', ':1', '0', '99999'),
    some('/o=x', ',c=a b', '%20', ' ', '/'),
    some('?', '?cn', ',a'),
    some('?', '?sub'),
    some('?', '?(a=* b%20)', '?(&(a=b)', '(c=))', '?!e=%2C'),
  ];
  fc.assert(
    fc.property(...fields, (...rest) => {
      const text = `ldap://h${rest.join('')}`;
      const plain = readPlainUrl(text);
      if (plain) expect(plain).toStrictEqual(check(text).url);
    }),
    { numRuns: 20_000 },
  );
  expect(readPlainUrl('ldaps://h:1/o=a%20b,c=x?cn,sn?sub?(&(a=b*)(c=d))')).toBeDefined();
});

test('on any text, parse throws only its own error, and the rest never throw', () => {
  const pieces = fc.constantFrom(
    'ldap://',
    'o=x',
    '(a=b)',
    'sub',
    '%41',
    '%C3',
    '%5C',
    'x-bindpw=',
    ...'/???%,:@[]<>\\"()!= \nh1é\ud800',
  );
  fc.assert(
    fc.property(fc.constantFrom('ldap://', 'ldap://h/', 'ldapi://', ''), fc.string({ unit: pieces }), (head, tail) => {
      const text = head + tail;
      const { url, diagnostics } = check(text);
      expect(diagnostics.every(({ offset }) => offset >= 0 && offset <= text.length)).toBe(true);
      expect(redact(text)).toBeTypeOf('string');
      const mended = mend(text);
      // Text before the URL makes it a config line, which only check reads.
      if (mended !== undefined)
        expect(check(mended).diagnostics.filter(({ severity }) => severity === 'error')).toEqual([]);
      if (!head || / \S*x-bindpw=/.test(text) || diagnostics.some(({ code }) => code === 'placeholder')) return;
      if (url) expect(parse(format(url))).toEqual(parse(text));
      else expect(() => parse(text)).toThrow(LdapSyntaxError);
    }),
    { numRuns: 5000 },
  );
});

test('escapes decode as decodeURIComponent has them, however many there are and wherever they stand', () => {
  const pieces = ['a', 'bcd', '%', '%2', '%2C', '%c3', '%A9', '%C3%A9', '%E6%9D%B1', '%F0%9F%98%80', '%ED%A0%80'];
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...pieces), maxLength: 5 }), (raw) => {
      const read = () => parse(`ldap://h/????e=${raw}`).extensions?.[0]?.value;
      const expected = tryDecode(raw);
      if (expected === undefined) expect(read).toThrow(LdapSyntaxError);
      else expect(read()).toBe(expected);
    }),
    { numRuns: 2000 },
  );
});

test('a list of servers is named as one', () => {
  expect(() => parse('ldap://a ldap://b')).toThrow(/failover list.*ldapurl search.*parseList.*URI setting/);
  expect(() => parse('ldap://a b/')).toThrow(/several hosts/);
});

test.each(['dc=example,dc=com', 'OU=People, O=x', ' o=x??sub'])(
  'the error for the DN %j shows how to make a URL',
  (dn) => {
    const message = expect.stringContaining('{ ...parse(server), dn, scope, filter }');
    expect(() => parse(dn)).toThrow(expect.objectContaining({ code: 'missing-scheme', message }));
  },
);
