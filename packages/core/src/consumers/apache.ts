import { withHexEscapes } from '../check/old-escapes.js';
import type { Written } from '../read/layout.js';
import * as libldap from './libldap.js';
import { literalUsername, loginAttribute, loginRules, neverMatches, refusal, warning } from './rules.js';
import type { ConsumerRules, Facts } from './types.js';

/** The filter without its outer parentheses. Apache strips them, and wraps the rest in new ones without parsing it. */
function innerFilter({ filter }: Written): string | undefined {
  const inner = libldap.decoded(filter && withHexEscapes(filter)).replace(/^\((.*)\)$/s, '$1') || 'objectClass=*';
  return inner.toLowerCase() === 'none' ? undefined : inner;
}

function standardFilter(written: Written): string | undefined {
  const inner = innerFilter(written);
  const filter = written.filter && withHexEscapes(written.filter);
  if (inner === undefined || !filter) return inner && filter;
  let depth = 0;
  const isList = [...inner].some((character) => (character === ')' ? --depth < 0 : character === '(' && ++depth < 0));
  return isList ? `(&(${encodeURIComponent(inner)}))` : filter;
}

/** The TLS mode that Apache will use. A word such as STARTTLS after the URL overrides `LDAPTrustedMode`. */
function tlsMode({ url, setting }: Facts, fallback = ''): 'ldaps' | 'starttls' | undefined {
  const word = (/^["']?\s+["']?(NONE|SSL|TLS|STARTTLS)\b/i.exec(setting?.after ?? '')?.[1] ?? fallback).toUpperCase();
  // In mod_authnz_ldap, ldaps:// overrides the word after the URL.
  if (word === 'SSL' || url.scheme === 'ldaps') return 'ldaps';
  return word.endsWith('TLS') ? 'starttls' : undefined;
}

const endsInSemicolon = ({ setting }: Pick<Facts, 'setting'>) =>
  setting &&
  /AuthLDAPURL/i.test(setting.before) &&
  /^["']?\s*(?:(?:NONE|SSL|TLS|STARTTLS)\s*)?;\s*$/i.test(setting.after);

/** mod_authnz_ldap's `AuthLDAPURL`. */
export function apache(): ConsumerRules {
  const title = 'Apache';
  return {
    title,
    noHost: 'localhost',
    hostSeparator: /(?:[ ,]|%20)+/,
    ignoresExtensions: true,
    derefsAliases: true,
    tls: {
      mode: tlsMode,
      cure: 'use ldaps://, or add STARTTLS after the URL, unless another file sets LDAPTrustedMode',
    },
    standardize: (written) => ({
      ...libldap.standardize(written),
      // Apache treats ldapi:// as ldap://.
      scheme: written.server ? written.scheme : written.scheme.replace(/i$/i, ''),
      filter: standardFilter(written),
    }),
    scope: ({ scope }) => (scope === 'one' ? 'one' : 'sub'),
    login(facts, user) {
      const inner = innerFilter(facts.written);
      const clause = `(${loginAttribute(facts)}=${user})`;
      return inner === undefined ? clause : `(&(${inner})${clause})`;
    },
    rules: [
      refusal('scheme', 'Apache reads a curly quote as part of the URL; use straight quotes', ({ setting }) =>
        /[“‘]$/.test(setting?.before ?? ''),
      ),
      // In a list that is given to `check`, the comment may be the list's own.
      refusal(
        'dn',
        'Apache allows no comment after a directive; move it to a line of its own',
        ({ setting }) => setting?.isParsed && /^["']?(?:\s+\w+)?\s+#/.test(setting.after),
      ),
      ...loginRules(title),
      ...libldap.urlRules(title),
      ...libldap.loginRules(title),
      literalUsername(title),
      neverMatches(
        'scheme',
        'Apache cannot connect to a socket; use ldap:// or ldaps://',
        ({ url }) => url.scheme === 'ldapi',
      ),
      neverMatches(
        'server',
        'Apache reads everything before the first "/" as the host; put a "/" after the host',
        ({ written }) => written.dn === undefined && written.attributes !== undefined,
        {},
      ),
      refusal(
        'scope',
        'Apache does not know this scope; write one or sub',
        ({ written }) => !/^(?:base|one|sub|subtree|)$/i.test(libldap.decoded(written.scope)),
        (url) => ({ scope: url.scope === 'one' ? 'one' : 'sub' }),
      ),
      warning(
        'scope',
        'Apache searches the whole subtree when it is given base; write sub or one',
        ({ url }) => url.scope === 'base',
        { scope: 'sub' },
      ),
      {
        // A URL for Apache has no extensions, so this points at its end.
        ...refusal('extensions', 'Apache takes no ";" at the end of a directive; remove it', endsInSemicolon),
        code: 'consumer-dn',
      },
      refusal(
        'dn',
        'Apache takes only NONE, SSL, TLS or STARTTLS after the URL; put quotes around a URL that has spaces',
        ({ setting }) =>
          setting &&
          /AuthLDAPURL/i.test(setting.before) &&
          !endsInSemicolon({ setting }) &&
          !/^["'”’]?\s*(?:["']?(?:NONE|SSL|TLS|STARTTLS)["']?\s*)?(?:#.*)?$/is.test(setting.after),
      ),
    ],
  };
}
