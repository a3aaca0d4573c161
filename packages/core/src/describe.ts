import type { Scope } from '@ldapurl/dn';
import { rulesOf, UNKNOWN_CONSUMER } from './check/consumers.js';
import type { Consumer } from './check/types.js';
import { DEFAULT_FILTER, withDefaults } from './defaults.js';
import { fail } from './error.js';
import { formatHost } from './format.js';
import { toUrl } from './parse.js';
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

/**
 * Says in one sentence what a URL fetches, or what another program does with it.
 *
 * @example
 * describe('ldap://h/o=x?mail?one'); // 'A client fetches mail of the entries directly below o=x, from h:389.'
 * describe('ldap://h/o=x', { as: 'apache' });
 * // 'Apache looks for (&(objectClass=*)(uid=USER)) in the entries at or below o=x, on h:389.'
 */
export function describe(url: LdapUrl | string, options?: { readonly as?: Consumer }): string {
  const given = toUrl(url);
  const consumer = rulesOf(options?.as ?? 'rfc') ?? fail('invalid-argument', UNKNOWN_CONSUMER);
  const { scheme, host, port, dn, attributes, filter } = withDefaults(given);
  const scope = consumer.scopes[given.scope ?? 'none'];
  if (!scope || consumer.rules.some(({ severity, when }) => severity && when(given)))
    return `${consumer.title} refuses this URL.`;

  const address = scheme === 'ldapi' ? `the socket ${host}` : `${formatHost(scheme, host ?? '')}:${port}`;
  const server = (host ? address : consumer.noHost) + (scheme === 'ldaps' ? ' over TLS' : '');
  const entries = describeEntries(dn, scope);
  if (consumer.loginFilter) {
    const login = consumer
      .loginFilter(given.filter, `(${given.attributes?.[0] ?? 'uid'}=USER)`)
      .replaceAll('$username', 'USER');
    return `${consumer.title} looks for ${login} in ${entries}, on ${server}.`;
  }
  const unfiltered = filter.toLowerCase() === DEFAULT_FILTER.toLowerCase();
  const matching = unfiltered ? entries : `${entries} ${scope === 'base' ? 'if it matches' : 'that match'} ${filter}`;
  if (consumer.attributes === 'unused') return `${consumer.title} has as members ${matching}, on ${server}.`;
  return `${consumer.title} fetches ${describeAttributes(attributes)} of ${matching}, from ${server}.`;
}
