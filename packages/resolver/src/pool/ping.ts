import { encodeFilter, present } from '@ldapurl/filter';
import type { Cancellation } from '../common/cancellation.js';
import type { Connection } from '../connection/connection.js';
import { ResolveError } from '../error.js';
import { simpleBindRequest } from '../protocol/bind-request.js';
import { Done } from '../protocol/reader.js';
import { extendedRequest, type Message, WHO_AM_I } from '../protocol/requests.js';
import type { Result } from '../protocol/result.js';
import { searchRequest } from '../protocol/search-request.js';
import type { Lease } from './lease.js';

// Whether a connection is healthy. A firewall can drop one without telling either end, and only a request finds that out.

/** A password or an update goes unchecked only onto a connection that has been heard from within this time. */
const TRUSTED_MS = 5000;
/** How long a connection that is in doubt gets to answer, beside three of its round trips. */
const DOUBT_DEADLINE_MS = 50;
const LEFT = /* @__PURE__ */ new ResolveError('aborted', 'The ping was abandoned');

/**
 * What it would cost if the connection turned out dead.
 *
 * - `repeatable`: the request can be sent again.
 * - `once`: it is sent only once.
 * - `once-untested`: it is sent only once, and no earlier request of this call has shown that the network works.
 */
export type Stakes = 'repeatable' | 'once' | 'once-untested';

/** A request that costs the server next to nothing. */
type Ping = readonly [Message, Done];

export const read = (dn: string): Ping => [
  searchRequest({ dn, scope: 'base', attributes: ['1.1'] }, encodeFilter(present('objectClass')), []),
  Done.Search,
];
export const anonymousBind = (): Ping => [simpleBindRequest('', '', []), Done.Bind];
const whoAmI = (): Ping => [extendedRequest(WHO_AM_I), Done.Extended];

export async function ping(
  connection: Connection,
  request: Ping,
  cancellation: Cancellation,
  deadlineMs?: number,
): Promise<Result> {
  const { server, clock } = connection;
  const pending = connection.send(...request);
  const expire = () =>
    connection.abandon(pending, new ResolveError('idle-timeout', `${server}: no answer`, { server }));
  const cancelTimer = deadlineMs ? clock.after(deadlineMs, expire) : undefined;
  try {
    for (;;) {
      const { result } = await pending.read(cancellation);
      if (result) return result;
    }
  } finally {
    cancelTimer?.();
    connection.abandon(pending, LEFT);
  }
}

/** Pings a leased connection if there is a reason to. If that fails, the others that are in doubt are given up too. */
export function pingIfNeeded(
  { connection, entry, isReused }: Lease,
  stakes: Stakes,
  silenceMs: number,
  cancellation: Cancellation,
) {
  const isTrusted = () => stakes === 'once' && connection.clock.now() - connection.heardAt <= TRUSTED_MS;
  if (!entry || !(entry.isInDoubt || (stakes !== 'repeatable' && isReused && !isTrusted()))) return undefined;
  const deadlineMs = (entry.isInDoubt ? DOUBT_DEADLINE_MS : silenceMs) + 3 * entry.owner.roundTripMs;
  // A search would run as the last user who logged in on the connection, and some services allow few binds.
  return ping(connection, entry.state === 'bind' ? whoAmI() : read(''), cancellation, deadlineMs).catch((error) => {
    connection.retire();
    if (!cancellation.reason) entry.owner.dropDoubted();
    throw error;
  });
}
