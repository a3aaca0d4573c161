import { dropNeedlessEscapes, EXTENSION_NAMES, hasName, hexPairAt, isBuiltInName } from '@ldapurl/text';
import { encodeField } from '../format.js';
import { decode, encode, IN_NAME } from '../percent.js';
import { scopeOf } from '../read/fields.js';
import { changePart, fieldsOf, writtenOf } from '../read/layout.js';
import { findPassword } from '../redact.js';
import { certain, changeField, fieldAround, guess, type Repair, splice } from './repair.js';

/** Adds a missing scheme, or mends a mistyped one. Only a well-known port shows whether ldap or ldaps was meant. */
const addScheme: Repair = (text) => {
  if (/^ldap[si]?:(?:\s|$)/i.test(text)) return undefined; // A key in YAML.
  const mistyped = /^(ldap[si]?)(?::\/?|;?\/\/|:\\\\)(?!\d+(?:\/|$))/i.exec(text);
  if (mistyped) return certain(`${mistyped[1]}://${text.slice(mistyped[0].length)}`, !/^[^/?]*[\s=]/.test(text));
  if (/^\/?[\w.-]+=[^@]*$/.test(text)) return guess(`ldap:///${text.replace(/^\//, '')}`);
  if (!/^(?:\/\/)?[\w[]/.test(text)) return undefined;
  const server = text.replace(/^\/\//, '');
  const port = /:(389|636|3268|3269)$/.exec(writtenOf(`ldap://${server}`).server)?.[1];
  return certain(`${port === '636' || port === '3269' ? 'ldaps' : 'ldap'}://${server}`, port !== undefined);
};

const fromAdsi: Repair = (text) => {
  const [, scheme = '', host = '', rest = ''] = /^(\w+):\/\/([^/?=]*(?=[/?]|$))?(.*)$/s.exec(text) ?? [];
  const path = /^[/?]|^$/.test(rest) ? rest : `/${rest}`;
  // In ldap://h,dc=x or ldap://h:389dc=x the first part is really a host, so the repair is only a guess there.
  // In ldap://cn=a,dc=x@h/dc=x the DN is a bind name.
  const isDn = /^(?:cn|ou|dc|o|c|uid)=|^<\w+=/i.test(rest) && !/@[\w.:[\]-]+(?:[/?]|$)/.test(rest);
  if (scheme.toLowerCase() !== 'gc') return certain(`${scheme}://${host}${path}`, isDn);
  return certain(`ldap://${host}${/:\d+$/.test(host) ? '' : ':3268'}${path}`);
};

/** Removes `user:password@`. That loses information, so the result is only suggested, and never written. */
const dropCredentials: Repair = (text, { offset, length }) => {
  const password = findPassword(text.slice(offset));
  return guess(splice(text, offset, password ? password[1] + 1 : length, ''));
};

const mendServer: Repair = (text) => {
  const start = text.indexOf('://') + 3;
  const password = findPassword(text.slice(start));
  if (password && !/^[\da-f:]+(?:[/?]|$)/i.test(text.slice(start)))
    return guess(splice(text, start, password[1] + 1, ''));
  const bracketed = text.replace(/^(ldaps?:\/\/)([\da-f]*:[\da-f]*:[\da-f:.]*)(?=[/?]|$)/i, '$1[$2]');
  return certain(bracketed, !/[^:]:\d{3,5}\]/.test(bracketed)); // The last group could be a port.
};

/** Puts each field after the DN where its content says it belongs. */
const reorderFields: Repair = (text) => {
  const [attributes] = fieldsOf(text).filter(({ part }) => part === 'attributes');
  if (!attributes) return undefined;
  const [head, written] = [text.slice(0, attributes.offset - 1), text.slice(attributes.offset).split('?')];
  if (written[0]?.startsWith(',')) return certain(text.replace('?', '%3F'));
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
  // Two cases are only guesses. With a filter and no scope, the author probably meant more than the base entry. And a
  // plain word among the extensions may be a mistyped scope.
  const [, scope, filter, extensions = ''] = fields;
  const isInDoubt = (filter && !scope) || (/^[a-z]+$/i.test(extensions) && !isBuiltInName(extensions));
  return certain([head, ...fields].join('?').replace(/\?$/, ''), !isInDoubt);
};

/** Moves a socket's path or a port, written where the DN goes, into the server part. */
const mendPath: Repair = (text) =>
  certain(
    text
      .replace(/^(ldapi:\/\/)(\/[^?=]+)$/i, (_, scheme, path) => scheme + encode(path, IN_NAME))
      .replace(/^(ldaps?:\/\/(?:[^/:?]+|\[[^\]]*\]))\/(:\d+)(?=[/?]|$)/i, '$1$2'),
  );

