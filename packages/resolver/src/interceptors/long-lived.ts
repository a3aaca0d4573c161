import { Cancellation } from '../common/cancellation.js';
import type { Connection } from '../connection/connection.js';
import { type Batch, type Dispatch, extend, type Handler, type SearchRequest } from '../dispatch/types.js';
import { acquire } from '../dispatch/with-connection.js';
import { ResolveError } from '../error.js';
import { ping, read } from '../pool/ping.js';
import type { PagedRequest } from './paging.js';

const ENDED = /* @__PURE__ */ new ResolveError('aborted', 'The search has ended');

/** Pings the connection whenever the search has waited in vain for this long. A ping has the usual idle time-out. */
async function checkWhileSilent(connection: Connection, silenceMs: number, stop: Cancellation): Promise<never> {
  const { clock } = connection;
  for (;;) {
    // A reader that is away may have paused the connection, and then a ping's answer could not be read.
    const leftMs = connection.isAwaited ? connection.heardAt + silenceMs - clock.now() : silenceMs;
    await (leftMs > 0 ? stop.sleep(clock, leftMs) : ping(connection, read(''), stop));
  }
}

async function runOnce(next: Dispatch<PagedRequest>, request: SearchRequest, handler: Handler) {
  const { call, task, cancellation } = request;
  const lease = await acquire(request, 'own');
  const { connection } = lease;
  call.sink.noteServer(connection.server);
  const stop = new Cancellation(true);
  checkWhileSilent(connection, call.environment.rules.idleTimeoutMs, stop).catch((error) => connection.destroy(error));
  const onEntries = (batch: Batch) => {
    // Even an entry that a plugin drops must not come again.
    task.isSent = true;
    return cancellation.reason ? Promise.reject(cancellation.reason) : handler.onEntries(batch);
  };
  const onReference: Handler['onReference'] = (reference) => {
    const message = `${connection.server} refers to other servers for some entries. Those are missing for as long as this search runs`;
    call.sink.warn({ code: 'not-searched', message });
    handler.onReference?.(reference);
  };
  try {
    return await next(extend(request, { lease, pageSize: 0, isLongLived: true }), {
      ...handler,
      onEntries,
      onReference,
    });
  } finally {
    lease.release();
    connection.close();
    stop.cancel(ENDED);
  }
}

/** Sends a search that may last for ever straight to `last`: once, and on a connection of its own. Others go to `usual`, and so do the searches of logins, groups and the doctor. */
export function longLived(last: Dispatch<PagedRequest>, usual: Dispatch<SearchRequest>): Dispatch<SearchRequest> {
  return (request, handler) =>
    request.prepared.longLived && request.call.gate.purpose === 'plain'
      ? runOnce(last, request, handler)
      : usual(request, handler);
}
