import type { PreparedRequest } from '@ldapurl/extensions';
import { EXTENSION_NAMES, hasName } from '@ldapurl/text';
import { lower, sizeLimitError } from '../common/size-limit.js';
import { TimeBudget } from '../dispatch/time-budget.js';
import {
  type Batch,
  type Dispatch,
  extend,
  type Handler,
  type PermittedRequest,
  type SearchRequest,
} from '../dispatch/types.js';
import { ResolveError } from '../error.js';
import { ResultCode } from '../protocol/result.js';

/** The lowest of one kind of limit in a referral's URL. The caller's extensions follow its own there, and replace them. */
function lowestInUrl({ request, applied }: PreparedRequest, field: 'sizeLimit' | 'timeLimit'): number {
  return applied
    .filter(({ extension, changed }) => changed.includes(field) && hasName(EXTENSION_NAMES[field], extension.type))
    .reduce((lowest, { extension }) => lower(lowest, Number(extension.value)), request[field] ?? 0);
}

/** Delivers no more entries than the limits allow, whether or not the server obeys them. */
async function withinSize(
  next: Dispatch<SearchRequest>,
  request: SearchRequest,
  handler: Handler,
  referralSize: number,
) {
  const { call, task, callSizeLimit = 0 } = request;
  const callRoom = () => (callSizeLimit || Number.POSITIVE_INFINITY) - call.sink.delivered;
  const room = () => Math.min(callRoom(), (referralSize || Number.POSITIVE_INFINITY) - task.delivered);
  const exceeded = () => {
    if (callRoom() === room()) return sizeLimitError(callSizeLimit);
    const message = `There are more entries than the referral's size limit of ${referralSize}`;
    return new ResolveError('size-limit', message, { resultCode: ResultCode.SizeLimitExceeded });
  };
  const overflow = async (batch: Batch) => {
    if (room() > 0) await handler.onEntries({ ...batch, entries: batch.entries.slice(0, room()) });
    throw exceeded();
  };
  const onEntries = (given: Batch) => {
    // Entries are counted as they are delivered, so none may be held back above this layer.
    const batch = given.mayWait ? { ...given, mayWait: false } : given;
    return batch.entries.length <= room() ? handler.onEntries(batch) : overflow(batch);
  };
  const answer = await next(request, { ...handler, onEntries });
  if (answer.result.resultCode === ResultCode.SizeLimitExceeded && room() === 0) throw exceeded();
  return answer;
}

/** Keeps the caller's size and time limits over all pages and servers. Those in a referral hold for its server alone. */
export function limits(next: Dispatch<SearchRequest>): Dispatch<PermittedRequest> {
  return (request, handler) => {
    const { call, prepared, target } = request;
    const { referral } = target;
    if (!referral) {
      const seconds = lower(call.settings.timeLimit, prepared.request.timeLimit);
      if (seconds !== (call.timeBudget?.seconds ?? 0)) call.timeBudget = seconds ? new TimeBudget(seconds) : undefined;
    }
    const callSizeLimit = referral
      ? (request.callSizeLimit ?? 0)
      : lower(call.settings.sizeLimit, prepared.request.sizeLimit);
    const referralSize = referral ? lowestInUrl(prepared, 'sizeLimit') : 0;
    const search = extend(request, {
      callSizeLimit,
      // With no room left, asking for one more entry shows whether the results so far are all.
      sizeLimit: lower(callSizeLimit && Math.max(callSizeLimit - call.sink.delivered, 1), referralSize),
      timeLimit: lower(call.timeBudget?.seconds, referral && lowestInUrl(prepared, 'timeLimit')),
      controls: prepared.request.controls,
    });
    return search.sizeLimit ? withinSize(next, search, handler, referralSize) : next(search, handler);
  };
}
