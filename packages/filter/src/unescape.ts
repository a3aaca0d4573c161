import { Char, findLoneSurrogate, hexPairAt, LONE_SURROGATE, toBytes, toHex, toText } from '@ldapurl/text';
import { fail } from './error.js';
import type { Value } from './types.js';

export function refuseBare(text: string, index: number): never {
  const bare = text.charAt(index);
  const name = bare === '\0' ? 'NUL' : `"${bare}"`;
  fail(
    'filter-unescaped',
    `A ${name} inside this filter value must be escaped as "${toHex(toBytes(bare), '\\')}"`,
    index,
  );
}

/** RFC 4515 §3: each `\XX` is one octet, and every other character stands for its UTF-8 encoding. */
export function unescapeValue(text: string, start: number, end: number): Value {
  const escaped = text.slice(start, end);
  const lone = findLoneSurrogate(escaped);
  if (lone >= 0) fail('invalid-unicode', LONE_SURROGATE, start + lone);

  // Escapes are ASCII and only shrink, so they can be resolved in place in the encoded text.
  const octets = toBytes(escaped);
  let length = 0;
  let backslash = -1;
  for (let at = 0; at < octets.length; at++) {
    let octet = octets[at] as number;
    if (octet === Char.Backslash) {
      backslash = escaped.indexOf('\\', backslash + 1);
      octet = hexPairAt(escaped, backslash + 1);
      if (octet < 0) {
        const rule = 'two hex digits; a backslash itself is "\\5c"';
        fail('filter-invalid-escape', `A "\\" in a filter must be followed by ${rule}`, start + backslash);
      }
      at += 2;
    }
    octets[length++] = octet;
  }
  const bytes = octets.slice(0, length);
  return toText(bytes) ?? bytes;
}
