import type { LdapUrl, Login } from '@ldapurl/core';
import { findLoneSurrogate } from '@ldapurl/text';
import type { AuthenticateOptions, Claim, Rejection } from './types.js';

/** No directory has longer ones, and a huge request makes OpenLDAP drop a connection that other logins share. */
const MAX_LENGTH = 4096;

/** What a claim means under a login URL. */
export interface Candidate {
  readonly login: Login;
  /** The search for the user, once for each server. */
  readonly urls: readonly LdapUrl[];
  /** Set if the user binds by this name, before the search. */
  readonly bindName: string | undefined;
  readonly password: string;
  /** The name, without its domain. */
  readonly user: string;
  /** Where to search, in place of the URL's DN. */
  readonly bases: readonly string[] | undefined;
  /** Tells the caller of each entry that is found, once. */
  readonly onFound: (dn: string) => void;
}

export const rejected = (reason: Rejection['reason']): Rejection => ({ ok: false, reason });

/** A server might cut text at a NUL, and a lone surrogate would be sent as another character. */
export function isSendable(text: string): boolean {
  return text !== '' && text.length <= MAX_LENGTH && !text.includes('\0') && findLoneSurrogate(text) < 0;
}

/**
 * Removes the domain from `CORP\ann` or `ann@corp.example`, if that domain is in `domains`. Any other name is returned
 * unchanged.
 *
 * @group For our own tools
 * @example
 * withoutDomain('corp\\ann', ['CORP']); // 'ann'
 */
export function withoutDomain(user: string, domains: readonly string[] = []): string {
  if (domains.length === 0) return user;
  const isListed = (domain: string) => domains.some((each) => each.toLowerCase() === domain.toLowerCase());
  const [slash, at] = [user.indexOf('\\'), user.lastIndexOf('@')];
  if (slash > 0 && isListed(user.slice(0, slash))) return user.slice(slash + 1);
  return at >= 0 && isListed(user.slice(at + 1)) ? user.slice(0, at) : user;
}

/** Rejects what no server should be asked about. A form may leave a field out. */
export function readClaim(login: Login, claim: Partial<Claim>, options: AuthenticateOptions): Candidate | Rejection {
  const { domains, bases } = options;
  const { password = '' } = claim;
  const user = withoutDomain(claim.user ?? '', domains);
  if (!user.trim() || !isSendable(user)) return rejected('no-such-user');
  const bindName = login.bindNameFor?.(user);
  if (login.bindNameFor && !bindName) return rejected('no-such-user');
  // RFC 4513 §5.1.2: a server would accept an empty password, as an anonymous bind.
  if (!isSendable(password)) return rejected('wrong-password');
  const reported: string[] = [];
  const onFound = (dn: string) => {
    if (reported.includes(dn)) return; // A second server has found it again.
    reported.push(dn);
    options.onFound?.(dn);
  };
  const own = login.urlsFor(user);
  const urls = bases ? own.map((url) => ({ ...url, dn: bases[0] })) : own;
  return { login, urls, bindName, password, user, bases, onFound };
}
