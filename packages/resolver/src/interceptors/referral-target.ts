import { applyReferral, type LdapUrl, parse, type Scope } from '@ldapurl/core';
import { and, formatFilter, parseFilter } from '@ldapurl/filter';
import { dropNeedlessEscapes } from '@ldapurl/text';
import { targetOf } from '../dispatch/locate.js';
import type { Referral, Target } from '../policy/gate.js';

/** The scopes that a referral may give a search with this scope, without reaching further than that search would. */
const NO_WIDER: Readonly<Record<Scope, readonly Scope[]>> = {
  base: ['base'],
  one: ['base', 'one'],
  subordinates: ['base', 'one', 'subordinates', 'sub'],
  sub: ['base', 'one', 'subordinates', 'sub'],
};

/** For a server that puts a backslash where a DN needs none, as in `cn=what\?`. */
function withPlainDn(text: string): string {
  const plain = (dn: string) => encodeURIComponent(dropNeedlessEscapes(decodeURIComponent(dn)));
  return text.replace(/^([^/?]*\/\/[^/?]*\/)([^?]+)/, (_, server, dn) => server + plain(dn));
}

function readReferralUrl(text: string): LdapUrl | undefined {
  for (const read of [() => parse(text), () => parse(withPlainDn(text))]) {
    try {
      return read();
    } catch {
      // RFC 4511 §4.1.10: a URL that the client cannot use is passed over.
    }
  }
  return undefined;
}

/** A login's filter and scope say who is let in, so a referral may narrow them but never replace them. */
function keepConditions({ filter, scope = 'base' }: LdapUrl, referred: LdapUrl): LdapUrl {
  const added = referred.filter === filter ? undefined : referred.filter;
  return {
    ...referred,
    scope: NO_WIDER[scope].includes(referred.scope ?? 'base') ? referred.scope : scope,
    filter: filter && added ? formatFilter(and(parseFilter(filter), parseFilter(added))) : referred.filter,
  };
}

/** Where one URL of a referral leads, or undefined if it is no LDAP URL. */
export function referralTarget(
  from: Target,
  text: string,
  referral: Referral,
  decidesAccess: boolean,
): Target | undefined {
  const written = readReferralUrl(text);
  if (!written) return undefined;
  const url = applyReferral(from.url, written);
  const identity = written.host ? undefined : from.identity;
  return targetOf(decidesAccess ? keepConditions(from.url, url) : url, { own: from.own, referral, identity });
}
