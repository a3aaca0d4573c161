import { escapeFilterValue } from '@ldapurl/filter';
import type { Consumer } from '../consumers/index.js';
import { readAs } from '../consumers/read.js';
import type { Facts } from '../consumers/types.js';
import { withDefaults } from '../defaults.js';
import { attempt, fail } from '../error.js';
import { format } from '../format.js';
import { parse } from '../parse.js';
import { type Subject, subjectsOf } from '../paste/subject.js';
import { findSeparators } from '../read/separators.js';
import type { LdapUrl, UrlExtension } from '../types.js';
import { compileBindName, isBindName, withoutBindName } from './bind-name.js';
import { Template, type Values } from './fill.js';
import { readText, type UrlInput, type UrlText, withBareUser } from './text.js';

/** How to read a login URL. */
export interface LoginOptions {
  /** The program whose rules apply to a URL without `{user}`. The default is `apache`. */
  readonly as?: Consumer;
  /** The values for any placeholders other than `{user}`. */
  readonly values?: Values;
}

/** How a URL finds the user who is logging in. */
export interface Login {
  /** Whether the URL's DN is the user's own, so that no search is needed. */
  readonly bindsDirectly: boolean;
  /** Whether the user's name is part of the URL's DN. If so, that DN may not exist. */
  readonly hasUserInDn: boolean;
  /** Returns the search for this user, once for each server that may be tried. */
  urlsFor(user: string): LdapUrl[];
  /**
   * Builds the name that this user binds as, or returns undefined if the user's name cannot be part of a bind name.
   *
   * It is present only if the URL has `{user}` in its `bindname`. The user then binds first and searches afterwards,
   * and the URLs from `urlsFor` have no bind name.
   */
  readonly bindNameFor?: (user: string) => string | undefined;
}

const HOW = 'write {user} where the name belongs, as in (uid={user})';

const newMark = () => `user${Math.random().toString(36).slice(2)}`;

/**
 * Speeds up `urlsFor`. Most names need no escaping, so they are put straight into URLs that were parsed once in
 * advance.
 */
function withShortcut(urlsFor: Login['urlsFor']): Login['urlsFor'] {
  const mark = newMark();
  const samples = urlsFor(mark).map((url) => ({ url, dn: url.dn?.split(mark), filter: url.filter?.split(mark) }));
  const put = (pieces: string[] | undefined, user: string) => pieces?.reduce((text, piece) => text + user + piece);
  const quickly = (user: string) =>
    samples.map(({ url, dn, filter }) => ({ ...url, dn: put(dn, user), filter: put(filter, user) }));
  // A value that is not text is written in hex, and so is the mark in it.
  if (JSON.stringify(quickly('a')) !== JSON.stringify(urlsFor('a'))) return urlsFor;
  return (user) => (/^\w[\w.@-]*$/.test(user) ? quickly(user) : urlsFor(user));
}

function fromTemplates(templates: readonly Template[], values: Values | undefined): Login {
  const fieldsOf = ({ slots }: Template) => {
    const own = slots.filter(({ name }) => name === 'user');
    for (const { part, before, offset, length } of own) {
      const isValue = part === 'dn' ? /=(?:[^,+\\]|\\.)*$/.test(before) : part === 'filter' && /=[^()]*$/.test(before);
      const isInBindName = part === 'extensions' && isBindName(/^!?([^=]*)=/.exec(before)?.[1] ?? '');
      if (!isValue && !isInBindName)
        fail(
          'invalid-argument',
          '{user} can only stand for a value; put it after "=" in the DN, the filter or the bind name',
          offset,
          length,
        );
    }
    const isIn = (wanted: string) => own.some(({ part }) => part === wanted);
    return { inDn: isIn('dn'), inFilter: isIn('filter'), inBindName: isIn('extensions') };
  };
  const [first, ...others] = templates.map(fieldsOf) as [ReturnType<typeof fieldsOf>];
  if (others.some((each) => JSON.stringify(each) !== JSON.stringify(first)))
    fail('invalid-argument', 'Each URL of a list must have {user} in the same place');
  // With {user} in the filter the scope defaults to sub, since the standard's default, base, could find only one fixed
  // entry.
  const scopeOf = ({ scope }: LdapUrl) => (first.inFilter ? (scope ?? 'sub') : 'base');
  const urlsFor = (user: string) =>
    templates.map((each) => each.fill({ ...values, user })).map((url) => ({ ...url, scope: scopeOf(url) }));
  if (!first.inBindName)
    return { bindsDirectly: !first.inFilter, hasUserInDn: first.inDn, urlsFor: withShortcut(urlsFor) };
  if (!first.inFilter && !first.inDn)
    fail('invalid-argument', `The bind name alone does not say how to find the user's entry; ${HOW}`);
  const mark = newMark();
  return {
    bindsDirectly: false,
    hasUserInDn: first.inDn,
    urlsFor: withShortcut((user) => urlsFor(user).map(withoutBindName)),
    bindNameFor: compileBindName(urlsFor(mark), mark),
  };
}