/**
 * Moves a password extension out of the filter field, where it lands if a "?" is missing. As a filter, it would not be
 * hidden.
 */
export function moveSecret(text: string): string {
  const { filter = '', extensions } = writtenOf(text);
  const list = extensions === undefined && !filter.includes('(') ? filter : '';
  const hasSecret = list.split(',').some((item) => hasName(EXTENSION_NAMES.password, item.replace(/^!|=.*/gs, '')));
  return hasSecret ? changePart(text, 'filter', (raw) => `?${raw}`) : text;
}

/**
 * Removes the needless backslashes that ADSI and some servers put before punctuation. A backslash before a letter may
 * be literal, so it is escaped, as a guess.
 */
const mendDnEscape: Repair = (text, { offset }) => {
  const written = decode(text.slice(...fieldAround(text, offset)));
  const dn = written.replace(/(\\(?:[\da-f]{2}|[^a-z\d]))|\\/gi, (_, kept = '\\\\') => kept);
  return certain(
    changeField(text, offset, () => encodeField(dropNeedlessEscapes(dn))),
    dn === written,
  );
};

/**
 * Escapes a character in a DN. That is certain for the comma in `cn=Lee, Ann`, but not in `dc=example,com`, where a
 * type is more likely missing.
 */
const escapeInDn: Repair = (text, { offset }) => {
  const isName =
    /^(?:,|%2c)(?: |%20)/i.test(text.slice(offset, offset + 6)) && !/\bdc=[^=]*$/i.test(text.slice(0, offset));
  return certain(splice(text, offset, 0, '%5C'), isName);
};

/**
 * Whether a "%" stands before a word whose first letters happen to be hex digits, as in sudo's `%admins`. In `%DCber`
 * the change of case shows an escape.
 */
const startsWord = (text: string, offset: number) =>
  !/[\p{L}\d]/u.test(text[offset - 1] ?? '') &&
  /^%(?:[A-Fa-f][a-f]|[A-F]{2}(?![a-z]))/.test(text.slice(offset, offset + 4));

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
  'invalid-attribute': (text, error) =>
    text[error.offset - 1] === '?' && text[error.offset] === ',' && /^[^?]*=/.test(text.slice(error.offset))
      ? reorderFields(text, error)
      : undefined,
  // A "%" before a letter or digit may be a broken escape or an unknown placeholder, so escaping it is a guess at best.
  'invalid-percent-escape': (text, { offset }) => {
    const next = text.slice(offset + 1, offset + 3);
    return /^[\da-f](?![g-z])/i.test(next)
      ? undefined
      : certain(splice(text, offset, 1, '%25'), !/^[\w%({[]/.test(next));
  },
  // The code page is unknown, so reading the byte as Latin-1 is only a guess.
  'invalid-unicode': (text, { offset }) => {
    if (startsWord(text, offset)) return guess(splice(text, offset, 1, '%25'));
    const octet = text[offset] === '%' ? hexPairAt(text, offset + 1) : -1;
    return octet < 0xa0 ? undefined : guess(splice(text, offset, 3, encode(String.fromCharCode(octet), IN_NAME)));
  },
  'dn-invalid-escape': mendDnEscape,
  'dn-unescaped': escapeInDn,
  'dn-missing-equals': mendPath,
  'dn-invalid-type': mendPath,
};
