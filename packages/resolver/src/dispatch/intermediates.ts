import type { Entry } from '../entry.js';
import type { Reply } from '../protocol/responses.js';
import type { SentRequest } from './types.js';

/**
 * Hands on a reply's entries and intermediate responses in the server's order, each when the last has been taken. It
 * resolves to whether more are wanted.
 */
export async function handOnInOrder(
  { prepared, task, cancellation, call, target }: SentRequest,
  { entries, intermediates = [] }: Reply,
  deliver: (entries: readonly Entry[]) => Promise<boolean>,
): Promise<boolean> {
  if (!prepared.onIntermediate) {
    const message = `${target.server.name} sent intermediate responses, and no plugin listens for them, so a part of the answer is lost`;
    call.sink.warn({ code: 'intermediate-ignored', message });
  }
  let from = 0;
  for (const response of intermediates) {
    if (response.position > from && !(await deliver(entries.slice(from, response.position)))) return false;
    from = response.position;
    // The plugin may act on it, so the request cannot start over.
    task.isSent = true;
    if (cancellation.reason) throw cancellation.reason;
    await cancellation.race(prepared.onIntermediate?.(response));
  }
  return from === entries.length || deliver(entries.slice(from));
}
