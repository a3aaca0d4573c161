import { type PlainParts, readParts, withPart } from '@ldapurl/core';
import { isBuiltInName, isSecret } from '@ldapurl/text';

// The form's fields are all plain text. `readParts` and `withPart` leave extensions encoded, because a comma may either
// separate two of them or belong to a value. This file decides which.

const typeOf = (item: string) => item.replace(/^\s*!?|=.*/gs, '').trim();
const decode = (raw: string) => readParts(`ldap:///${raw.replaceAll('?', '%3F')}`).dn;
const encode = (plain: string) => withPart('', 'dn', plain).slice('ldap:///'.length).replaceAll(',', '%2C');

/** Whether the text after a comma starts an extension, or else continues the value of `previous`. */
function startsExtension(piece: string, previous: string, present: readonly string[]): boolean {
  const type = typeOf(piece);
  const isKnown = isBuiltInName(type) || present.some((raw) => typeOf(raw) === type);
  if (isKnown || !previous.includes('=')) return true;
  // A password may hold anything, and a piece that is cut from it would be shown.
  if (isSecret(undefined, typeOf(previous))) return /^\s*!x-[\w-]+\s*(?:=|$)/i.test(piece);
  return /^\s*!/.test(piece) || /^(?:[ex]-[\w-]+|\d+(?:\.\d+){2,})$/i.test(type);
}

/** `present` are the URL's extensions so far. One that the user has not touched is never split. */
function encodeExtensions(plain: string, present: readonly string[]): string {
  const whole = present.map(decode);
  const items: string[] = [];
  for (let rest = `${plain},`; rest; ) {
    const piece =
      whole.find((item) => item.includes(',') && rest.startsWith(`${item},`)) ?? rest.slice(0, rest.indexOf(','));
    rest = rest.slice(piece.length + 1);
    const previous = items.at(-1) ?? '';
    if (startsExtension(piece, previous, present)) items.push(piece.replace(/^[^=]*/, (name) => name.trim()));
    else items[items.length - 1] = `${previous},${piece}`;
  }
  return items.filter(Boolean).map(encode).join(',');
}

const extensionsOf = (text: string) => readParts(text).extensions.split(',').filter(Boolean);

export function readFields(text: string): PlainParts {
  return { ...readParts(text), extensions: extensionsOf(text).map(decode).join(',') };
}

export function withField(text: string, field: keyof PlainParts, plain: string): string {
  return withPart(text, field, field === 'extensions' ? encodeExtensions(plain, extensionsOf(text)) : plain);
}
