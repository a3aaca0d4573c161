import { format, type LdapUrl, withDefaults } from '@ldapurl/core';
import type { SearchOptions } from 'ldapts';
import { ExactFilter } from './connection/requests.js';
import { ResolveError } from './error.js';

/**
 * The arguments for ldapts's own `Client` and its `search`, with a filter that is exact to the byte. No extension is
 * obeyed, so a critical one is refused, and no policy applies. `client.url` needs a host.
 *
 * @example
 * const { client, search } = toLdapts('ldap://h/o=x?mail?sub?(sn=Lee)');
 * const { searchEntries } = await new Client(client).search(...search);
 */
export function toLdapts(url: LdapUrl | string): {
  client: { url: string };
  search: [baseDn: string, options: SearchOptions];
} {
  const { scheme, host, port, dn, attributes, scope, filter, extensions } = withDefaults(url);
  const critical = extensions.find((extension) => extension.critical);
  if (critical)
    throw new ResolveError(
      'unsupported-critical-extension',
      `ldapts would not obey the critical extension ${critical.type}`,
    );
  // ldapts would take a missing host for localhost.
  if (!host || scheme === 'ldapi')
    throw new ResolveError('no-server', 'ldapts needs an ldap:// or ldaps:// URL with a host');
  return {
    client: { url: format({ scheme, host, port }) },
    // It invents an empty attribute for each name that it asked for, "*" included.
    search: [
      dn,
      { scope, filter: new ExactFilter(filter), attributes: attributes.join() === '*' ? [] : [...attributes] },
    ],
  };
}
