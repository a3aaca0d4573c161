import type { LdapUrl, Scope } from '@ldapurl/core';
import { type Filter, formatFilter } from '@ldapurl/filter';
import type { Reference, Warning } from '../common/notes.js';
import type { SearchSettings, SentRequest } from '../dispatch/types.js';
import type { Entry } from '../entry.js';
import { hasCode, type ResolveError } from '../error.js';
import { ResultCode } from '../protocol/result.js';
import type { Sought } from './references.js';

/** One search of a session. With a `dn`, it replaces the URL's DN, scope, filter and attributes. Without, it is the URL's. */
export interface Query extends SearchSettings {
  readonly dn?: string;
  readonly scope?: Scope;
  readonly filter?: Filter | string;
  readonly attributes?: readonly string[];
  /** What may be behind a reference, which decides what it means if one is not followed. The default is `groups`. */
  readonly behindReferences?: Sought | 'nothing';
}

/** All that one search gave, whether or not it ended well. */
export interface Collected {
  readonly entries: readonly Entry[];
  /** Those that were not followed. Nobody has judged them yet. */
  readonly references: readonly Reference[];
  /** The public call has had them too. */
  readonly warnings: readonly Warning[];
  /** The request that found the first entry. After a referral it is for another server than the session's own. */
  readonly source: SentRequest | undefined;
  readonly error: ResolveError | undefined;
}

export function urlFor(url: LdapUrl, { dn, scope, filter, attributes }: Query): LdapUrl {
  const text = typeof filter === 'object' ? formatFilter(filter) : filter;
  return dn === undefined ? url : Object.assign({}, url, { dn, scope, attributes, filter: text });
}

export function hasResult(error: unknown, ...codes: number[]): boolean {
  return hasCode(error, 'server-error') && codes.includes((error as ResolveError).resultCode ?? 0);
}

/** A server gives the same answer for an entry that the reader may not see. */
export const isMissing = (error: unknown) => hasResult(error, ResultCode.NoSuchObject, ResultCode.InvalidDnSyntax);
