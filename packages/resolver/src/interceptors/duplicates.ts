import type { Warning } from '../common/notes.js';
import type { Answer, Batch, Dispatch, Handler, SearchRequest, SentRequest } from '../dispatch/types.js';
import { ResultCode } from '../protocol/result.js';
import { searchKey } from './loops.js';

export function repeatedSearch(server: string): Warning {
  return {
    code: 'referral-loop',
    message: `A reference leads back to a search of ${server} that was already made, so it is skipped`,
  };
}

async function answerOnce(
  next: Dispatch<SearchRequest>,
  request: SearchRequest,
  handler: Handler,
  answered: Set<string>,
): Promise<Answer> {
  const { call, task, target, cancellation } = request;
  let isFirstAnswer: boolean | undefined;
  /** Waits for the task's turn. Only the address shows that two names are one server, so this needs the connection. */
  const claim = async ({ lease }: SentRequest) => {
    if (task.turn) await cancellation.race(task.turn);
    const byAddress = searchKey(target.url, lease.connection.address);
    isFirstAnswer = !answered.has(byAddress);
    answered.add(byAddress).add(searchKey(target.url, target.server.name));
    if (!isFirstAnswer) call.sink.warn(repeatedSearch(target.server.name));
    return isFirstAnswer;
  };
  const onEntries = async (batch: Batch) => {
    if (!(isFirstAnswer ?? (await claim(batch.request)))) return false;
    const entries = task.omits ? batch.entries.filter((entry) => !task.omits?.(entry)) : batch.entries;
    return entries.length === 0 || handler.onEntries({ ...batch, entries });
  };
  const answer = await next(request, { ...handler, onEntries });
  if (isFirstAnswer === undefined && answer.result.resultCode === ResultCode.Success) await claim(answer.request);
  return isFirstAnswer === false ? { ...answer, ending: 'duplicate' } : answer;
}

/**
 * When referrals are followed, holds a server's entries until it is their turn, and drops those that the caller has had
 * from another request.
 */
export function duplicates(next: Dispatch<SearchRequest>): Dispatch<SearchRequest> {
  return (request, handler) => {
    const { answered } = request.call;
    return answered ? answerOnce(next, request, handler, answered) : next(request, handler);
  };
}
