import { attempt } from '../error.js';
import { parse } from '../parse.js';
import type { Written } from '../read/layout.js';
import * as libldap from './libldap.js';
import {
  attributeCount,
  literalUsername,
  loginAttribute,
  loginRules,
  neverMatches,
  refusal,
  warning,
} from './rules.js';
import type { ConsumerRules } from './types.js';

/** The module puts the filter inside `(&…)` without parsing it, so several clauses in a row are valid. */
function standardize(written: Written): Partial<Written> {
  const standard = libldap.standardize(written);
  const read = attempt(() => parse(`ldap:///???${standard.filter ?? ''}`));
  const isList = read instanceof Error && read.code === 'filter-trailing-text';
  return isList ? { ...standard, filter: `(&${standard.filter})` } : standard;
}

/**
 * The rules for the `url` of an `ldap_server` block. They come from reading the source of nginx-auth-ldap, not from
 * running it.
 */
export function nginx(): ConsumerRules {
  const title = 'nginx-auth-ldap';
  return {
    title,
    noHost: 'no server',
    ignoresExtensions: true,
    standardize,
    login: (facts, user) => `(&${facts.url.filter ?? '(objectClass=*)'}(${loginAttribute(facts)}=${user}))`,
    rules: [
      ...loginRules(title),
      ...libldap.urlRules(title),
      libldap.scopeRule(title),
      literalUsername(title),
      refusal(
        'scheme',
        `${title} cannot connect to a socket; use ldap:// or ldaps://`,
        ({ url }) => url.scheme === 'ldapi',
      ),
      refusal('server', `${title} has no default server; add a host`, ({ url }) => !url.host),
      refusal(
        'dn',
        'nginx ends a value at a space or a ";"; put double quotes around the URL',
        ({ setting, written }) =>
          /\burl\s+$/.test(setting?.before ?? '') &&
          (/[\s;]/.test(Object.values(written).join('')) || !/^\s*(?:;|$)/.test(setting?.after ?? '')),
      ),
      refusal(
        'attributes',
        `${title} needs the login attribute; add one after the first "?", such as uid`,
        (facts) => attributeCount(facts) === 0,
        { attributes: ['uid'] },
      ),
      warning(
        'scope',
        `With no scope, ${title} searches the base entry only and finds no user below it; add the scope sub`,
        ({ url }) => !url.scope,
        { scope: 'sub' },
      ),
      neverMatches(
        'filter',
        `${title} needs parentheses around the filter; add them`,
        ({ written }) => /^\s*[^\s(]/.test(libldap.decoded(written.filter)),
        {},
      ),
    ],
  };
}
