import { readCookie } from '../../protocol/controls/paged-results.js';
import { isLimit, ResultCode } from '../../protocol/result.js';
import type { Attempt } from './attempt.js';

// What the end of an attempt proves. Servers and proxies get paging wrong in many ways, and still say "success".

/** What a server answers if it will not page at all, or not in pages of this size. */
const PAGING_REFUSED = [
  ResultCode.ProtocolError,
  ResultCode.AdminLimitExceeded,
  ResultCode.UnavailableCriticalExtension,
  ResultCode.InsufficientAccessRights,
  ResultCode.UnwillingToPerform,
];

export const isSuccess = ({ result }: Attempt): boolean => result.resultCode === ResultCode.Success;

/** Whether an attempt on a shared connection may have been cut short by our own cap, or by our buffer. */
export function outgrewSharing(attempt: Attempt): boolean {
  const { plan, result, size, cutShort, isStopped } = attempt;
  if (attempt.answer.ending !== 'result') return !isStopped;
  // Behind a proxy the cap can show as a limit after fewer entries, and ApacheDS reports it as "other" (80).
  return (
    plan.cap > 0 && (size >= plan.cap || isLimit(result) || cutShort.length > 0 || (size > 0 && !isSuccess(attempt)))
  );
}

export function isPagingRefused({ result, count, pages }: Attempt): boolean {
  return count === 0 && pages === 1 && PAGING_REFUSED.includes(result.resultCode);
}

/** Whether the server no longer knew its own cookie, as happens behind a proxy that shares its connections. */
export function lostItsPlace({ result, pages }: Attempt): boolean {
  return pages > 1 && result.resultCode !== ResultCode.AdminLimitExceeded && PAGING_REFUSED.includes(result.resultCode);
}

/** Whether a paged attempt has ended as RFC 2696 says, or in a way that shows that the server sent everything at once. */
export function endsProperly(paged: Attempt): boolean {
  if (!isSuccess(paged) || paged.cutShort.length > 0) return false;
  // With no control, only a first page that is too large shows that the server ignored paging.
  if (readCookie(paged.result) === undefined) return paged.isOverfull && paged.pages === 1;
  // OpenLDAP's chain overlay adds one page of the other server's to its own, and drops that server's cookie.
  return !paged.isOverfull;
}

/** One full page and no more is also what that overlay sends if the entries are all on the other server. */
export function isOneFullPage({ count, pages, plan }: Attempt): boolean {
  return pages === 1 && count === plan.pageSize;
}

/** Whether a paged attempt got further than one without pages, which the server stopped at a limit. */
export function getsPast(paged: Attempt, limited: Attempt, distinct: number): boolean {
  const size = Math.min(paged.count, distinct) + paged.references.length;
  // "Size limit exceeded" says that there is more. An administrative limit may only be on the entries examined.
  const least = limited.size + (limited.result.resultCode === ResultCode.SizeLimitExceeded ? 1 : 0);
  return endsProperly(paged) && limited.cutShort.length === 0 && size >= least;
}

/** Whether an attempt with another page size shows that one full page was all, and not where the server gave up. */
export function confirmsFullPage(again: Attempt, paged: Attempt): boolean {
  const hasEnded = isSuccess(again) && readCookie(again.result) !== undefined && again.cutShort.length === 0;
  return hasEnded && again.count >= paged.count && !isOneFullPage(again);
}
