import {
  Char,
  escapedCodePointAt,
  findLoneSurrogate,
  hexPairAt,
  LONE_SURROGATE,
  toBytes,
  toHex,
  utf8Length,
} from '@ldapurl/text';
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
    return toHex(toBytes(run), '%').toUpperCase();
  });
}

function refuseEscape(raw: string, at: number, base: number): never {
  const octet = hexPairAt(raw, at + 1);
  if (octet < 0) {
    fail('invalid-percent-escape', 'A "%" must be followed by two hex digits; the sign itself is "%25"', base + at);
  }
  fail('invalid-unicode', `This escape is not UTF-8${octet >= 0xa0 ? '; it looks like Latin-1' : ''}`, base + at, 3);
}

/** Decodes once. `base` is added to the offset of an error. */
export function decode(raw: string, base = 0): string {
  let at = raw.indexOf('%');
  if (at < 0) return raw;
  let text = '';
  let run = 0;
  for (; at >= 0; at = raw.indexOf('%', run)) {
    const codePoint = escapedCodePointAt(raw, at);
    if (codePoint < 0) refuseEscape(raw, at, base);
    text +=
      raw.slice(run, at) +
      (codePoint < Char.NonAscii ? String.fromCharCode(codePoint) : String.fromCodePoint(codePoint));
    run = at + 3 * utf8Length(codePoint);
  }
  return text + raw.slice(run);
}

/** The offset in `raw` of what stands at `offset` once it is decoded. */
export function encodedOffset(raw: string, offset: number): number {
  let at = 0;
  for (let decoded = 0; decoded < offset && at < raw.length; decoded++) {
    const codePoint = raw.charCodeAt(at) === Char.Percent ? escapedCodePointAt(raw, at) : -1;
    at += codePoint < 0 ? 1 : 3 * utf8Length(codePoint);
    if (codePoint > 0xffff) decoded++;
  }
  return at;
}
