import { findLoneSurrogate, LONE_SURROGATE, toBytes, toHex } from '@ldapurl/text';
import { fail } from './error.js';

// RFC 4516 §2.1. Each pattern finds what must be encoded in one kind of field.
// "#", "[" and "]" are reserved and could stay, but general URL parsers would misread them.
export const IN_FIELD = /[^\w.~!$&'()*+,;=:@/-]+/g;
export const IN_LIST_ITEM = /[^\w.~!$&'()*+;=:@/-]+/g;
export const IN_NAME = /[^\w.~-]+/g;

export function encode(text: string, unsafe: RegExp): string {
  if (typeof text !== 'string') fail('invalid-argument', 'The fields of a URL, apart from its port, are text');
  return text.replace(unsafe, (run) => {
    if (findLoneSurrogate(run) >= 0) fail('invalid-unicode', LONE_SURROGATE);
    return encodeURIComponent(run).replace(/[!'()*]/g, (left) => toHex(toBytes(left), '%').toUpperCase());
  });
}

/** The escapes of one character, as many as the first one announces; or else a lone "%". */
const ESCAPED = /%(?:[cd]\w%\w\w|e\w(?:%\w\w){2}|f\w(?:%\w\w){3}|\w\w)?/gi;

export function tryDecode(raw: string): string | undefined {
  try {
    return decodeURIComponent(raw);
  } catch {
    return undefined;
  }
}

function refuseEscape(raw: string, base: number): never {
  let at = 0;
  for (const { 0: escaped, index } of raw.matchAll(ESCAPED)) {
    at = index;
    if (!tryDecode(escaped)) break;
  }
  const [, digit] = /^%([\da-f])[\da-f]/i.exec(raw.slice(at)) ?? [];
  if (!digit)
    fail('invalid-percent-escape', 'A "%" must be followed by two hex digits; the sign itself is "%25"', base + at);
  fail('invalid-unicode', `This escape is not UTF-8${digit > '9' ? '; it looks like Latin-1' : ''}`, base + at, 3);
}

/** Decodes once. `base` is added to the offset of an error. */
export function decode(raw: string, base = 0): string {
  return raw.includes('%') ? (tryDecode(raw) ?? refuseEscape(raw, base)) : raw;
}

/** The offset in `raw` of what stands at `offset` once it is decoded. */
export function encodedOffset(raw: string, offset: number): number {
  let at = offset;
  for (const { 0: escaped, index } of raw.matchAll(ESCAPED)) {
    if (index >= at) break;
    at += escaped.length - decode(escaped).length;
  }
  return Math.min(at, raw.length);
}
