import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  and,
  encodeFilter,
  equal,
  filter,
  formatFilter,
  formatGuid,
  formatSid,
  parseGuid,
  parseSid,
  present,
} from './index.js';

test('any string comes back as exactly that one value', () => {
  fc.assert(
    fc.property(
      fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: fc.constantFrom(...'()*\\\0 =&a') })),
      (value) => {
        expect(filter`(&(uid=${value})${present('mail')})`).toEqual(and(equal('uid', value), present('mail')));
        expect(filter`uid=${value}`).toEqual(equal('uid', value));
      },
    ),
  );
});

test('never takes text for structure', () => {
  expect(() => filter`(&${'(a=b)'})`).toThrow(expect.objectContaining({ code: 'invalid-argument' }));
  for (const write of [formatFilter, encodeFilter]) {
    expect(() => write(equal('a=b)(c', 'd'))).toThrow(expect.objectContaining({ code: 'filter-invalid-attribute' }));
  }
});

test('a GUID has the byte order of Active Directory', () => {
  const guid = '00112233-4455-6677-8899-aabbccddeeff';
  expect(formatFilter(filter`(g=${parseGuid(`{${guid}}`)})`)).toBe(
    '(g=\\33\\22\\11\\00\\55\\44\\77\\66\\88\\99\\aa\\bb\\cc\\dd\\ee\\ff)',
  );
  expect(formatGuid(parseGuid(guid))).toBe(guid);
  expect(() => parseGuid('0011')).toThrow(expect.objectContaining({ code: 'invalid-guid' }));
});

test('a SID goes to bytes and back', () => {
  expect(Buffer.from(parseSid('S-1-5-32-544')).toString('hex')).toBe('01020000000000052000000020020000');
  expect(formatSid(parseSid('S-1-5-21-4294967295-1'))).toBe('S-1-5-21-4294967295-1');
  expect(() => parseSid('S-1-5-4294967296')).toThrow(expect.objectContaining({ code: 'invalid-sid' }));
  expect(() => formatSid(Uint8Array.of(1, 2))).toThrow(expect.objectContaining({ code: 'invalid-sid' }));
});
