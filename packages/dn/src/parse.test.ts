import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatDn, LdapSyntaxError, parseDn } from './index.js';

const values = (dn) => dn.map((rdn) => rdn.map(({ value }) => value));

test.each([
  ['', []],
  ['UID=jsmith,DC=example,DC=net', [['jsmith'], ['example'], ['net']]],
  ['OU=Sales+CN=J.  Smith,DC=net', [['Sales', 'J.  Smith'], ['net']]],
  [String.raw`CN=James \"Jim\" Smith\, III`, [['James "Jim" Smith, III']]],
  [String.raw`CN=Before\0dAfter`, [['Before\rAfter']]],
  ['1.3.6.1.4.1.1466.0=#04024869', [[Uint8Array.of(4, 2, 0x48, 0x69)]]],
  [String.raw`CN=Lu\C4\8Di\C4\87`, [['Lučić']]],
  [String.raw`cn=\ef\bb\bfa\f0\9f\98\80`, [['\ufeffa😀']]],
  [String.raw`cn=\ a\ ,o=\#1=2#`, [[' a '], ['#1=2#']]],
  ['cn=,o=x', [[''], ['x']]],
])('reads %j, also strictly', (text, expected) => {
  expect(values(parseDn(text))).toEqual(expected);
  expect(parseDn(text, { strict: true })).toEqual(parseDn(text));
});

test.each([
  [String.raw`cn = Ann\ , o="A, B"; OID.2.5.4.6=US`, String.raw`cn=Ann\ ,o=A\, B,2.5.4.6=US`],
  ['cn=a ,o=b', 'cn=a,o=b'],
  ['cn=a;o=b', 'cn=a,o=b'],
  [' cn=a + sn= #0401ff ', 'cn=a+sn=#0401ff'],
  ['my_type=a', 'my_type=a'],
])('reads the legacy spelling %j, but not strictly', (text, expected) => {
  expect(formatDn(parseDn(text))).toBe(expected);
  expect(() => parseDn(text, { strict: true })).toThrow(expect.objectContaining({ code: 'dn-legacy-syntax' }));
});

test.each([
  ['cn=Lee, Ann,o=x', 'dn-unescaped', 6],
  ['cn=a<b', 'dn-unescaped', 4],
  ['cn=a\0', 'dn-unescaped', 4],
  ['cn', 'dn-missing-equals', 0],
  ['cn=a,', 'dn-empty-rdn', 4],
  ['c n=a', 'dn-invalid-type', 1],
  ['1.02=a', 'dn-invalid-type', 0],
  ['cn=a\\', 'dn-invalid-escape', 4],
  ['cn=Ren\\e9', 'invalid-unicode', 6],
  ['cn=\\ed\\a0\\80', 'invalid-unicode', 3],
  ['cn=a\ud800', 'invalid-unicode', 4],
  ['cn=#abc', 'dn-invalid-hex', 6],
  ['cn="a', 'dn-invalid-quotes', 3],
])('refuses %j with %s at %i', (text, code, offset) => {
  expect(() => parseDn(text)).toThrow(expect.objectContaining({ code, offset }));
});

test('refuses text over 4 MiB, and reads what is just under', () => {
  expect(() => parseDn(`cn=${'a'.repeat(4 * 2 ** 20)}`)).toThrow(expect.objectContaining({ code: 'too-long' }));
  expect(parseDn(`${'o=\\41,'.repeat(600_000)}c=x`)).toHaveLength(600_001);
});

test('format then parse is the identity', () => {
  const text = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: fc.constantFrom(...' #,+;"\\<>=\0\nä') }));
  const pair = fc.record({
    type: fc.constantFrom('cn', 'O', '2.5.4.3'),
    value: fc.oneof(text, fc.uint8Array({ minLength: 1 })),
  });
  fc.assert(
    fc.property(fc.array(fc.array(pair, { minLength: 1, maxLength: 3 })), (dn) => {
      expect(parseDn(formatDn(dn), { strict: true })).toEqual(dn);
    }),
  );
});

test('on any text it returns or throws its own error', () => {
  fc.assert(
    fc.property(
      fc.string({ unit: fc.constantFrom('cn=', 'OID.', ...'a1.f #,+;"\\<=\0\ud800') }),
      fc.boolean(),
      (text, strict) => {
        try {
          parseDn(text, { strict });
          return true;
        } catch (error) {
          return error instanceof LdapSyntaxError && error.offset >= 0 && error.offset <= text.length;
        }
      },
    ),
    { numRuns: 5000 },
  );
});
