import { check, type LdapUrl } from '@ldapurl/core';
import type { Refusal, Span } from '../value.js';

// The directives of slapd that take a URL, in slapd.conf and in cn=config, and what slapd refuses in each.

/** An argument of a directive, without its quotes. */
export interface Word extends Span {
  readonly text: string;
}

/** `backend` is the type of the database that the directive is in, if that is known. */
type Rule = (words: readonly Word[], backend: string | undefined) => Iterable<Refusal>;

const SCHEME = /^(?:<?(?:URL:)?)p?ldap[si]?:\/\//i;
const SECOND_URL = /^[^/]*\/\/[^/]*[\s,]p?ldap[si]?:\/\//i;

const refuse = ({ offset, length }: Span, code: Refusal['code'], message: string): Refusal => ({
  code,
  message,
  offset,
  length,
});
const encode = (text: string) => encodeURIComponent(text.replace(/\p{Surrogate}/gu, 'x'));
const urlOf = ({ text }: Word): LdapUrl | undefined => (SCHEME.test(text) ? check(text).url : undefined);
/** A word with no lower case is taken for a marker that a script replaces. */
const lacksScheme = (text: string) => !SCHEME.test(text) && (text === '' || /[a-z]|^[\d.:]+$/.test(text));
const needsScheme = (word: Span, name: string) =>
  refuse(word, 'missing-scheme', `slapd needs a URL for ${name}; start it with ldap:// or ldaps://`);

/** Refuses any words after the first `count`. */
function* atMost(count: number, words: readonly Word[], cure: string): Generator<Refusal> {
  const [last, extra] = words.slice(count - 1);
  if (!last || !extra) return;
  const advice = extra.text.startsWith('#') ? 'move the comment to a line of its own' : cure;
  yield refuse(last, 'consumer-dn', `slapd ends an argument at a space, and this directive has too many; ${advice}`);
}

function* syncreplFilter(word: Word, name: string, filter: string): Generator<Refusal> {
  // slapd still takes the escapes of RFC 1960.
  const plain = filter.replace(/\\[()*\\]/g, 'x');
  const { diagnostics } = check(`ldap:///??sub?${encode(plain)}`);
  const error = diagnostics.find(({ severity, code }) => severity === 'error' && code.startsWith('filter-'));
  if (error || /^$|^[&|!]|\)\s+$/.test(plain)) {
    const message = `slapd cannot read the ${name}= of syncrepl; write one filter, with its parentheses in pairs`;
    yield refuse(word, error?.code ?? 'consumer-filter', message);
  }
}

function* syncrepl(words: readonly Word[]): Generator<Refusal> {
  for (const [index, word] of words.entries()) {
    const [, key = '', value = ''] = /^(\w+)=(.*)/s.exec(word.text) ?? [];
    const name = key.toLowerCase();
    const next = words[index + 1]?.text ?? '';
    if (name === 'provider' && (SECOND_URL.test(value) || SCHEME.test(next)))
      yield refuse(word, 'url-list', 'slapd takes one URL as a provider; write one syncrepl for each server');
    else if (name === 'provider' && lacksScheme(value)) yield needsScheme(word, 'provider=');
    else if (name === 'filter' || name === 'logfilter') yield* syncreplFilter(word, name, value);
    else if (name === 'searchbase' && check(`ldap:///${encode(value)}`).url === undefined)
      yield refuse(word, 'consumer-dn', 'slapd cannot read the searchbase= of syncrepl; write a valid DN');
  }
}

function* referral(words: readonly Word[]): Generator<Refusal> {
  yield* atMost(1, words, 'write one directive for each URL');
  for (const word of words.slice(0, 1)) {
    if (SECOND_URL.test(word.text))
      yield refuse(word, 'url-list', 'slapd takes one URL as a referral; write one directive for each');
    const url = urlOf(word);
    const part = (['dn', 'attributes', 'scope', 'filter'] as const).find((each) => url?.[each]?.length);
    if (part)
      yield refuse(word, `consumer-${part}`, 'slapd takes only a server as a referral; end the URL after the host');
  }
}

/** Only the first argument counts. It may hold keywords, and then several URLs. */
function* uniqueUri([word, next]: readonly Word[]): Generator<Refusal> {
  if (!word) return;
  const items = word.text.replace(/^(?:(?:ignore|serialize|strict) )+/i, '').split(' ');
  const isCut = next && lacksScheme(next.text) && /[?)]/.test(next.text);
  if (isCut || items.some((item) => item && lacksScheme(item))) {
    const cure = 'write a space in a URL as %20, and put quotes around the whole value in slapd.conf, but none in LDIF';
    yield refuse(word, 'consumer-dn', `slapd needs keywords and URLs as one value for the unique overlay; ${cure}`);
  }
  for (const url of items.map((text) => urlOf({ ...word, text }))) {
    if (url?.host) yield refuse(word, 'consumer-host', 'slapd refuses a host for the unique overlay; leave it out');
    if (url?.scope === 'base')
      yield refuse(word, 'consumer-scope', 'slapd refuses the scope base for the unique overlay; write one or sub');
  }
}

function* proxyUri(words: readonly Word[], backend: string | undefined): Generator<Refusal> {
  const cure = 'put double quotes around a list of URLs, or around a URL that has spaces';
  const [first, ...others] = words;
  const isMeta = backend === 'meta' || backend === 'asyncmeta';
  if (!first || !(isMeta || backend === 'ldap')) return;
  if (lacksScheme(first.text)) yield needsScheme(first, 'a proxy');
  else if (!isMeta || others.some(({ text }) => lacksScheme(text))) yield* atMost(1, words, cure);
  if (!isMeta && first.text.split(' ').some((item) => item && lacksScheme(item)))
    yield needsScheme(first, 'each server of a proxy');
  if (isMeta && /^\w+:\/\/[^/]*$/.test(first.text))
    yield refuse(first, 'consumer-dn', 'slapd needs the naming context in the first URL of a target; add it as the DN');
  for (const word of isMeta ? others : [])
    if (urlOf(word)?.dn) yield refuse(word, 'consumer-dn', 'slapd takes a DN only in the first URL of a target');
}

const RULES: readonly (readonly [RegExp, Rule])[] = [
  [/^(?:olc)?syncrepl$/i, syncrepl],
  [/^(?:olc)?(?:referral|updateref)$/i, referral],
  [/^(?:unique_uri|olcUniqueURI)$/i, uniqueUri],
  [/^(?:uri|olcDbURI)$/i, proxyUri],
  [/^chain-uri$/i, (words) => proxyUri(words, 'ldap')],
  [
    /^(?:(?:authz|sasl)-regexp|olcAuthzRegexp)$/i,
    (words) => atMost(2, words, 'put double quotes around a pattern or a URL that has spaces'),
  ],
  [
    /^(?:olc)?serverID$/i,
    ([, url]) => (url && lacksScheme(url.text) && !url.text.startsWith('#') ? [needsScheme(url, 'serverID')] : []),
  ],
];

const ruleOf = (directive: string) => RULES.find(([name]) => name.test(directive))?.[1];

export const isUrlDirective = (name: string): boolean => ruleOf(name) !== undefined;

/** What slapd refuses in a directive's arguments. */
export function slapdRefusals(directive: string, words: readonly Word[], backend: string | undefined): Refusal[] {
  return [...(ruleOf(directive)?.(words, backend?.toLowerCase()) ?? [])];
}
