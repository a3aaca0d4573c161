import { isUtf8 } from 'node:buffer';
import type { Value } from '@ldapurl/filter';
import { Char, codeAt } from '@ldapurl/text';
import { ResolveError } from '../error.js';

export function refuse(line: number, why: string): never {
  throw new ResolveError('invalid-ldif', `Line ${line}: ${why}`, { line });
}

function readBase64(text: string, number: number): Buffer {
  const data = text.replace(/[ \t]+/g, '');
  const digits = data.replace(/={1,2}$/, '');
  if (/[^A-Za-z\d+/]/.test(digits) || digits.length % 4 === 1) refuse(number, 'the value after "::" is not base64');
  return Buffer.from(digits, 'base64');
}

/** The value of a line whose name ends at `colon`. No message quotes it: it may be a password. */
export function readValue(line: string, colon: number, binary: boolean, number: number): Value {
  const kind = codeAt(line, colon + 1);
  if (kind === Char.Less) refuse(number, 'a value given by URL (":<") is not read; put it in the file as base64');
  if (kind === Char.Colon) {
    const octets = readBase64(line.slice(colon + 2), number);
    return !binary && isUtf8(octets) ? octets.toString() : new Uint8Array(octets);
  }
  let start = colon + 1;
  while (codeAt(line, start) === Char.Space) start++;
  const text = line.slice(start);
  if (!binary && !/[\x80-\xff]/.test(text)) return text;
  const octets = Buffer.from(text, 'latin1');
  if (binary) return new Uint8Array(octets);
  return isUtf8(octets) ? octets.toString() : refuse(number, 'the text is not UTF-8; save the file as UTF-8 or UTF-16');
}
