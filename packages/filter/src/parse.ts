import type { ParseOptions } from '@ldapurl/dn';
import {
  Char,
  codeAt,
  isWhiteSpace,
  MAX_FILTER_DEPTH,
  MAX_TEXT_LENGTH,
  skipAttribute,
  skipOid,
  skipWhiteSpace,
  skipWhiteSpaceBack,
  TOO_DEEP,
  TOO_LONG,
} from '@ldapurl/text';
import { extensible, substrings } from './builders.js';
import { fail } from './error.js';
import type { Filter, Value } from './types.js';
import { refuseBare, unescapeValue } from './unescape.js';

/** Where the last `read…` call stopped. Parsing never re-enters, and this spares an object for each filter. */
let cursor = 0;

/**
 * Reads an RFC 4515 filter. Unless `strict` is set, the outer parentheses may be missing, and white space may stand
 * around and between clauses. White space inside a value is always part of it.
 *
 * @example
 * parseFilter('(cn=Babs J*)'); // { type: 'substrings', attribute: 'cn', initial: 'Babs J', any: [] }
 * @throws {@link LdapSyntaxError}
 */
export function parseFilter(text: string, options?: ParseOptions): Filter {
  if (typeof text !== 'string') fail('invalid-argument', 'A filter must be a string');
  if (text.length > MAX_TEXT_LENGTH) fail('too-long', TOO_LONG, MAX_TEXT_LENGTH);
  const strict = options?.strict === true;
  const start = skipPadding(text, 0, strict);

  let filter: Filter;
  if (codeAt(text, start) === Char.OpenParen) {
    filter = readFilter(text, start, strict, 1);
  } else {
    if (strict) fail('filter-missing-parentheses', 'A filter is enclosed in parentheses', start, text.length - start);
    filter = readComponent(text.slice(0, skipWhiteSpaceBack(text, text.length)), start, strict, 1);
  }

  const end = skipPadding(text, cursor, strict);
  if (end < text.length) {
    const joined = codeAt(text, end) === Char.OpenParen;
    const advice = joined ? 'join clauses with (&…) or (|…)' : 'a ")" inside a value is written "\\29"';
    fail('filter-trailing-text', `Text follows the filter; ${advice}`, end, text.length - end);
  }
  return filter;
}

function skipPadding(text: string, index: number, strict: boolean): number {
  if (!isWhiteSpace(codeAt(text, index))) return index;
  const end = skipWhiteSpace(text, index);
  if (strict) fail('filter-white-space', 'A filter has no white space around or between clauses', index, end - index);
  return end;
}

/** Reads `(…)`, starting on the opening parenthesis. */
function readFilter(text: string, open: number, strict: boolean, depth: number): Filter {
  if (depth > MAX_FILTER_DEPTH) fail('filter-too-deep', TOO_DEEP, open);
  const filter = readComponent(text, skipPadding(text, open + 1, strict), strict, depth);
  if (cursor >= text.length) fail('filter-unclosed', 'This "(" in the filter is never closed', open);
  if (text.charCodeAt(cursor) !== Char.CloseParen) {
    const rule = filter.type === 'not' ? '"!" takes exactly one clause' : 'Each clause is enclosed in parentheses';
    fail('filter-missing-parentheses', `${rule}; a ")" inside a value is written "\\29"`, cursor);
  }
  cursor++;
  return filter;
}

function readComponent(text: string, start: number, strict: boolean, depth: number): Filter {
  const operator = codeAt(text, start);
  if (operator !== Char.Ampersand && operator !== Char.Bar && operator !== Char.Bang) {
    return readItem(text, start, strict);
  }
  cursor = skipPadding(text, start + 1, strict);
  if (operator === Char.Bang) {
    if (codeAt(text, cursor) !== Char.OpenParen) {
      fail('filter-missing-parentheses', '"!" takes a clause in parentheses, as in (!(cn=a))', cursor);
    }
    return { type: 'not', filter: readClause(text, strict, depth) };
  }
  const filters: Filter[] = [];
  while (codeAt(text, cursor) === Char.OpenParen) filters.push(readClause(text, strict, depth));
  return { type: operator === Char.Ampersand ? 'and' : 'or', filters };
}

