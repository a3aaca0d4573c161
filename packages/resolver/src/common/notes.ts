import { isRefusal, type ResolveError } from '../error.js';

// What a call reports besides its entries: trace events, warnings and references.

/** One step of the resolver's work, as the option `onTrace` gets it. The message holds no secret. */
export interface TraceEvent {
  readonly type: 'discover' | 'connect' | 'tls' | 'bind' | 'request' | 'referral' | 'failover';
  readonly message: string;
}

export type Trace = ((event: TraceEvent) => void) | undefined;

/** A problem that did not stop the call, such as an extension that was ignored. `code` names its kind. */
export interface Warning {
  readonly code:
    | 'extension-ignored'
    | 'plugin-mistake'
    | 'intermediate-ignored'
    | 'starttls-declined'
    | 'referral-loop'
    | 'field-ignored'
    | 'partial-range'
    | 'missing-member'
    | 'ambiguous-member'
    | 'foreign-member'
    | 'member-url-ignored'
    | 'not-a-group'
    | 'not-searched'
    | 'reconnecting'
    | 'unescaped-dn'
    | 'unknown-attribute'
    | 'operational-attribute'
    | 'approximate-match'
    | 'undefined-clause';
  readonly message: string;
}

/** A continuation reference: a server's pointer to more entries elsewhere. Those entries are not among the results. */
export interface Reference {
  /** Alternative URLs for the same entries, as the server wrote them but with any secret hidden. */
  readonly urls: readonly string[];
  /** The server that sent the reference. */
  readonly server?: string;
  /** Why following the reference was refused or failed. Absent if the policy only lists references. */
  readonly error?: ResolveError;
}

/**
 * Why a reference was not followed.
 *
 * - `listed`: the policy follows none.
 * - `denied`: the caller has ruled its host out, with `denyHosts`.
 * - `refused`: another rule of the policy forbids it.
 * - `failed`: it was permitted, and went wrong.
 */
export type Gap = 'listed' | 'denied' | 'refused' | 'failed';

export function gapOf({ error }: Reference): Gap {
  if (!error) return 'listed';
  if (error.rule === 'denyHosts') return 'denied';
  return isRefusal(error) ? 'refused' : 'failed';
}
