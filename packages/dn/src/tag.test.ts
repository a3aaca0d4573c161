import fc from 'fast-check';
import { expect, test } from 'vitest';
import { dn, formatDn } from './index.js';

test('any string comes back as exactly that one value', () => {
  const text = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: fc.constantFrom(...' #,+;"\\<>=\0a') }));
  fc.assert(
    fc.property(text, (value) => {
      expect(dn`cn=${value},o=x`).toEqual([[{ type: 'cn', value }], [{ type: 'o', value: 'x' }]]);
      expect(dn`cn=a${value}b`).toEqual([[{ type: 'cn', value: `a${value}b` }]]);
    }),
  );
});

test('splices in a Dn, the root too', () => {
  expect(formatDn(dn`cn=${'a,b'},${dn`ou=${7},o=x`}`)).toBe('cn=a\\,b,ou=7,o=x');
  expect(formatDn(dn`cn=a,${[]}`)).toBe('cn=a');
});

test('never takes text for structure', () => {
  expect(() => dn`cn=a,${'o=x'}`).toThrow(expect.objectContaining({ code: 'invalid-argument' }));
  expect(() => dn`cn=${undefined}`).toThrow(expect.objectContaining({ code: 'invalid-argument' }));
  expect(() => formatDn([[{ type: 'cn=a,o', value: 'x' }]])).toThrow(
    expect.objectContaining({ code: 'dn-invalid-type' }),
  );
});
