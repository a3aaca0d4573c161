import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  and,
  approx,
  encodeFilter,
  equal,
  extensible,
  formatFilter,
  greaterOrEqual,
  LdapSyntaxError,
  lessOrEqual,
  not,
  or,
  parseFilter,
  present,
  substrings,
} from './index.js';

test.each([
  ['(cn=Babs Jensen)', equal('cn', 'Babs Jensen')],
  ['(!(cn;lang-en~=Tim))', not(approx('cn;lang-en', 'Tim'))],
  ['(&(a>=1)(|(b<=2)(2.5.4.3=*)))', and(greaterOrEqual('a', '1'), or(lessOrEqual('b', '2'), present('2.5.4.3')))],
  ['(o=univ*of*mich*)', substrings('o', { initial: 'univ', any: ['of', 'mich'] })],
  ['(cn=*\\2A*)', substrings('cn', { any: ['*'] })],
  ['(seeAlso=)', equal('seeAlso', '')],
  ['(&)', and()],
  ['(|)', or()],
  ['(sn:dn:2.4.6.8.10:=Barney)', extensible({ attribute: 'sn', rule: '2.4.6.8.10', dnAttributes: true }, 'Barney')],
  ['(:DN:2.4.6:=Dino)', extensible({ rule: '2.4.6', dnAttributes: true }, 'Dino')],
  ['(sn=Lu\\c4\\8di\\c4\\87)', equal('sn', 'Lučić')],
  ['(bin=é\\ff\\00)', equal('bin', Uint8Array.of(0xc3, 0xa9, 0xff, 0))],
  ['(cn=\\ef\\bb\\bfa)', equal('cn', '\ufeffa')],
])('reads %s', (text, expected) => {
  expect(parseFilter(text, { strict: true })).toEqual(expected);
});

test.each([
  ['objectClass=*', '(objectClass=*)'],
  ['&(a=b)(c=d)', '(&(a=b)(c=d))'],
  [' (& (sn=a)\n (cn= b )) ', '(&(sn=a)(cn= b ))'],
])('tolerates %j, but not strictly', (text, expected) => {
  expect(formatFilter(parseFilter(text))).toBe(expected);
  expect(() => parseFilter(text, { strict: true })).toThrow(LdapSyntaxError);
});

test.each([
  ['(cn=a(b))', 'filter-unescaped', 5],
  ['(cn>=a*)', 'filter-unescaped', 6],
  ['(&(cn=a)', 'filter-unclosed', 0],
  ['(a=b)(c=d)', 'filter-trailing-text', 5],
  ['(cn=a\\,b)', 'filter-invalid-escape', 5],
  ['(=a)', 'filter-invalid-attribute', 1],
  ['(cn>a)', 'filter-invalid-operator', 3],
  ['(:=a)', 'filter-invalid-rule', 1],
  ['(!(a=b)(c=d))', 'filter-missing-parentheses', 7],
])('refuses %s with %s at %i', (text, code, offset) => {
  expect(() => parseFilter(text)).toThrow(expect.objectContaining({ code, offset }));
});

test.each([
  ['(sn=\\c4\\8d)', 'a3080402736e0402c48d'],
  ['(&)', 'a000'],
  ['(!(a=*))', 'a203870161'],
  ['(a=b*c*d)', 'a40e0401613009800162810163820164'],
  ['(a:dn:r:=v)', 'a90c8101728201618301768401ff'],
  [`(a>=${'v'.repeat(200)})`, `a581ce0401610481c8${'76'.repeat(200)}`],
])('encodes %s', (text, hex) => {
  expect(Buffer.from(encodeFilter(parseFilter(text))).toString('hex')).toBe(hex);
});

test('has limits on length and depth, and none on the number of clauses', () => {
  const nested = (depth) => `${'(!'.repeat(depth - 1)}(a=b)${')'.repeat(depth - 1)}`;
  expect(formatFilter(parseFilter(nested(256)))).toBe(nested(256));
  expect(() => parseFilter(nested(257))).toThrow(expect.objectContaining({ code: 'filter-too-deep' }));
  expect(() => parseFilter(`(a=${'b'.repeat(4 * 2 ** 20)})`)).toThrow(expect.objectContaining({ code: 'too-long' }));
  const wide = `(|${'(uid=user)'.repeat(50_000)})`;
  expect(formatFilter(parseFilter(wide))).toBe(wide);
  expect(encodeFilter(parseFilter(wide))).toHaveLength(5 + 13 * 50_000);
});

test('format then parse is the identity, indented or not', () => {
  const name = fc.constantFrom('cn', 'cn;lang-en', '2.5.4.3');
  const value = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.string({ unit: fc.constantFrom(...'()*\\\0 =a') }),
    fc.uint8Array().map((bytes) => Uint8Array.of(0xff, ...bytes)),
  );
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 4 },
      fc
        .tuple(fc.constantFrom(equal, approx, greaterOrEqual, lessOrEqual), name, value)
        .map(([build, ...rest]) => build(...rest)),
      fc
        .tuple(name, fc.record({ initial: value, any: fc.array(value), final: value }))
        .map((pair) => substrings(...pair)),
      fc
        .tuple(
          fc.record({ attribute: name, rule: fc.constantFrom('1.2', undefined), dnAttributes: fc.boolean() }),
          value,
        )
        .map((pair) => extensible(...pair)),
      tie('tree').map(not),
      fc
        .tuple(fc.constantFrom(and, or), fc.array(tie('tree'), { maxLength: 3 }))
        .map(([build, list]) => build(...list)),
    ),
  }));
  fc.assert(
    fc.property(tree, (filter) => {
      expect(parseFilter(formatFilter(filter), { strict: true })).toEqual(filter);
      expect(parseFilter(formatFilter(filter, { indent: 2 }))).toEqual(filter);
    }),
  );
});

test('on any text it returns or throws its own error', () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom('(a=', ':dn', ...'()&|!*\\:=<~ af1.;\0\ud800') }), (text) => {
      try {
        return encodeFilter(parseFilter(text)).length > 0;
      } catch (error) {
        return error instanceof LdapSyntaxError && error.offset <= text.length;
      }
    }),
    { numRuns: 5000 },
  );
});
