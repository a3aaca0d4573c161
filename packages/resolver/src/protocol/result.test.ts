import { expect, test } from 'vitest';
import { describeCode } from './result.js';

/** The first and last code of each run in IANA's registry. */
const REGISTERED = [
  [0, 8],
  [10, 14],
  [16, 21],
  [32, 36],
  [48, 54],
  [64, 69],
  [71, 71],
  [80, 80],
  [113, 123],
  [4096, 4096],
];

test('each registered result code has a name of its own', () => {
  const codes = REGISTERED.flatMap(([first, last]) => Array.from({ length: last - first + 1 }, (_, n) => first + n));
  const names = codes.map((code) => describeCode(code).replace(` (${code})`, ''));
  expect(names).not.toContain('error');
  expect(new Set(names).size).toBe(codes.length);
  expect([122, 999].map(describeCode)).toEqual(['assertion failed (122)', 'error (999)']);
});
