import { Char, codeAt, isDigit, isLetter } from './chars.js';

function skipKeychars(text: string, index: number, strict: boolean): number {
  let at = index;
  for (; at < text.length; at++) {
    const code = text.charCodeAt(at);
    // Directories in use have attributes with `_` in their names.
    if (!isLetter(code) && !isDigit(code) && code !== Char.Hyphen && (strict || code !== Char.Underscore)) break;
  }
  return at;
}

/** The end of the `numericoid` at `index` (RFC 4512 §1.4), or `index` if there is none. */
export function skipNumericOid(text: string, index: number): number {
  let at = index;
  for (let numbers = 1; ; numbers++) {
    const start = at;
    while (isDigit(codeAt(text, at))) at++;
    if (at === start || (at > start + 1 && text.charCodeAt(start) === Char.Zero)) return index;
    if (codeAt(text, at) !== Char.Dot) return numbers > 1 ? at : index;
    at++;
  }
}

/** The end of the `oid` at `index`, a descriptor or a numeric OID (RFC 4512 §1.4), or `index` if there is none. */
export function skipOid(text: string, index: number, strict: boolean): number {
  return isLetter(codeAt(text, index)) ? skipKeychars(text, index + 1, strict) : skipNumericOid(text, index);
}

/** The end of the `attributedescription` at `index` (RFC 4512 §2.5), or `index` if there is none. */
export function skipAttribute(text: string, index: number, strict: boolean): number {
  let at = skipOid(text, index, strict);
  while (at > index && codeAt(text, at) === Char.Semicolon) {
    const end = skipKeychars(text, at + 1, strict);
    if (end === at + 1) break;
    at = end;
  }
  return at;
}

// The same grammar for whole names. As patterns it costs a bundle far less than the scanners above do.
const OID = /^(?:[a-z][\w-]*|(?:0|[1-9]\d*)(?:\.(?:0|[1-9]\d*))+)(?=;|$)/i;

export function isNumericOid(text: string): boolean {
  return isOid(text) && text.includes('.');
}

export function isOid(text: string, strict = false): boolean {
  return isAttribute(text, strict) && !text.includes(';');
}

export function isAttribute(text: string, strict = false): boolean {
  return OID.test(text) && !/;(?:[\w-]*[^\w;-]|;|$)/.test(text) && !(strict && text.includes('_'));
}

/** Whether the text can stand in a search's attribute list: RFC 4511 §4.5.1.8, RFC 3673 (`+`), RFC 4529 (`@`). */
export function isSelector(text: string, strict = false): boolean {
  if (isAttribute(text, strict) || text === '*' || text === '+') return true;
  if (text.startsWith('@')) return isAttribute(text.slice(1), strict);
  return !strict && isAttribute(text.replace(/;range=\d+-(?:\d+|\*)(?=;|$)/i, ''));
}

/** Whether a base is one of Active Directory's stand-ins for a DN, such as `<GUID=…>`. */
export function isSpecialBase(text: string): boolean {
  return /^<(?:GUID|SID|WKGUID)=[^<>\0]+>$/i.test(text);
}

/** Servers return DNs such as `cn=what\?`, in which a backslash stands before a character that needs none. */
export function dropNeedlessEscapes(dn: string): string {
  return dn.includes('\\') ? dn.replace(/(\\(?:[ "#+,;<=>\\]|[\da-f]{2}))|\\/gi, '$1') : dn;
}