function readClause(text: string, strict: boolean, depth: number): Filter {
  const filter = readFilter(text, cursor, strict, depth + 1);
  cursor = skipPadding(text, cursor, strict);
  return filter;
}

function readItem(text: string, start: number, strict: boolean): Filter {
  const end = skipAttribute(text, start, strict);
  const operator = codeAt(text, end);
  const attribute = text.slice(start, end);
  if (operator === Char.Colon) return readExtensible(text, attribute, end, strict);
  if (end === start) fail('filter-invalid-attribute', 'A clause starts with an attribute, "&", "|" or "!"', start);

  if (operator === Char.Equals) {
    const value = readPart(text, end + 1);
    if (codeAt(text, cursor) === Char.Asterisk) return readSubstrings(text, attribute, value);
    return { type: 'equal', attribute, value };
  }
  if (codeAt(text, end + 1) === Char.Equals) {
    if (operator === Char.Greater) return { type: 'greaterOrEqual', attribute, value: readValue(text, end + 2) };
    if (operator === Char.Less) return { type: 'lessOrEqual', attribute, value: readValue(text, end + 2) };
    if (operator === Char.Tilde) return { type: 'approx', attribute, value: readValue(text, end + 2) };
  }
  if (operator === Char.Underscore) fail('filter-invalid-attribute', 'An attribute name cannot hold "_"', end);
  fail('filter-invalid-operator', 'In a filter, "=", ">=", "<=", "~=" or ":=" must follow the attribute name', end);
}

function readSubstrings(text: string, attribute: string, initial: Value): Filter {
  const any: Value[] = [];
  let final = readPart(text, cursor + 1);
  while (codeAt(text, cursor) === Char.Asterisk) {
    any.push(final);
    final = readPart(text, cursor + 1);
  }
  return substrings(attribute, { initial, any, final });
}

/** Reads `[:dn][:rule]:=value`, starting on the first colon. */
function readExtensible(text: string, attribute: string, start: number, strict: boolean): Filter {
  const refuse = (offset: number) =>
    fail('filter-invalid-rule', 'An extensible match is attribute:dn:rule:=value, with an attribute or a rule', offset);
  const names: string[] = [];
  let colon = start;
  while (codeAt(text, colon + 1) !== Char.Equals) {
    const end = skipOid(text, colon + 1, strict);
    if (end === colon + 1 || codeAt(text, end) !== Char.Colon || names.length === 2) refuse(end);
    names.push(text.slice(colon + 1, end));
    colon = end;
  }
  const dnAttributes = names[0]?.toLowerCase() === 'dn';
  const [rule, surplus] = dnAttributes ? names.slice(1) : names;
  if (surplus || !(attribute || rule)) refuse(start);
  return extensible({ attribute, rule, dnAttributes }, readValue(text, colon + 2));
}

/** Reads a value in which `*` has no meaning. */
function readValue(text: string, start: number): Value {
  const value = readPart(text, start);
  if (codeAt(text, cursor) === Char.Asterisk) refuseBare(text, cursor);
  return value;
}

/** Reads up to the next `)` or `*`. With no escapes, that is one slice of the text. */
function readPart(text: string, start: number): Value {
  let plain = true;
  let at = start;
  for (; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code > Char.Asterisk) {
      if (code === Char.Backslash || code >= Char.FirstSurrogate) plain = false;
    } else if (code >= Char.CloseParen) {
      break;
    } else if (code === Char.OpenParen || code === Char.Nul) {
      refuseBare(text, at);
    }
  }
  cursor = at;
  return plain ? text.slice(start, at) : unescapeValue(text, start, at);
}
