import { type ParseOptions, parseDn, type Scope } from '@ldapurl/dn';
import { parseFilter } from '@ldapurl/filter';
import { isOid, isSelector, isSpecialBase, skipWhiteSpaceBack } from '@ldapurl/text';
import { fail, moved, type Tolerate } from '../error.js';
import { decode, encodedOffset } from '../percent.js';
import type { Draft, UrlExtension } from '../types.js';

// Each reader takes one field as it was typed, never empty, and places its errors within that field.

const SCOPES = /* @__PURE__ */ new Map<string, Scope>([
  ['base', 'base'],
  ['one', 'one'],
  ['sub', 'sub'],
  ['onelevel', 'one'],
  ['subtree', 'sub'],
  ['children', 'subordinates'],
  ['subord', 'subordinates'],
  ['subordinate', 'subordinates'],
  ['subordinates', 'subordinates'],
]);

export function scopeOf(word: string): Scope | undefined {
  return SCOPES.get(word.trim().toLowerCase());
}

function refuseMisplaced(raw: string, what: string, where: string, advice: string): never {
  fail('misplaced-field', `${what} stands in place of the ${where}: a "?" is ${advice}`, 0, raw.length);
}

/** Has the DN or filter parser look at a field. What only its strict reading refuses is a tolerated form. */
function validate(
  parse: (text: string, options?: ParseOptions) => unknown,
  text: string,
  raw: string,
  tolerate?: Tolerate,
): void {
  let valid = false;
  try {
    parse(text);
    valid = true;
    if (tolerate) parse(text, { strict: true });
  } catch (thrown) {
    const error = moved(thrown, (offset) => encodedOffset(raw, offset));
    if (!valid) throw error;
    tolerate?.(error.code, error.message, error.offset, error.length);
  }
}

export function readDn(url: Draft, raw: string, tolerate?: Tolerate): void {
  const dn = decode(raw);
  if (isSpecialBase(dn)) tolerate?.('special-base', 'Only Active Directory takes this as a DN', 0, raw.length);
  else validate(parseDn, dn, raw, tolerate);
  url.dn = dn;
}

export function readAttributes(url: Draft, raw: string, tolerate?: Tolerate): void {
  const attributes: string[] = [];
  let notify = tolerate; // One notice is enough for a list.
  for (let start = 0, end = 0; end < raw.length; start = end + 1) {
    end = raw.indexOf(',', start);
    if (end < 0) end = raw.length;
    let name = decode(raw.slice(start, end), start);
    if (!isSelector(name, true)) {
      name = name.trim();
      if (/^[(&|]|^[\w.;-]+[<>~:]?=/.test(name) && start === 0 && !name.includes(';range')) {
        refuseMisplaced(raw, 'A filter', 'attributes', 'missing');
      }
      if (!isSelector(name)) {
        const rule = 'a name or an OID, "*", "+" or "@class"';
        fail('invalid-attribute', `Each attribute is ${rule}`, Math.min(start, raw.length - 1), end - start);
      }
      notify?.('nonstandard-attribute', 'RFC 4516 has no spaces, "_" or ranges here', start, end - start);
      notify = undefined;
    }
    attributes.push(name);
  }
  url.attributes = attributes;
}

export function readScope(url: Draft, raw: string, tolerate?: Tolerate): void {
  const word = decode(raw);
  const scope = scopeOf(word);
  if (word.includes('=')) refuseMisplaced(raw, 'A filter', 'scope', 'missing');
  if (!scope) fail('invalid-scope', 'The scope must be base, one, sub or subordinates', 0, raw.length);
  if (scope !== word.toLowerCase() || scope === 'subordinates') {
    tolerate?.('nonstandard-scope', 'RFC 4516 has only the scopes base, one and sub', 0, raw.length);
  }
  url.scope = scope;
}

export function readFilter(url: Draft, raw: string, tolerate?: Tolerate): void {
  let filter = decode(raw);
  const enclosed = filter[0] === '(';
  if (!enclosed && scopeOf(filter)) refuseMisplaced(raw, 'A scope', 'filter', 'one too many');
  if (/^!?(?:x-[\w-]+|starttls)$/i.test(raw)) refuseMisplaced(raw, 'An extension', 'filter', 'missing');
  validate(parseFilter, filter, raw, tolerate);
  if (!enclosed) {
    filter = filter.slice(0, skipWhiteSpaceBack(filter, filter.length)).trimStart();
    if (!filter.startsWith('(')) filter = `(${filter})`;
  }
  // No value holds a bare parenthesis, so white space after one, or after its operator, is never part of a value.
  url.filter = /[()&|!]\s/.test(filter) ? filter.replace(/([()])\s+/g, '$1').replace(/(\([&|!])\s+/g, '$1') : filter;
}

export function readExtensions(url: Draft, raw: string, tolerate?: Tolerate): void {
  if (/^(?:\(|%28)/.test(raw)) refuseMisplaced(raw, 'A filter', 'extensions', 'one too many');
  let start = 0;
  let notify = tolerate;
  url.extensions = raw.split(',').map((item): UrlExtension => {
    const equals = item.indexOf('=');
    const head = equals < 0 ? item : item.slice(0, equals);
    const critical = head.trimStart().startsWith('!');
    const written = decode(head, start);
    const type = (critical ? written.replace('!', '') : written).trim();
    if (!isOid(type)) {
      const rule = 'a name or an OID; a "," inside a value is written "%2C"';
      fail('invalid-extension', `Each extension starts with ${rule}`, Math.min(start, raw.length - 1), head.length);
    }
    if (notify && !isOid(written.slice(Number(critical)), true)) {
      notify('nonstandard-extension', 'RFC 4516 has no spaces or "_" here', start, head.length);
      notify = undefined;
    }
    const extension =
      equals < 0 ? { type, critical } : { type, value: decode(item.slice(equals + 1), start + equals + 1), critical };
    start += item.length + 1;
    return extension;
  });
}
