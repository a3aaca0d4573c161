import type { LdapSyntaxError } from '@ldapurl/dn';
import { hexPairAt, isBuiltInName } from '@ldapurl/text';
import { encode, IN_NAME } from '../percent.js';
import { scopeOf } from '../read/fields.js';
import { findPassword } from '../redact.js';

/** Takes a URL on one line and an error in it. Gives the text that was probably meant, if one stands out. */
type Repair = (text: string, error: LdapSyntaxError) => string | undefined;

function splice(text: string, offset: number, length: number, replacement: string): string {
  return text.slice(0, offset) + replacement + text.slice(offset + length);
}

const addScheme: Repair = (text) => {
  const mistyped = /^(ldap[si]?)(?::\/?|;?\/\/|:\\\\)(?!\d+(?:\/|$))/i.exec(text);
  if (mistyped) return `${mistyped[1]}://${text.slice(mistyped[0].length)}`;
  if (/^\/?[\w.-]+=[^@]*$/.test(text)) return `ldap:///${text.replace(/^\//, '')}`;
  if (!/^(?:\/\/)?[\w[]/.test(text)) return undefined;
  return `${/^[^/?]*:(?:636|3269)(?:[/?]|$)/.test(text) ? 'ldaps' : 'ldap'}://${text.replace(/^\/\//, '')}`;
};

const fromAdsi: Repair = (text) => {
  const [, scheme = '', host = '', rest = ''] = /^(\w+):\/\/([^/?=]*(?=[/?]|$))?(.*)$/s.exec(text) ?? [];
  const path = /^[/?]|^$/.test(rest) ? rest : `/${rest}`;
  if (scheme.toLowerCase() !== 'gc') return `${scheme}://${host}${path}`;
  return `ldap://${host}${/:\d+$/.test(host) ? '' : ':3268'}${path}`;
};

const dropCredentials: Repair = (text, { offset, length }) => {
  const password = findPassword(text.slice(offset));
  return splice(text, offset, password ? password[1] + 1 : length, '');
};

const mendServer: Repair = (text) => {
  const start = text.indexOf('://') + 3;
  const password = findPassword(text.slice(start));
  if (password && !/^[\da-f:]+(?:[/?]|$)/i.test(text.slice(start))) return splice(text, start, password[1] + 1, '');
  return text.replace(/^(ldaps?:\/\/)([\da-f]*:[\da-f]*:[\da-f:.]*)(?=[/?]|$)/i, '$1[$2]');
};

/** Puts each field after the DN where its content says it belongs. */
const reorderFields: Repair = (text) => {
  const [head, ...written] = text.split('?');
  if (written[0]?.startsWith(',')) return text.replace('?', '%3F');
  const fields = ['', '', '', ''];
  let last = -1;
  for (const field of written.filter(Boolean)) {
    const name = /^!?([\w.-]+)/.exec(field)?.[1] ?? '';
    const isFilter =
      /^\s*(?:[(&|]|!\(|%28)/.test(field) || (/^[\w.;-]+[<>~:]?=/.test(field) && !isBuiltInName(name) && last < 2);
    const place = scopeOf(field) ? 1 : isFilter ? 2 : last >= 2 || /^!/.test(field) || isBuiltInName(name) ? 3 : 0;
    if (fields[place]) return undefined;
    fields[place] = field;
    last = place;
  }
  return [head, ...fields].join('?').replace(/\?$/, '');
};

const closeFilter: Repair = (text, { offset }) => {
  const end = text.indexOf('?', offset);
  if (end < 0) return `${text})`;
  return text.includes(')', end) ? splice(text, end, 1, '%3F') : splice(text, end, 0, ')');
};

/** Escapes a bare character in a filter value, and with a "(" the ")" that pairs with it. */
const escapeInFilter: Repair = (text, { offset, length }) => {
  const bare = decodeURIComponent(text.slice(offset, offset + length));
  const escaped = `%5C${bare.charCodeAt(0).toString(16).padStart(2, '0')}`;
  const rest = text.slice(offset + length);
  if (bare !== '(') return text.slice(0, offset) + escaped + rest;
  // Before another clause, it is the ")" of this one that is missing.
  if (/^[\w.;-]+[<>~:]?=/.test(rest)) return splice(text, offset, 0, ')');
  const parentheses = (pattern: RegExp) => text.slice(text.lastIndexOf('?', offset)).split(pattern).length;
  const paired = parentheses(/\)|%29/) >= parentheses(/\(|%28/);
  return text.slice(0, offset) + escaped + (paired ? rest.replace(/\)|%29/, '%5C29') : rest);
};

const socketInPath: Repair = (text) =>
  text.replace(/^(ldapi:\/\/)(\/[^?=]+)$/i, (_, scheme, path) => scheme + encode(path, IN_NAME));

/** An extension that is one "?" short reads as a filter without parentheses, which would no longer hide a secret. */
export function moveExtension(text: string): string {
  const [, head = '', name = ''] = /^((?:[^?]*\?){3})!?([\w.-]+)(?:[=,][^?]*)?$/.exec(text) ?? [];
  return isBuiltInName(name) ? splice(text, head.length, 0, '?') : text;
}

/** ADSI and some servers escape "/" and "?", which need none. Before anything else, the backslash was meant as one. */
const mendDnEscape: Repair = (text, { offset, length }) =>
  /^(?:\/|%2f|%3f)/i.test(text.slice(offset + length, offset + length + 3))
    ? splice(text, offset, length, '')
    : splice(text, offset, 0, '%5C');

export const REPAIRS: Readonly<Record<string, Repair | undefined>> = {
  'missing-scheme': addScheme,
  'adsi-path': fromAdsi,
  'credentials-in-host': dropCredentials,
  'invalid-host': mendServer,
  'invalid-port': mendServer,
  'misplaced-field': reorderFields,
  'too-many-fields': reorderFields,
  'invalid-scope': (text, error) =>
    text.slice(error.offset).split('?').some(scopeOf) ? reorderFields(text, error) : undefined,
  'dn-invalid-escape': mendDnEscape,
  'invalid-attribute': (text, error) =>
    text[error.offset - 1] === '?' && text[error.offset] === ',' && /^[^?]*=/.test(text.slice(error.offset))
      ? reorderFields(text, error)
      : undefined,
  'invalid-percent-escape': (text, { offset }) =>
    /^%[\da-f](?![g-z])/i.test(text.slice(offset, offset + 3)) ? undefined : splice(text, offset, 1, '%25'),
  'invalid-unicode': (text, { offset }) => {
    const octet = text[offset] === '%' ? hexPairAt(text, offset + 1) : -1;
    return octet < 0xa0 ? undefined : splice(text, offset, 3, encode(String.fromCharCode(octet), IN_NAME));
  },
  'dn-unescaped': (text, { offset }) => splice(text, offset, 0, '%5C'),
  'dn-missing-equals': socketInPath,
  'filter-unescaped': escapeInFilter,
  'filter-invalid-escape': (text, { offset, length }) => {
    const special = /^[()*\\]/.exec(text.slice(offset + length, offset + length + 1))?.[0] ?? '';
    return splice(text, offset, length + special.length, `%5C${(special || '\\').charCodeAt(0).toString(16)}`);
  },
  'filter-unclosed': closeFilter,
};
