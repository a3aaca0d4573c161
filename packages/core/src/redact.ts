import { EXTENSION_NAMES, HIDDEN, isBuiltInName, toBytes, toHex } from '@ldapurl/text';
import { attempt, fail } from './error.js';
import { locateInValidUrl } from './locate.js';
import { findUrls } from './paste/line.js';
import { hideSecretOptions, SECRET_PARAMETER } from './paste/secrets.js';
import type { KnownExtension } from './types.js';

// The one place that decides what is secret in a URL. Whatever is printed about a URL is made from the text that is
// left. Secrets are found by patterns, because a URL that does not parse is the most likely to be printed.

/** Where a secret is in a text, and what replaces it if `***` cannot stand there. */
type Range = [start: number, end: number, mask?: string];

/** The options of `redact`. The value of each plugin in `extensions` that is marked `secret` is hidden too. */
export type RedactOptions = { readonly extensions?: readonly KnownExtension[] };

const shift = (ranges: Range[], by: number, mask?: string) =>
  ranges.map(([start, end, own = mask]): Range => [start + by, end + by, own]);

/** A clause such as `a>=b` takes a "*" only as an escape. */
const maskIn = (clause: string) =>
  /^[^=]*?(?:[<>~:]|%3[ace]|%7e)(?:=|%3d)/i.test(clause) ? '\\2a\\2a\\2a' : undefined;

/** Where the URL ends, short of a ">" that closes it. */
const endOf = (text: string) => (/^\s*(?:url:\s*)?</i.test(text) && /(?=>\s*$)/.exec(text)?.index) || text.length;

/** What follows a host or port in a URL that has no password before its host. */
const AFTER_SERVER = '(?:[\\s,>]*$|[\\s,]+ldap[si]?$|/(?:[^=@?]*=|\\?|$))';
const PORT = /* @__PURE__ */ new RegExp(`^(?:\\d*|\\$?\\{[^@/]{1,99}\\})(?: [\\w.:-]+){0,64}${AFTER_SERVER}`, 'i');

