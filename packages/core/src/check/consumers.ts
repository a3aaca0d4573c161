import type { Scope } from '@ldapurl/dn';
import { scopeOf } from '../read/fields.js';
import type { LdapUrl } from '../types.js';
import type { Consumer, Finding } from './types.js';

interface Rule extends Finding {
  readonly when: (url: LdapUrl) => boolean;
}

export interface ConsumerRules {
  /** The subject of a sentence. */
  readonly title: string;
  /** The scope that is searched for each one that a URL can give. */
  readonly scopes: Readonly<Partial<Record<Scope | 'none', Scope>>>;
  /** What the attribute field means. `login` names the attribute that is compared with the user's name. */
  readonly attributes: 'returned' | 'login' | 'unused';
  /** Where the search goes if the URL has no host. */
  readonly noHost: string;
  /** Whether several hosts may stand in one URL, separated by spaces. */
  readonly hostLists?: boolean;
  /** The filter of a login, from the URL's filter and the clause for the login attribute. */
  readonly loginFilter?: (filter: string | undefined, clause: string) => string;
  readonly rules: readonly Rule[];
}

const AS_GIVEN = { none: 'base', base: 'base', one: 'one', sub: 'sub', subordinates: 'subordinates' } as const;
const count = (url: LdapUrl) => url.attributes?.length ?? 0;
const hasWildcard = (url: LdapUrl) => /^(?:[*+@]|1\.1$)/.test(url.attributes?.[0] ?? '');
const both = (filter: string | undefined, clause: string) => `(&${filter ?? '(objectClass=*)'}${clause})`;

function warning(part: Finding['part'], message: string, when: Rule['when'], change?: Finding['change']): Rule {
  return { code: `consumer-${part === 'server' ? 'host' : part}`, part, message, when, change };
}

function error(...rule: Parameters<typeof warning>): Rule {
  return { ...warning(...rule), severity: 'error' };
}

function loginRules(title: string): Rule[] {
  return [
    warning('attributes', `${title} compares the user's name with the first attribute only`, (url) => count(url) > 1),
    {
      ...error('server', `${title} takes only ldap:// and ldaps://`, (url) => url.scheme === 'ldapi'),
      code: 'consumer-scheme',
    },
    warning('attributes', `${title} needs the name of a login attribute here`, hasWildcard),
    warning('extensions', `${title} does not act on extensions`, (url) => !!url.extensions),
  ];
}

const FILTER_WITHOUT_SCOPE: Rule = {
  code: 'filter-without-scope',
  part: 'filter',
  message: 'With no scope the default is base, so the filter is tried on one entry only',
  when: ({ attributes, filter, scope }) => !!filter && !scope && !scopeOf(attributes?.join() ?? ''),
  change: { scope: 'sub' },
};

/** The same text means different things to different programs. A function, so that it is built only when used. */
function consumerTable(): Readonly<Record<Consumer, ConsumerRules>> {
  const toSub = { scope: 'sub' } as const;
  return {
    rfc: {
      title: 'A client',
      scopes: AS_GIVEN,
      attributes: 'returned',
      noHost: 'its default server',
      rules: [FILTER_WITHOUT_SCOPE],
    },
    apache: {
      title: 'Apache',
      scopes: { none: 'sub', base: 'sub', one: 'one', sub: 'sub', subordinates: 'sub' },
      attributes: 'login',
      noHost: 'localhost',
      hostLists: true,
      loginFilter: both,
      rules: [
        ...loginRules('Apache'),
        warning(
          'scope',
          'Apache knows only one and sub, and searches the whole subtree here',
          ({ scope }) => scope === 'base' || scope === 'subordinates',
          toSub,
        ),
      ],
    },
    openshift: {
      title: 'OpenShift',
      scopes: { none: 'sub', one: 'one', sub: 'sub' },
      attributes: 'login',
      noHost: 'localhost',
      loginFilter: both,
      rules: [
        ...loginRules('OpenShift'),
        error(
          'scope',
          'OpenShift takes only the scopes one and sub',
          ({ scope }) => scope === 'base' || scope === 'subordinates',
          toSub,
        ),
      ],
    },
    postgres: {
      title: 'PostgreSQL',
      scopes: AS_GIVEN,
      attributes: 'login',
      noHost: "the server that DNS names for the DN's domain",
      loginFilter: (filter, clause) => filter ?? clause,
      rules: [
        ...loginRules('PostgreSQL'),
        warning(
          'scope',
          'With no scope PostgreSQL searches the base entry only, and finds no user below it',
          ({ scope }) => !scope,
          toSub,
        ),
        error(
          'filter',
          'PostgreSQL takes a login attribute or a filter, not both',
          (url) => !!url.filter && count(url) > 0,
        ),
        warning(
          'filter',
          'Without $username in the filter, every login looks up the same entry',
          ({ filter }) => !!filter && !filter.includes('$username'),
        ),
        error('dn', 'PostgreSQL needs a base DN to search', ({ dn }) => !dn),
      ],
    },
    x509: {
      title: 'A certificate validator',
      scopes: AS_GIVEN,
      attributes: 'returned',
      noHost: 'a directory that it already knows, as members of an Active Directory domain do',
      rules: [
        error('dn', 'RFC 5280 requires the DN of the entry that holds the CRL or certificate', ({ dn }) => !dn),
        error(
          'attributes',
          'RFC 5280 requires exactly one attribute, such as certificateRevocationList;binary',
          (url) => count(url) !== 1 || hasWildcard(url),
        ),
        warning(
          'scope',
          'A CRL or certificate is read from one entry, so the scope should be base',
          ({ scope = 'base' }) => scope !== 'base',
          { scope: 'base' },
        ),
      ],
    },
    memberurl: {
      title: 'A dynamic group',
      scopes: AS_GIVEN,
      attributes: 'unused',
      noHost: 'the server that holds the group',
      rules: [
        FILTER_WITHOUT_SCOPE,
        warning(
          'server',
          'A dynamic group is expanded by its own server; OpenLDAP skips a URL that names a host',
          ({ host }) => !!host,
          { host: undefined, port: undefined },
        ),
        warning(
          'attributes',
          "A dynamic group's members are DNs, so its URL lists no attributes",
          (url) => count(url) > 0,
          { attributes: undefined },
        ),
      ],
    },
  };
}

export function rulesOf(consumer: Consumer): ConsumerRules | undefined {
  const table = consumerTable();
  return Object.hasOwn(table, consumer) ? table[consumer] : undefined;
}

export const UNKNOWN_CONSUMER = 'The consumer must be rfc, apache, openshift, postgres, x509 or memberurl';
