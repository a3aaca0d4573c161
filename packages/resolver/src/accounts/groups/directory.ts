import { ResolveError } from '../../error.js';
import { ResultCode } from '../../protocol/result.js';

/** How many reads of single entries go out at once. OpenLDAP hangs up on a bound connection above 1,000. */
export const READS_AT_ONCE = 768;
/** How many larger searches do, and how many values one filter asks for. */
export const SEARCHES_AT_ONCE = 8;
export const VALUES_PER_FILTER = 100;
/** An answer of fewer than 50 entries can share its connection, so many such searches take one round trip. */
export const NAMES_PER_SEARCH = 40;
export const SMALL_SEARCHES_AT_ONCE = 64;

export function notReadable(what: string): ResolveError {
  const message = `${what} does not exist, or the account that searches may not read it`;
  return new ResolveError('server-error', message, { resultCode: ResultCode.NoSuchObject });
}
