import { Cancellation } from '../common/cancellation.js';
import type { Connection } from '../connection/connection.js';
import type { Buffering, PendingRequest } from '../connection/pending-request.js';
import { ResolveError } from '../error.js';
import type { Done } from '../protocol/reader.js';
import type { Message } from '../protocol/requests.js';
import type { FinalResult } from '../protocol/responses.js';
import type { PoolEntry } from './pool-entry.js';

/** How many unread bytes are kept for one request, unless it says otherwise. */
const HIGH_WATER = { exclusive: 64 * 1024, shared: 256 * 1024 };
const LEFT = /* @__PURE__ */ new ResolveError('aborted', 'The operation was abandoned');

export interface SendOptions extends Pick<Buffering, 'keepsIntermediates' | 'isLongLived'> {
  /** Whether this result calls for another request on the same connection. If not, the result ends the lease. */
  readonly keepsLease?: (result: FinalResult) => boolean;
  readonly highWater?: number;
}

export const KEEP_LEASE: SendOptions = { keepsLease: () => true };

/** The right to have one request at a time on a connection. */
export class Lease {
  /** Whether others may use the connection at the same time. */
  readonly isShared: boolean;
  /** The request that was sent last. */
  pending: PendingRequest | undefined;
  readonly #startedAt: number;
  #state: 'held' | 'closing' | 'released' = 'held';

  constructor(
    readonly connection: Connection,
    /** Absent for a connection that the caller holds under another lease, or has to itself. */
    readonly entry?: PoolEntry,
    /** Whether the connection was opened for earlier work, and so may have been dropped unnoticed since. */
    readonly isReused = false,
    /** Whether so many paused searches hold the server's threads that one more could take its last. */
    readonly isCrowded = false,
  ) {
    this.isShared = entry?.state === 'shared' || entry?.state === 'update';
    this.#startedAt = entry?.changedAt ?? 0;
  }

  /** Whether the reader has kept the server waiting, which may be why the connection ended. */
  get wasPaused(): boolean {
    return this.connection.pausedAt >= this.#startedAt;
  }

  /** The lease ends when the server has answered, so a caller who is slow to read keeps nobody waiting. */
  send(
    message: Message,
    done: Done,
    { keepsLease, highWater, keepsIntermediates, isLongLived }: SendOptions = {},
  ): PendingRequest {
    this.pending = this.connection.send(message, done, {
      highWater: highWater ?? (this.isShared ? HIGH_WATER.shared : HIGH_WATER.exclusive),
      overflow: this.isShared ? 'abandon' : 'pause',
      keepsIntermediates,
      isLongLived,
      onEnd: (result) => {
        if (!result || !keepsLease?.(result)) this.release();
      },
    });
    return this.pending;
  }

  /** Abandons what is under way, and gives the connection back. It can be called twice. */
  release(): void {
    if (this.#state !== 'held') return;
    this.#state = 'released';
    const { connection, pending, entry } = this;
    if (pending) connection.abandon(pending, LEFT);
    // What the server has already sent for an abandoned request could be megabytes, and would delay the next answer.
    if (pending?.hasFailed && !this.isShared) connection.retire();
    entry?.owner.release(entry);
  }

  /** Sends a last request in the background. If that has no answer in time, the connection is closed. */
  releaseAfter(message: Message, done: Done, deadlineMs: number): void {
    if (this.#state !== 'held') return;
    this.#state = 'closing';
    const release = () => {
      cancelTimer();
      this.#state = 'held';
      this.release();
    };
    const cancellation = new Cancellation(true);
    const cancelTimer = this.connection.clock.after(deadlineMs, () => cancellation.cancel(LEFT));
    this.send(message, done).read(cancellation).then(release, release);
  }
}
