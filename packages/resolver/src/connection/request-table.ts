import type { CancelTimer, Clock } from '../common/clock.js';
import { type Link, List } from '../common/list.js';
import type { Rules } from '../policy/compile.js';
import type { PendingRequest } from './pending-request.js';

export interface TimeoutListener {
  /** When the connection last received anything. */
  readonly heardAt: number;
  /** The shortest time in which the server has answered on it. */
  readonly roundTripMs: number;
  /** Called once for a request that has been awaited for `silenceMs` and two round trips, with nothing arriving on the connection. */
  onSilence(): void;
  onTimeout(request: PendingRequest): void;
}

/**
 * The requests that a server has yet to finish, by message ID, and their idle time-out. Only time in which a reader waits
 * counts. A server may answer in order, so a request is not idle while one that was sent before it makes progress.
 */
export class RequestTable {
  readonly #inOrder = new List<PendingRequest>();
  #cancelTimer: CancelTimer | undefined;

  constructor(
    private readonly rules: Pick<Rules, 'idleTimeoutMs' | 'silenceMs'>,
    private readonly clock: Clock,
    private readonly listener: TimeoutListener,
  ) {}

  get size(): number {
    return this.#inOrder.size;
  }

  get(id: number): PendingRequest | undefined {
    return this.#find(id)?.item;
  }

  add(request: PendingRequest): void {
    this.#inOrder.add(request);
  }

  /** Returns whether the request was in the table. */
  remove({ id, heardAt }: PendingRequest): boolean {
    const link = this.#find(id);
    if (!link) return false;
    const next = this.#inOrder.after(link)?.item;
    if (next) next.heardAt = Math.max(next.heardAt, heardAt);
    return this.#inOrder.remove(link);
  }

  /** Empties the table for good, and returns what it held. */
  close(): PendingRequest[] {
    this.#cancelTimer?.();
    return this.#inOrder.toArray().filter((request) => this.remove(request));
  }

  /** To be called when a reader begins to wait. */
  watch(delayMs = this.rules.silenceMs): void {
    if (this.size > 0) this.#cancelTimer ??= this.clock.after(delayMs, () => this.#check());
  }

  /** Servers answer nearly in order, so this takes a step or two. */
  #find(id: number): Link<PendingRequest> | undefined {
    let link = this.#inOrder.first;
    while (link && link.item.id < id) link = this.#inOrder.after(link);
    return link?.item.id === id ? link : undefined;
  }

  #check(): void {
    this.#cancelTimer = undefined;
    const { idleTimeoutMs } = this.rules;
    const { roundTripMs } = this.listener;
    const silenceMs = this.rules.silenceMs + (Number.isFinite(roundTripMs) ? 2 * roundTripMs : 0);
    const now = this.clock.now();
    let progressAt = Number.NEGATIVE_INFINITY;
    let nextCheckMs = Number.POSITIVE_INFINITY;
    for (const request of this.#inOrder.toArray()) {
      progressAt = Math.max(progressAt, request.heardAt);
      const { awaitedAt = now } = request;
      if (!request.isAwaited || request.buffering.isLongLived) continue;
      const untilSilence = Math.max(this.listener.heardAt, awaitedAt) + silenceMs - now;
      const untilTimeout = Math.max(progressAt, awaitedAt) + idleTimeoutMs - now;
      if (untilSilence <= 0 && !request.wasSilenceReported) {
        request.wasSilenceReported = true;
        this.listener.onSilence();
      }
      if (untilTimeout <= 0) this.listener.onTimeout(request);
      else nextCheckMs = Math.min(nextCheckMs, untilTimeout, untilSilence > 0 ? untilSilence : silenceMs);
    }
    if (Number.isFinite(nextCheckMs)) this.watch(Math.ceil(nextCheckMs));
  }
}
