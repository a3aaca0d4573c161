import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isAttribute, isOid, skipAttribute, skipOid } from './names.js';

test('the scanners and the patterns agree on what a name is', () => {
  const text = fc.string({ unit: fc.constantFrom(...'aZ01.;-_ \n\u212a', '2.5'), minLength: 1, maxLength: 6 });
  fc.assert(
    fc.property(text, fc.boolean(), (name, strict) => {
      expect(isOid(name, strict)).toBe(skipOid(name, 0, strict) === name.length);
      expect(isAttribute(name, strict)).toBe(skipAttribute(name, 0, strict) === name.length);
    }),
    { numRuns: 10_000 },
  );
});
