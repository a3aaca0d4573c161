import * as libldap from './libldap.js';
import { attributeCount, filterWithoutScope, neverMatches, warning } from './rules.js';
import type { ConsumerRules } from './types.js';

/**
 * The rules for a dynamic group's `memberURL`, as OpenLDAP's dynlist overlay reads it. The overlay skips a URL that it
 * cannot use.
 */
export function memberUrl(): ConsumerRules {
  const server = 'OpenLDAP';
  const noHost = 'the server that holds the group';
  return {
    title: 'A dynamic group',
    noHost,
    findsNothing: 'gets no members',
    describe: ({ url: { attributes } }, matching) =>
      attributes?.length
        ? `A dynamic list shows ${attributes.join(', ')} of ${matching}, on ${noHost}.`
        : `A dynamic group has as members ${matching}, on ${noHost}.`,
    ignoresExtensions: true,
    standardize: libldap.standardize,
    rules: [
      filterWithoutScope(),
      ...libldap.urlRules(server, neverMatches),
      libldap.scopeRule(server, neverMatches),
      libldap.bareOperatorRule(server),
      neverMatches(
        'filter',
        'OpenLDAP cannot read a filter with white space before it; remove that',
        ({ written }) => /^\s/.test(libldap.decoded(written.filter)),
        {},
      ),
      neverMatches(
        'dn',
        'OpenLDAP crashes on a member URL with no "/" after the host; add a "/" and a base DN',
        ({ written }) => written.dn === undefined,
      ),
      neverMatches(
        'server',
        'OpenLDAP skips a member URL that names a host; leave the host out',
        ({ url }) => url.host,
        {
          host: undefined,
          port: undefined,
        },
      ),
      neverMatches(
        'attributes',
        'OpenLDAP skips a member URL that lists attributes; leave them out',
        (facts) => facts.isChosen && attributeCount(facts) > 0,
        { attributes: undefined },
      ),
      warning(
        'extensions',
        'OpenLDAP lists the members of a URL with extensions, but leaves the group out of memberOf and compare; remove them',
        ({ url }) => url.extensions?.length,
      ),
      warning(
        'attributes',
        'With attributes, this works as a dynamic list but gives a group no members; for a group, leave them out',
        (facts) => !facts.isChosen && attributeCount(facts) > 0,
      ),
    ],
  };
}
