import type { LdapSyntaxError } from '@ldapurl/dn';
import type { Consumer } from './consumers/index.js';
import { readAs } from './consumers/read.js';
import { attempt, fail } from './error.js';
import { ANYONE, forAnyone } from './interpret-anyone.js';
import { parseList } from './list.js';
import type { Placeholder } from './paste/placeholders.js';
import { fill } from './template/fill.js';
import { type Login, type LoginOptions, loginOf } from './template/login.js';
import { readText, type UrlInput, type UrlText } from './template/text.js';
import type { LdapUrl } from './types.js';

/** The options of {@link interpret}. */
export interface InterpretOptions extends LoginOptions {
  /** Reads the text as a search or as a login. By default, the text itself decides which it is. */
  readonly kind?: Interpretation['kind'];
}

/** What a text stands for, from {@link interpret}. */
export interface Interpretation {
  /** `login` if the text has `{user}`, or belongs to a program that logs users in. Otherwise `search`. */
  readonly kind: 'search' | 'login';
  /**
   * The program whose rules were used: the option `as`, or else the program that the line belongs to. Absent for a
   * login with `{user}`.
   */
  readonly as?: Consumer;
  /** The placeholders in the text. Their offsets refer to that text. */
  readonly placeholders: readonly Placeholder[];
  /** The names that the option `values` can fill. For a login, `user` is always among them. */
  readonly names: readonly string[];
  /**
   * The search, once for each server. If a login has no value for `user`, the search finds every user: it has
   * `*` in place of the name, or a wider clause where `*` cannot stand.
   */
  readonly searches: readonly LdapUrl[];
  /** For a login: how it finds a user. */
  readonly login?: Login;
  /** The fault in the text, if `searches` is empty because of one. */
  readonly error?: LdapSyntaxError;
}

function loginSearches(login: Login, { values }: LoginOptions): LdapUrl[] {
  if (values?.user !== undefined) return login.urlsFor(String(values.user));
  if (login.hasUserInDn) fail('invalid-argument', 'The DN has the placeholder {user}, and no value is given for it');
  return login.urlsFor(ANYONE).map((each) => ({ ...each, filter: each.filter && forAnyone(each.filter) }));
}

function plainSearches({ text, subjects, urls, placeholders }: UrlText, { values }: LoginOptions): LdapUrl[] {
  if (values && placeholders.some(({ name }) => name)) return urls.map((url) => fill(url, values));
  return subjects.flatMap((subject) => {
    const facts = subject.consumer.standardize && subject.placeholders.length === 0 && readAs(subject);
    if (facts instanceof Error) throw facts;
    if (facts) return facts.servers.map(({ scheme, host, port }) => ({ ...facts.url, scheme, host, port }));
    // Without values, braces are ordinary characters. If the URL then fails to parse, `fill` throws a clearer error,
    // which names the missing value.
    const list = attempt(() => parseList(subject.line.kind === 'bare' ? text : subject.written));
    if (list instanceof Error && subject.placeholders.some(({ name }) => name)) fill(subject.written, {});
    if (list instanceof Error) throw list;
    return list;
  });
}

/**
 * Works out what a text stands for: a search or a login, its placeholders, and its searches. The text may be a URL, a
 * list, a template or a line from a config file. A fault in the text is returned as `error`, and is not thrown.
 *
 * @example
 * const { kind, names, searches } = interpret('ldap://h/o=x???(uid={user})', { values: { user: 'ann' } });
 * // kind: 'login', names: ['user'], searches[0]: { …, scope: 'sub', filter: '(uid=ann)' }
 */
export function interpret(input: UrlInput, options: InterpretOptions = {}): Interpretation {
  const read = attempt(() => readText(input, options.as));
  if (read instanceof Error)
    return { kind: options.kind ?? 'search', placeholders: [], names: [], searches: [], error: read };
  const { subjects, placeholders, hasUser } = read;
  const { kind = hasUser || subjects[0].consumer.login ? 'login' : 'search' } = options;
  const as = kind === 'login' && hasUser ? undefined : (options.as ?? subjects[0].line.consumer);
  const names = [
    ...new Set([...(kind === 'login' ? ['user'] : []), ...placeholders.flatMap(({ name }) => name ?? [])]),
  ];
  const known = { kind, ...(as && { as }), placeholders, names };
  const login = kind === 'login' ? attempt(() => loginOf(read, options)) : undefined;
  if (login instanceof Error) return { ...known, searches: [], error: login };
  const searches = attempt(() => (login ? loginSearches(login, options) : plainSearches(read, options)));
  return {
    ...known,
    ...(login && { login }),
    ...(searches instanceof Error ? { searches: [], error: searches } : { searches }),
  };
}
