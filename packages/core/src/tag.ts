import { type Dn, dn, formatDn } from '@ldapurl/dn';
import { type Filter, filter, formatFilter } from '@ldapurl/filter';
import { fail } from './error.js';
import { encodeField, format, formatHost } from './format.js';
import { escapeInExtension } from './in-extension.js';
import { parse, toUrl } from './parse.js';
import { decode, encode, IN_NAME } from './percent.js';
import { fieldsOf, PARTS, type Part } from './read/layout.js';
import type { LdapUrl } from './types.js';

/**
 * A value that can be inserted into a URL template. Which kinds are accepted depends on the field that it goes into.
 */
export type Hole =
  string | number | bigint | Date | Uint8Array | Dn | Filter | readonly Filter[] | readonly string[] | LdapUrl;

/** One part of a template: its literal pieces, and the values between them. */
interface Field {
  readonly raw: string[];
  readonly values: Hole[];
}

/** Cuts the template at its own "/" and "?", so that no value can move a boundary. */
function cut(literals: readonly string[], values: readonly Hole[]): Partial<Record<Part, Field>> {
  // Each value takes the place of one character, so that the offsets show which field it is in.
  const text = literals.join('x');
  let end = -1;
  const holes = values.map((value, index) => {
    end += (literals[index]?.length ?? 0) + 1;
    return { value, at: end };
  });
  const fields = fieldsOf(text).map(({ part, offset, length }) => {
    const [from, to] = [part === 'server' ? 0 : offset, offset + length];
    const own = holes.filter(({ at }) => at >= from && at < to);
    const starts = [from, ...own.map(({ at }) => at + 1)];
    const raw = starts.map((start, index) => text.slice(start, own[index]?.at ?? to));
    return [part, { raw, values: own.map(({ value }) => value) }];
  });
  return Object.fromEntries(fields);
}

function plain(value: Hole): string {
  if (typeof value !== 'string' && typeof value !== 'number') {
    fail('invalid-argument', 'Outside the DN, the filter and the extensions, a URL template takes text or numbers');
  }
  return String(value);
}

function join({ raw, values }: Field, write: (value: Hole, before: string) => string): string {
  return values.reduce<string>((text, value, i) => text + write(value, text) + raw[i + 1], raw[0] ?? '');
}

function writeServer(value: Hole, before: string): string {
  if (before === '' && !/^ldap[si]?$/i.test(String(value))) {
    const { scheme, host, port, ...rest } = toUrl(value as LdapUrl | string);
    if (Object.keys(rest).length > 0)
      fail('invalid-argument', 'A URL at the start of a template must have only a scheme, host and port');
    return format({ scheme, host, port });
  }
  if (before.endsWith('[')) return formatHost('ldap', plain(value)).replace(/^\[|\]$/g, '');
  return /^ldaps?:\/\/$/i.test(before) ? formatHost('ldap', plain(value)) : encode(plain(value), IN_NAME);
}

const writeWord = (value: Hole) => encode(plain(value), IN_NAME);
const writeWords = (value: Hole) => (Array.isArray(value) ? value.map(writeWord).join(',') : writeWord(value));

function writeIdentifier(value: Hole): string {
  if (Array.isArray(value)) return encodeField(formatDn(value));
  return /^[\w-]+$/.test(plain(value))
    ? plain(value)
    : fail('invalid-argument', 'A GUID or SID is letters, digits and hyphens');
}

function writeExtensions({ raw, values }: Field): string {
  return values.reduce<string>((text, value, index) => {
    // Only the template's own text decides what a value stands in, and only its own commas end an extension.
    const before = raw
      .slice(0, index + 1)
      .join('x')
      .split(',')
      .at(-1) as string;
    const [after = ''] = raw
      .slice(index + 1)
      .join('x')
      .split(',');
    return text + encode(escapeInExtension(value, decode(before), decode(after)), IN_NAME) + raw[index + 1];
  }, raw[0] ?? '');
}

function writeField(field: Field | undefined, part: Part): string {
  if (!field?.values.length) return field?.raw.join('') ?? '';
  const template = () => ({ raw: field.raw.map((literal) => decode(literal)) });
  switch (part) {
    case 'server':
      return join(field, writeServer);
    case 'dn':
      if (/^(?:<|%3c)/i.test(field.raw[0] as string)) return join(field, writeIdentifier);
      return encodeField(formatDn(dn(template(), ...(field.values as Dn[]))));
    case 'attributes':
      return join(field, writeWords);
    case 'filter':
      return encodeField(formatFilter(filter(template(), ...(field.values as Filter[]))));
    case 'extensions':
      return writeExtensions(field);
    default:
      return join(field, writeWord);
  }
}

/**
 * A template tag that builds a URL. Each value is escaped for the DN or filter that it is in, as the `dn` and `filter`
 * tags do, and then percent-encoded, so it can never spill into another field. That includes a filter in
 * parentheses inside an extension. The first value may be a server's URL.
 *
 * @example
 * format(ldapUrl`ldap://h/ou=${'R&D, West'},o=x??sub?(uid=${'*'})`);
 * // 'ldap://h/ou=R&D%5C,%20West,o=x??sub?(uid=%5C2a)'
 */
export function ldapUrl(template: { readonly raw: readonly string[] }, ...values: readonly Hole[]): LdapUrl {
  const literals = template.raw.map((literal) => literal.replace(/\s+/g, (gap) => (/[\r\n]/.test(gap) ? '' : gap)));
  const parts = cut(literals, values);
  const [server, ...fields] = PARTS.map((part) => writeField(parts[part], part));
  return parse(`${server}/${fields.join('?')}`);
}
