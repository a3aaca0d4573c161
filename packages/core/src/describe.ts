import type { Scope } from '@ldapurl/dn';
import { asksForLdaps } from '@ldapurl/text';
import type { Consumer } from './consumers/index.js';
import { readAs } from './consumers/read.js';
import type { Facts } from './consumers/types.js';
import { DEFAULT_FILTER, withDefaults } from './defaults.js';
import { attempt } from './error.js';
import { format, formatHost } from './format.js';
import { parse } from './parse.js';
import { withoutSecrets } from './paste/hidden.js';
import { type Subject, subjectsOf } from './paste/subject.js';
import { requireText } from './read/url.js';
import type { LdapUrl } from './types.js';

const SELECTORS: Readonly<Record<string, string>> = {
  '*': 'all user attributes',
  '+': 'all operational attributes',
  '1.1': 'no attributes',
};

function describeEntries(dn: string, scope: Scope): string {
  if (dn === '' && scope === 'base') return "the server's root entry";
  const base = dn === '' ? 'the root' : dn;
  return {
    base: `the entry ${base}`,
    one: `the entries directly below ${base}`,
    sub: `the entries at or below ${base}`,
    subordinates: `the entries below ${base}`,
  }[scope];
}

function describeAttributes(attributes: readonly string[]): string {
  const words = attributes.map((name) => (Object.hasOwn(SELECTORS, name) ? SELECTORS[name] : name));
  return words.length > 1 ? `${words.slice(0, -1).join(', ')} and ${words.at(-1)}` : `${words[0]}`;
}

function describeServers(facts: Facts, { consumer, masked }: Subject): string {
  const { url, servers } = facts;
  const isUpgraded = url.scheme === 'ldap' && !consumer.ignoresExtensions && url.extensions?.some(asksForLdaps);
  const scheme = isUpgraded ? 'ldaps' : url.scheme;
  const addresses = servers.map(({ host, port }) => {
    if (!host) return consumer.noHost;
    if (masked.unmask(host) !== host) return host; // A placeholder, which may hold the port too.
    return scheme === 'ldapi'
      ? `the socket ${host}`
      : `${formatHost(scheme, host)}:${withDefaults({ scheme, port }).port}`;
  });
  // The rest of a config line may turn TLS on. That does not change the default port.
  const tls = scheme === 'ldaps' ? scheme : consumer.tls?.mode(facts);
  return addresses.join(' or else ') + (tls ? { ldaps: ' over TLS', starttls: ' with StartTLS' }[tls] : '');
}

function describeFacts(facts: Facts, subject: Subject): string {
  const { consumer } = subject;
  const { title } = consumer;
  const faults = consumer.rules.filter(({ severity, when }) => severity && when(facts));
  if (faults.some(({ neverMatches }) => !neverMatches)) return `${title} refuses this URL.`;
  if (faults.length > 0) return `${title} ${consumer.findsNothing ?? 'lets nobody in'} with this URL.`;

  const { dn, attributes, filter, scope: given } = withDefaults(facts.url);
  const scope = consumer.scope?.(facts.url) ?? given;
  const server = describeServers(facts, subject);
  const entries = describeEntries(dn, scope);
  if (consumer.login) {
    const login = consumer.login(facts, 'USER');
    return login
      ? `${title} looks for ${login} in ${entries}, on ${server}.`
      : `${title} binds as the user with no search, on ${server}.`;
  }
  const unfiltered = filter.toLowerCase() === DEFAULT_FILTER.toLowerCase();
  const matching = unfiltered ? entries : `${entries} ${scope === 'base' ? 'if it matches' : 'that match'} ${filter}`;
  return (
    consumer.describe?.(facts, matching) ??
    `${title} fetches ${describeAttributes(attributes)} of ${matching}, from ${server}.`
  );
}

/**
 * Says in one sentence what a URL fetches, or what another program does with it. Secrets are hidden.
 *
 * @example
 * describe('ldap://h/o=x?mail?one'); // 'A client fetches mail of the entries directly below o=x, from h:389.'
 * describe('ldap://h/o=x', { as: 'apache' });
 * // 'Apache looks for (&(objectClass=*)(uid=USER)) in the entries at or below o=x, on h:389.'
 */
export function describe(url: LdapUrl | string, options?: { readonly as?: Consumer }): string {
  const text = typeof url === 'object' && url !== null ? format(url) : url;
  requireText(text);
  const [subject] = subjectsOf(text, options?.as);
  const hidden = withoutSecrets(subject);
  // A fault is thrown at its place in the real text, even if it is inside a secret.
  const sentence = describeSubject(subject);
  return hidden === subject ? sentence : describeSubject(hidden);
}

export function describeSubject(subject: Subject): string {
  const facts = readAs(subject);
  if (facts instanceof Error) {
    if (subject.consumer.standardize && !(attempt(() => parse(subject.masked.text)) instanceof Error))
      return `${subject.consumer.title} refuses this URL.`;
    throw facts;
  }
  return subject.masked.unmask(describeFacts(facts, subject));
}
