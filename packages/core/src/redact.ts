import { EXTENSION_NAMES, HIDDEN, isBuiltInName, toBytes, toHex } from '@ldapurl/text';
import { attempt, fail } from './error.js';
import { locateInValidUrl } from './locate.js';
import { findUrls } from './paste/line.js';
import { hideSecretOptions, SECRET_PARAMETER } from './paste/secrets.js';
import type { KnownExtension } from './types.js';

// Secrets are found by patterns and not by parsing, because a URL that does not parse is the most likely to be printed.

/** What follows a host or port in a URL that has no password before its host. */
const AFTER_SERVER = '(?:[\\s,>]*$|[\\s,]+ldap[si]?$|/(?:[^=@?]*=|\\?|$))';

/** Where `user:password@` has its password, in text that starts at the authority. */
export function findPassword(text: string): [start: number, end: number] | undefined {
  const start = /^[^:/?[]*?(?::|%3a)/i.exec(text)?.[0].length;
  if (start === undefined) return undefined;
  const rest = text.slice(start);
  const port = `^\\d*(?: [\\w.:-]+){0,64}${AFTER_SERVER}`;
  // Maven writes a placeholder, here one for the port, as @name@.
  if (!rest.includes('@') || /^@[\w.-]+@(?:[/?\s]|$)/.test(rest) || new RegExp(port, 'i').test(rest)) return undefined;
  const sign = rest.search(new RegExp(`@[\\w.:[\\]-]*${AFTER_SERVER}`, 'i'));
  return [start, start + (sign < 0 ? rest.lastIndexOf('@') : sign)];
}

function hideBeforeHost(text: string): string {
  const found = findPassword(text);
  return found ? text.slice(0, found[0]) + HIDDEN + text.slice(found[1]) : text;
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

/** A value ends at the next extension or URL. A bare comma before anything else is taken as part of the secret. */
const VALUE_END = /,[\s!]*(?:[a-z][\w-]*|\d+(?:\.\d+)+)(?:[=,]|$)|[\s,]<?ldap[si]?:\/\//gi;

function hideExtensions(text: string, candidates: readonly string[]): string {
  // Compiling the pattern costs more than all the rest, so it is made only of names that the text may hold.
  const unescaped = text
    .replace(/\s+/g, '')
    .replace(/%[2-7][\da-f]/gi, decodeURIComponent)
    .toLowerCase();
  const names = candidates.filter((name) => unescaped.includes(name.toLowerCase()));
  if (names.length === 0) return text;
  const lead = String.raw`(?:^|[?,&;/]|%2c|%3f|%26)(?:[\s!]|%2[01])*`;
  const start = new RegExp(String.raw`${lead}(?:${names.map(spellings).join('|')})(?:\s|%20)*(?:=|%3d)`, 'gi');
  const end = /^\s*</.test(text) && text.trimEnd().endsWith('>') ? text.lastIndexOf('>') : text.length;
  let result = '';
  let run = 0;
  while (start.test(text)) {
    VALUE_END.lastIndex = start.lastIndex;
    result += text.slice(run, start.lastIndex) + HIDDEN;
    run = start.lastIndex = VALUE_END.exec(text)?.index ?? Math.max(end, start.lastIndex);
  }
  return result + text.slice(run);
}

/**
 * Hides secret extensions that ended up in the filter. If a "?" is missing, extensions are read as a filter and get
 * parentheses.
 */
function hideInFilter(filter: string, names: readonly string[]): string {
  return filter.replace(/(?<=\()([\w.-]+)=[^()]*/g, (clause, type) =>
    isBuiltInName(type) && !/^password$/i.test(type) ? hideExtensions(clause, names) : clause,
  );
}

/** Hides the secrets of a valid URL field by field, so that the result is still a valid URL. */
function hideInParts(
  text: string,
  { dn, filter, extensions }: ReturnType<typeof locateInValidUrl>,
  names: readonly string[],
): string {
  return [extensions, filter, dn].reduce((result, span) => {
    const raw = span && text.slice(span.offset, span.offset + span.length);
    if (!raw) return result;
    const hidden = span === filter && /\(|%28/.test(raw) ? hideInFilter(raw, names) : hideExtensions(raw, names);
    return result.slice(0, span.offset) + hidden + result.slice(span.offset + span.length);
  }, text);
}

/** The options of `redact`. The value of each plugin in `extensions` that is marked `secret` is hidden too. */
type RedactOptions = { readonly extensions?: readonly KnownExtension[] };

/** Hides the secrets in text that is meant as a URL. */
export function hideInUrl(text: string, options: RedactOptions | undefined): string {
  const secret = options?.extensions?.flatMap(({ names, secret }) => (secret ? names : [])) ?? [];
  // Also hide the value of a misspelt name such as x-bindpwd. `check` prints the URL to warn of it, and it is still a
  // password.
  const misspelt = text.match(/x-bind-?p[a-z]{1,10}/gi)?.slice(0, 4) ?? [];
  const names = [
    ...EXTENSION_NAMES.password,
    ...secret,
    ...misspelt,
    ...(text.match(SECRET_PARAMETER)?.slice(0, 4) ?? []),
  ];
  const hidden = hideExtensions(text, names);
  if (hidden === text && !/@|\(x-bind(?:pw|-password)=/i.test(text)) return text;
  const parts = attempt(() => locateInValidUrl(text));
  if (!(parts instanceof Error)) return hideInParts(text, parts, names);
  return hidden.includes('@')
    ? hidden
        .split(/(:\/\/|(?<=^ldap[si]?):\/?)/i)
        .map(hideBeforeHost)
        .join('')
    : hidden;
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
    // A secret may hold the very character that seems to end the URL.
    const end = line.end + (/^(?!;\s*$)[^\s"'`”’]*/.exec(text.slice(line.end))?.[0].length ?? 0);
    result += hideAround(text.slice(run, line.start)) + hideInUrl(text.slice(line.start, end), options);
    run = end;
  }
  return result + hideAround(text.slice(run));
}
