import { dnToDomain } from '@ldapurl/dn';
import { isSpecialBase } from '@ldapurl/text';
import * as libldap from './libldap.js';
import { attributeCount, loginAttribute, loginRules, neverMatches, refusal, warning } from './rules.js';
import type { ConsumerRules, Facts } from './types.js';

const optionsOf = ({ setting }: Facts) => (setting ? `${setting.before} ${setting.after}` : '');
const bindsDirectly = (facts: Facts) => /\bldap(?:prefix|suffix)=/.test(optionsOf(facts));
/** A URL with no "/" has no base DN. PostgreSQL treats that differently from an empty base DN. */
const hasBase = ({ written }: Facts) => written.dn !== undefined;
const isLookup = (facts: Facts) => hasBase(facts) && (facts.url.scope ?? 'base') === 'base';

/** The options are read in order, so `ldapscheme` counts only after the URL. */
function tlsMode(facts: Facts): 'ldaps' | 'starttls' | undefined {
  if (/\bldaptls="?1\b/.test(optionsOf(facts))) return 'starttls';
  const scheme = /\bldapscheme="?(\w+)/.exec(facts.setting?.after ?? '')?.[1] ?? facts.url.scheme;
  return scheme === 'ldaps' ? 'ldaps' : undefined;
}

/** The option `ldapurl` in pg_hba.conf. */
export function postgres(): ConsumerRules {
  const title = 'PostgreSQL';
  const simpleBind = 'ldapprefix or ldapsuffix for a simple bind';
  return {
    title,
    noHost: "the server that DNS names for the DN's domain",
    hostSeparator: /(?: |%20)+/,
    ignoresExtensions: true,
    standardize: libldap.standardize,
    tls: { mode: tlsMode, cure: 'use ldaps://, or add ldaptls=1 to the line' },
    login(facts, user) {
      if (!hasBase(facts)) return undefined;
      return facts.url.filter?.replaceAll('$username', () => user) ?? `(${loginAttribute(facts)}=${user})`;
    },
    rules: [
      ...loginRules(title),
      ...libldap.urlRules(title),
      ...libldap.loginRules(title),
      libldap.scopeRule(title),
      libldap.bareOperatorRule(title),
      refusal(
        'scheme',
        'PostgreSQL cannot connect to a socket; use ldap:// or ldaps://',
        ({ url }) => url.scheme === 'ldapi',
      ),
      refusal('server', 'PostgreSQL takes one port for all the hosts; write it once, after the last', ({ written }) =>
        /:\d*(?: |%20)/.test(written.server),
      ),
      refusal(
        'server',
        'PostgreSQL needs a "/" after the host',
        (facts) => !hasBase(facts) && facts.written.attributes !== undefined,
        {},
      ),
      neverMatches(
        'server',
        'With no host, PostgreSQL needs dc parts in the DN to find a server in DNS; add a host',
        ({ url: { host, dn = '' } }) => !host && (isSpecialBase(dn) || !dnToDomain(dn)),
      ),
      refusal(
        'dn',
        `PostgreSQL needs a base DN to search, or else ${simpleBind}`,
        (facts) =>
          facts.setting && !hasBase(facts) && !bindsDirectly(facts) && !optionsOf(facts).includes('ldapbasedn='),
      ),
      warning(
        'dn',
        `With no base DN, PostgreSQL needs ${simpleBind} on the same line`,
        (facts) => !facts.setting && !hasBase(facts),
      ),
      refusal(
        'dn',
        `PostgreSQL takes a base DN to search, or ${simpleBind}, but not both`,
        (facts) => hasBase(facts) && bindsDirectly(facts),
      ),
      refusal(
        'dn',
        'PostgreSQL ends an option at a comma or a space; put double quotes around the URL',
        ({ setting, written }) =>
          setting &&
          /(?<!")ldapurl=$/.test(setting.before) &&
          (Object.values(written).join('').includes(',') || /^\s+(?!#|ldap\w+=|client\w+=)\S/.test(setting.after)),
      ),
      neverMatches(
        'scope',
        'PostgreSQL searches only the root entry here, so it finds no user; add a base DN and the scope sub',
        (facts) => isLookup(facts) && !facts.url.dn,
      ),
      warning(
        'scope',
        'With no scope, PostgreSQL searches the base entry only and finds no user below it; add the scope sub',
        (facts) => facts.url.dn && !facts.url.scope,
        { scope: 'sub' },
      ),
      refusal(
        'filter',
        'PostgreSQL takes a login attribute or a filter, not both; leave the attribute out, and put $username in the filter',
        (facts) => facts.url.filter && attributeCount(facts) > 0,
      ),
      warning(
        'filter',
        'Without $username in the filter, every login looks up the same entry; add a clause such as (uid=$username)',
        ({ url }) => url.filter && !url.filter.includes('$username'),
      ),
    ],
    // PostgreSQL uses the port after the last host for every host.
    servers: (list) => list.map((server) => ({ ...server, port: list.at(-1)?.port })),
  };
}