/** Where `user:password@` has its password, in text that starts at the authority. */
export function findPassword(text: string): Range | undefined {
  const user = /^[^:/?[]*?(?::|%3a)/i.exec(text)?.[0];
  if (!user) return undefined;
  const rest = text.slice(user.length);
  // Maven writes a placeholder, here one for the port, as @name@. A DN is no host, so no port follows one.
  if (!rest.includes('@') || /^@[\w.-]+@(?:[/?\s]|$)/.test(rest) || (!/^\w+=/.test(user) && PORT.test(rest)))
    return undefined;
  const sign = rest.search(new RegExp(`@[\\w.:[\\]-]*${AFTER_SERVER}`, 'i'));
  return [user.length, user.length + (sign < 0 ? rest.lastIndexOf('@') : sign)];
}

/** A URL that is the first field of a record, as in `ldap://h|name|password`. The match ends where the secrets start. */
const RECORD =
  /^[^/]*\/\/[\w.:[\]-]*(?:\/?(?:\|(?![\s|]|$|\w+:\/\/)|;(?=[^\s;:][^;:]*;(?![\w\s]+[=:]|\s|$)))|\/[^?|]*\|[^?|=@\\]*[=@\\][^?|]*\|)/;

/** Finds the credentials that stand before a host, or in fields after the URL. */
export function findCredentials(text: string): Range[] {
  const record = RECORD.exec(text);
  const found: Range[] = record ? [[record[0].length, endOf(text)]] : [];
  if (!text.includes('@') || !(attempt(() => locateInValidUrl(text)) instanceof Error)) return found;
  let at = 0;
  for (const piece of text.split(/(:\/\/|(?<=^ldap[si]?)(?::\/?|;?\/\/))/i)) {
    const password = findPassword(piece);
    if (password) found.push(...shift([password], at));
    at += piece.length;
  }
  return found;
}

/**
 * A pattern that matches a name in any letter case, with any character percent-encoded, and with line breaks anywhere.
 */
function spellings(name: string): string {
  const escaped = (character: string) => toHex(toBytes(character), '%');
  const either = (c: string) =>
    `(?:${c.replace(/\W/, '\\$&')}|${escaped(c.toLowerCase())}|${escaped(c.toUpperCase())})`;
  return [...name].map(either).join('\\s*');
}

/** The names of secrets that the text may hold. Compiling a pattern for the others would cost more than all the rest. */
function secretNames(text: string, options?: RedactOptions): string[] {
  const unescaped = text
    .replace(/\s+/g, '')
    .replace(/%[2-7][\da-f]/gi, decodeURIComponent)
    .toLowerCase();
  return [
    ...EXTENSION_NAMES.password,
    ...(options?.extensions?.flatMap(({ names, secret }) => (secret ? names : [])) ?? []),
    // A misspelt name such as x-bindpwd still holds a password, and `check` prints the URL to warn of it.
    ...(text.match(/x-bind-?p[a-z]{1,10}/gi)?.slice(0, 4) ?? []),
    ...(text.match(SECRET_PARAMETER)?.slice(0, 4) ?? []),
  ].filter((name) => unescaped.includes(name.toLowerCase()));
}

/** No attribute has such a name, so it marks a secret wherever it stands. */
const isOnlyExtension = (name: string) => /^x-/i.test(name);

const VALUE_END = /[,?][\s!]*([\w.-]+)(?=[=,]|>?\s*$)|[\s,]<?ldap[si]?:\/\//gi;

/** Finds the values of these names. A value may hold a bare comma, so only a URL or a likely extension ends it. */
function findValues(text: string, names: readonly string[]): Range[] {
  if (!names.length) return [];
  const lead = '(?:^|[?,&;/|)]|%2[69c]|%3f)(?:[\\s!]|%2[01])*';
  const patterns = names.map((name) => (isOnlyExtension(name) ? '' : lead) + spellings(name));
  const start = new RegExp(String.raw`(?:${patterns.join('|')})(?:\s|%20)*(?:=|%3d)`, 'gi');
  const found: Range[] = [];
  while (start.test(text)) {
    const from = start.lastIndex;
    VALUE_END.lastIndex = from;
    let next = VALUE_END.exec(text);
    while (next?.[1] && !/^x-|^\d+\./i.test(next[1]) && !isBuiltInName(next[1])) next = VALUE_END.exec(text);
    start.lastIndex = next?.index ?? Math.max(endOf(text), from);
    found.push([from, start.lastIndex]);
  }
  return found;
}

/**
 * Finds secret extensions that ended up in a filter. If a "?" is missing, extensions are read as a filter of one
 * clause, and get parentheses. Other clauses may test an attribute named `password`.
 */
function findInFilter(filter: string, names: readonly string[]): Range[] {
  const clauses = [...filter.matchAll(/(?<=\(|%28)(?![&|!])(?:(?!%2[89])[^()])+/g)];
  return clauses.flatMap(({ 0: clause, index }) => {
    const mayBeExtensions = clauses.length === 1 || isBuiltInName(/^(?!password)[\w.-]*/i.exec(clause)?.[0] ?? '');
    const found = findValues(clause, mayBeExtensions ? names : names.filter(isOnlyExtension));
    return shift(found, index, maskIn(clause));
  });
}

/** Finds the secret extensions. In a valid URL each stays within its field, so that the URL is still valid without. */
function findExtensions(text: string, options: RedactOptions | undefined): Range[] {
  const names = secretNames(text, options);
  if (!names.length) return [];
  const parts = attempt(() => locateInValidUrl(text));
  if (parts instanceof Error) return findValues(text, names);
  const { dn, filter, extensions } = parts;
  return [dn, filter, extensions].flatMap((span) => {
    if (!span) return [];
    const raw = text.slice(span.offset, span.offset + span.length);
    if (span === filter && /\(|%28/.test(raw)) return shift(findInFilter(raw, names), span.offset);
    // A secret in the filter's place may hold the "?" that seems to start the extensions.
    const rest = span === filter && extensions ? text.slice(span.offset, extensions.offset + extensions.length) : raw;
    return shift(findValues(rest, names), span.offset, maskIn(raw));
  });
}

export function hide(text: string, secrets: Range[]): string {
  let [result, run] = ['', 0];
  for (const [start, end, mask = HIDDEN] of secrets.sort(([a], [b]) => a - b)) {
    if (start > run) result += text.slice(run, start) + mask;
    run = Math.max(run, end);
  }
  return result + text.slice(run);
}

/** What follows a URL with no break. It belongs to a secret that holds the very character that seems to end the URL. */
export const tailOf = (after: string): string => /^(?!;\s*$)[^\s"'`”’]*/.exec(after)?.[0] ?? '';

/** Finds the secrets in text that is meant as a URL. */
export function findSecrets(text: string, options: RedactOptions | undefined): Range[] {
  return [...findCredentials(text), ...findExtensions(text, options)];
}

const hideInUrl = (text: string, options: RedactOptions | undefined) => hide(text, findSecrets(text, options));

/** Hides the secret extensions in a filter that has its parentheses. */
export function hideInFilter(filter: string): string {
  return hide(filter, findInFilter(filter, secretNames(filter)));
}

/**
 * Hides the secrets in a URL or a list of them, valid or not: a password before the host, the values of `x-bindpw`,
 * `X-BIND-PASSWORD` and `password`, and those of the given extensions that are marked `secret`. In a config line, it
 * also hides the passwords around the URL.
 *
 * @example
 * redact('ldap://h/????bindname=cn=a,x-bindpw=hunter2'); // 'ldap://h/????bindname=cn=a,x-bindpw=***'
 */
export function redact(text: string, options?: RedactOptions): string {
  if (typeof text !== 'string') fail('invalid-argument', 'A URL must be a string');
  const lines = attempt(() => findUrls(text));
  if (lines instanceof Error || lines.length === 0) return hideInUrl(hideSecretOptions(text, true), options);
  const hideAround = (words: string) => hideInUrl(hideSecretOptions(words, false), options);
  let [result, run] = ['', 0];
  for (const line of lines) {
    if (line.start < run) continue;
    const end = line.end + tailOf(text.slice(line.end)).length;
    result += hideAround(text.slice(run, line.start)) + hideInUrl(text.slice(line.start, end), options);
    run = end;
  }
  return result + hideAround(text.slice(run));
}