/**
 * The extensions for a program's login. The program itself ignores those in the URL, but we obey them, since ignoring
 * them could drop StartTLS.
 */
function extensionsOf(facts: Facts, { consumer }: Subject): UrlExtension[] {
  const { extensions = '' } = facts.written;
  const read = attempt(() => parse(`ldap:///????${extensions}`).extensions ?? []);
  if (read instanceof Error && extensions.includes('!')) throw read;
  const wantsTls = consumer.tls?.mode(facts) === 'starttls';
  return [
    ...(consumer.derefsAliases ? [{ type: 'x-deref', value: 'always', critical: false }] : []),
    ...(read instanceof Error ? [] : read),
    ...(wantsTls ? [{ type: 'StartTLS', critical: true }] : []),
  ];
}

function fromProgram(text: string, as: Consumer | undefined): (user: string) => LdapUrl[] {
  const [named] = subjectsOf(text, as);
  const subject = (as ?? named.line.consumer) ? named : subjectsOf(text, 'apache')[0];
  const { consumer, placeholders } = subject;
  const { title, login } = consumer;
  const [stray] = placeholders;
  if (stray) fail('invalid-argument', `Nothing fills this placeholder; ${HOW}`, stray.offset, stray.length);
  if (!login) fail('invalid-argument', `The URL does not say how to find a user; ${HOW}`);
  const facts = readAs(subject);
  if (facts instanceof Error) throw facts;
  if (subject !== named && facts.url.filter?.includes('$username'))
    fail('invalid-argument', `Only PostgreSQL fills $username; read the URL as postgres, or ${HOW}`);
  const fault = consumer.rules.find(({ severity, when }) => severity && when(facts));
  if (fault) fail('invalid-argument', `The URL has no {user}, so it is read as ${title} reads it. ${fault.message}`);
  if (!login(facts, 'user'))
    fail('invalid-argument', `With no base DN, ${title} makes no search; put {user} in the DN`);
  if (login(facts, 'one') === login(facts, 'another'))
    fail('invalid-argument', `Every name would find the same entry; add (uid=$username) to the filter, or ${HOW}`);

  const { dn, attributes, scope = 'base' } = facts.url;
  const isSsl = consumer.tls?.mode(facts) === 'ldaps';
  const shared = {
    dn,
    attributes,
    scope: consumer.scope?.(facts.url) ?? scope,
    extensions: extensionsOf(facts, subject),
  };
  // The default port comes from the URL's own scheme, even if the rest of the line turns TLS on.
  const servers = facts.servers.map(({ scheme, host, port }) =>
    isSsl && scheme !== 'ldaps'
      ? ({ scheme: 'ldaps', host, port: withDefaults({ scheme, port }).port } as const)
      : { scheme, host, port },
  );
  return (user) => servers.map((server) => ({ ...server, ...shared, filter: login(facts, escapeFilterValue(user)) }));
}

/**
 * Reads a login URL, which says how to find a user. A URL with `{user}` in its filter or DN is a template. Any other
 * URL is read as Apache reads `AuthLDAPURL`, or as the program in `as` would, by the same rules that {@link check}
 * uses.
 *
 * @example
 * compileLogin('ldap://h/o=x?mail').urlsFor('a*')[0].filter; // '(&(objectClass=*)(mail=a\\2a))'
 * @throws {@link LdapSyntaxError} for a URL that could let nobody in.
 */
export function compileLogin(url: UrlInput, options: LoginOptions = {}): Login {
  return loginOf(readText(url, options.as), options);
}

export function loginOf({ text, subjects, urls, hasUser }: UrlText, { as, values }: LoginOptions): Login {
  const templates = urls.map((each) => new Template(withBareUser(each)));
  // The rest of a program's line may ask for TLS, and a template would lose that.
  if (hasUser && subjects[0].line.consumer)
    fail(
      'invalid-argument',
      `${subjects[0].consumer.title} does not fill {user}; give the URL alone, without its line`,
    );
  if (hasUser) return fromTemplates(templates, values);

  const isFilled = values !== undefined && templates.some(({ slots }) => slots.length > 0);
  const isOneForProgram = !isFilled && subjects.length === 1 && findSeparators(subjects[0].written).length === 0;
  const texts = isOneForProgram ? [text] : templates.map((each) => (isFilled ? format(each.fill(values)) : each.text));
  const searches = texts.map((each) => fromProgram(each, as));
  return { bindsDirectly: false, hasUserInDn: false, urlsFor: (user) => searches.flatMap((search) => search(user)) };
}
