import type { Written } from '../read/layout.js';
import * as libldap from './libldap.js';
import { attributeCount, filterWithoutScope, neverMatches, refusal, warning, withoutSuggestion } from './rules.js';
import { AUTHZ_ATTRIBUTE, AUTHZ_REGEXP } from './settings.js';
import type { ConsumerRules, Facts } from './types.js';

const isAfter = (directive: RegExp, { setting }: Facts) => directive.test(setting?.before ?? '');
const pathOf = ({ written: { dn, filter } }: Facts) => `${dn ?? ''}?${filter ?? ''}`;
const hasEscape = (facts: Facts) => /%[\da-f]{2}/i.test(pathOf(facts).replaceAll('%%', ''));

/** authz-regexp rewrites the text before it is parsed: `%1` is the same as `$1`, and `%%` gives one `%`. */
function standardize(written: Written): Partial<Written> {
  const rewrite = (raw?: string) =>
    raw?.replace(/%%|%\d(?![\da-f])/gi, (mark) => (mark === '%%' ? '%' : `$${mark[1]}`));
  const rewritten = { ...written, dn: rewrite(written.dn), filter: rewrite(written.filter) };
  return { dn: rewritten.dn, ...libldap.standardize(rewritten) };
}

/**
 * The rules for slapd's `authz-regexp`, `authzTo` and `authzFrom`. None has a suggestion, since a changed rule could
 * let more people in.
 */
export function authz(): ConsumerRules {
  const title = 'slapd';
  const noDecoding = 'authz-regexp reads "%" as the start of a reference, as in %1';
  return {
    title,
    label: "slapd's authz-regexp and authzTo",
    keepsText: true,
    ownPlaceholders: /^\$\d$/,
    ownForms: ['unencoded-character', 'invalid-percent-escape'],
    noHost: 'the server itself',
    findsNothing: 'finds no identity',
    ignoresExtensions: true,
    standardize,
    describe: (_, matching) => `slapd looks for the identity in ${matching}.`,
    rules: [
      ...[
        ...libldap.urlRules(title),
        libldap.scopeRule(title),
        libldap.bareOperatorRule(title),
        filterWithoutScope(),
      ].map(withoutSuggestion),
      refusal('scheme', 'slapd refuses this scheme here; write ldap://', ({ url }) => url.scheme !== 'ldap'),
      refusal('server', 'slapd refuses a host here; leave it out', ({ url }) => url.host),
      refusal('attributes', 'slapd refuses attributes here; leave them out', (facts) => attributeCount(facts) > 0),
      refusal(
        'extensions',
        'slapd refuses extensions here; remove them, and the "?" before them',
        ({ url }) => url.extensions,
      ),
      refusal('filter', 'slapd refuses a filter with white space before it; remove that', ({ written }) =>
        /^\s/.test(libldap.decoded(written.filter)),
      ),
      neverMatches(
        'filter',
        'Without a filter, slapd finds nobody; add one, such as (objectClass=*)',
        ({ url }) => !url.filter,
      ),
      neverMatches(
        'dn',
        `${noDecoding}; write the character itself, or double the "%"`,
        (facts) => isAfter(AUTHZ_REGEXP, facts) && hasEscape(facts),
      ),
      warning(
        'dn',
        `Percent-escapes work in authzTo and authzFrom, but ${noDecoding}; there, write the character itself, or double the "%"`,
        (facts) => !isAfter(AUTHZ_REGEXP, facts) && !isAfter(AUTHZ_ATTRIBUTE, facts) && hasEscape(facts),
      ),
      refusal(
        'dn',
        'slapd cannot read a bare "%" in authzTo or authzFrom; write it as "%25"',
        (facts) => isAfter(AUTHZ_ATTRIBUTE, facts) && /%(?![\da-f]{2})/i.test(pathOf(facts)),
      ),
    ],
  };
}
