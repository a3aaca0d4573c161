import { hasCode, ResolveError, wrap } from '../../error.js';
import { ResultCode } from '../../protocol/result.js';

/** How many reads of single entries go out at once. OpenLDAP hangs up on a bound connection above 1,000. */
export const READS_AT_ONCE = 768;
/** How many larger searches do. */
export const SEARCHES_AT_ONCE = 8;
/** An answer of fewer than 50 entries can share its connection, so many such searches take one round trip. */
export const NAMES_PER_SEARCH = 40;
export const SMALL_SEARCHES_AT_ONCE = 64;

/** Whether the server answered a search, but not with all its entries. */
export function isDeclined(error: unknown): error is ResolveError {
  if (hasCode(error, 'size-limit', 'time-limit', 'server-error', 'referral-not-followed', 'incomplete')) return true;
  return error instanceof ResolveError && error.resultCode !== undefined;
}

/** The error for a search without which a user's groups could be too few. */
export function mayBeShort(attribute: string, cause: ResolveError): ResolveError {
  const advice = 'Give the groups URL a filter such as (member={dn}), which is then the only search';
  return wrap(
    'incomplete',
    `Groups may be missing, because a search for ${attribute} failed. ${cause.message}. ${advice}`,
    cause,
  );
}

export function notReadable(what: string): ResolveError {
  const message = `${what} does not exist, or the account that searches may not read it`;
  return new ResolveError('server-error', message, { resultCode: ResultCode.NoSuchObject });
}
