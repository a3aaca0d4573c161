import { toBytes, utf8Length } from './utf8.js';

/** A BER element to be written: text, octets, or further elements, under a one-octet tag. */
export interface BerElement {
  readonly tag: number;
  readonly content: string | Uint8Array | readonly BerElement[];
  /** The length of the content in octets. */
  readonly length: number;
}

function textLength(text: string): number {
  let length = 0;
  for (const character of text) length += utf8Length(character.codePointAt(0) as number);
  return length;
}

/** How many octets follow the first one of a length (X.690 §8.1.3). */
function longFormOctets(length: number): number {
  return length < 0x80 ? 0 : 4 - (Math.clz32(length) >> 3);
}

function encodedLength({ length }: BerElement): number {
  return 2 + longFormOctets(length) + length;
}

export function berElement(tag: number, content: BerElement['content']): BerElement {
  if (typeof content === 'string') return { tag, content, length: textLength(content) };
  if (content instanceof Uint8Array) return { tag, content, length: content.length };
  return { tag, content, length: content.reduce((sum, child) => sum + encodedLength(child), 0) };
}

function write({ tag, content, length }: BerElement, out: Uint8Array, start: number): number {
  let at = start;
  const octets = longFormOctets(length);
  out[at++] = tag;
  out[at++] = octets ? 0x80 | octets : length;
  for (let i = octets - 1; i >= 0; i--) out[at++] = length >>> (8 * i);

  if (typeof content === 'string' && content.length === length) {
    for (let i = 0; i < length; i++) out[at + i] = content.charCodeAt(i); // ASCII needs no encoder.
  } else if (typeof content === 'string' || content instanceof Uint8Array) {
    out.set(toBytes(content), at);
  } else {
    content.reduce((next, child) => write(child, out, next), at);
  }
  return at + length;
}

/** Encodes with the shortest definite lengths, in one buffer, so that nesting copies nothing twice. */
export function encodeBer(element: BerElement): Uint8Array {
  const out = new Uint8Array(encodedLength(element));
  write(element, out, 0);
  return out;
}
