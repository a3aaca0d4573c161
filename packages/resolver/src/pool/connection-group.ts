import { Cancellation } from '../common/cancellation.js';
import { List } from '../common/list.js';
import type { Route } from '../policy/gate.js';
import { Lease } from './lease.js';
import type { Mode, Need, PoolEntry } from './pool-entry.js';

/** How many connections work at once in each mode. OpenLDAP has 16 threads, and a paused search holds one of them. */
export const MAX_ACTIVE = 12;
/** OpenLDAP closes a connection with more than 100 requests pending, or 1,000 once it is bound. */
const MAX_IN_FLIGHT = { anonymous: 96, bound: 960, updates: 16 };
/**
 * Requests that overlap on a connection can stall for 100 ms on 389 DS, and wait for each other on OpenLDAP. After a
 * stall, a few that share earn more connections at once. A large burst does better on few, unless it lasts.
 */
const SPREAD = { connections: 8, afterStallMs: 80, afterBusyRounds: 200 };
/**
 * The pool's unit of time. A reader that is away for this long may be waiting for another search, so its connection
 * stops counting as active. A connection that we close counts for this long, so that the server sees it go first.
 */
export const TICK_MS = 25;
/** A bind that takes this long may be waiting for a person's second factor, so it stops counting too. */
export const SLOW_MS = 250;
const MAX_BINDS = 128;

/** A request that waits for a connection. */
export interface Waiter {
  readonly need: Need;
  readonly since: number;
  readonly arrival: number;
  /** It takes no connection of an earlier generation. */
  readonly generation: number;
  resolve(lease: Lease): void;
  reject(error: unknown): void;
}

/** An attempt to open a connection. It goes on if its waiters leave, since the next call can use it. */
export class Opening {
  readonly cancellation = new Cancellation(true);
  /** Settles once a caller has given up on it, and another attempt may start beside it. */
  readonly overdue = new Promise<void>((resolve) => {
    this.setOverdue = resolve;
  });
  declare setOverdue: () => void;

  constructor(
    readonly startedAt: number,
    /** The group's generation at that time. */
    readonly generation: number,
    /** Whether the server was known to be nearly full. */
    readonly wasLimited: boolean,
  ) {}
}

/** The waiters of one group for one mode, in order, and the connections that are being opened for them. */
export class Queue {
  readonly waiters = new List<Waiter>();
  readonly openings = new Set<Opening>();
  /** The one of them that is no longer counted on. */
  overdue: Opening | undefined;

  constructor(
    readonly group: ConnectionGroup,
    readonly mode: Mode,
  ) {}

  /** When its first waiter came. A private connection goes first, because health checks use one. */
  get since(): number {
    return this.mode === 'private' ? 0 : (this.waiters.first?.item.since ?? 0);
  }

  get expected(): number {
    return this.openings.size - (this.overdue ? 1 : 0);
  }

  /** A caller has given up. An opening that began before this time may have been dropped, or may only be slow. */
  doubtOpening(before: number): void {
    const [oldest] = this.openings;
    if (this.overdue || !oldest || oldest.startedAt > before) return;
    this.overdue = oldest;
    oldest.setOverdue();
  }
}

/** The connections that share a server, TLS settings and credentials. It decides which of them a waiter gets. */
export class ConnectionGroup {
  entries: PoolEntry[] = [];
  readonly queues: Queue[] = [];
  /** Goes up when the binds made so far must no longer be relied on. */
  generation = 0;
  arrivals = 0;
  #busyRounds = 0;
  #hasStalled = false;

  constructor(
    readonly route: Route,
    private readonly maxBindAgeMs: number,
  ) {}

  get isBound(): boolean {
    return !!this.route.credentials && !this.route.isUnbound;
  }

  get waiting(): number {
    return this.queues.reduce((sum, { waiters }) => sum + waiters.size, 0);
  }

  /** Whether its waiters can expect a connection with no further one being opened. */
  get hasConnection(): boolean {
    return (
      this.queues.some(({ openings }) => openings.size > 0) ||
      this.entries.some(({ connection }) => connection.isUsable)
    );
  }

  queueFor(need: Need): Queue {
    const mode = need === 'any' ? 'shared' : need;
    const known = this.queues.find((queue) => queue.mode === mode);
    return known ?? (this.queues[this.queues.push(new Queue(this, mode)) - 1] as Queue);
  }

  add(entry: PoolEntry): void {
    this.#busyRounds = 0; // After a failure the count stays past the mark, so spreading is not tried again.
    this.entries.push(entry);
  }

  rejectAll(error: unknown): void {
    for (const { waiters } of this.queues) while (waiters.size > 0) waiters.shift()?.reject(error);
  }

  /** Gives leases to the queue's waiters while there is room. Returns how many more connections the rest could use. */
  serve({ waiters, mode }: Queue, now: number): number {
    while (waiters.first && this.#place(waiters.first.item, mode, now)) waiters.shift();
    if (waiters.size === 0) return 0;
    return Math.min(Math.ceil(waiters.size / this.#maxInFlight(mode)), this.#spareWidth(mode, now));
  }

  /** Called as a connection's last lease ends. */
  noteFinished({ grants, changedAt, connection }: PoolEntry, now: number): void {
    this.#hasStalled ||= grants > 1 && now - changedAt > SPREAD.afterStallMs + connection.roundTripMs;
  }

  /** How many more connections the reads that share one have earned. */
  spread(): number {
    const { entries } = this;
    const load = entries.reduce((sum, { leases }) => sum + leases, 0);
    const lack = Math.min(load, SPREAD.connections) - entries.length;
    if (lack <= 0) return 0;
    if (load <= MAX_ACTIVE) return this.#hasStalled ? lack : 0;
    return ++this.#busyRounds === SPREAD.afterBusyRounds ? 1 : 0;
  }

  #maxInFlight(mode: Mode): number {
    if (mode === 'shared') return this.route.credentials ? MAX_IN_FLIGHT.bound : MAX_IN_FLIGHT.anonymous;
    return mode === 'update' ? MAX_IN_FLIGHT.updates : 1;
  }

  /** How many more connections may start to work in this mode. */
  #spareWidth(mode: Mode, now: number): number {
    let [active, stalled] = [0, 0];
    for (const entry of this.entries) {
      if (entry.state !== mode) continue;
      if (mode === 'bind' ? now - entry.changedAt >= SLOW_MS : entry.readerAwayMs(now) >= TICK_MS) stalled++;
      else active++;
    }
    // If all binds are slow, those that wait may be too, and must not be let in only twelve at a time.
    return mode === 'bind' && stalled >= MAX_ACTIVE ? MAX_BINDS - stalled - active : MAX_ACTIVE - active;
  }

  #mayServe({ connection, opening }: PoolEntry, waiter: Waiter): boolean {
    const isStale = opening.generation < waiter.generation || waiter.since - opening.startedAt > this.maxBindAgeMs;
    return connection.isUsable && !(this.isBound && isStale);
  }

  /** Gives the waiter a lease, if there is room for it. */
  #place(waiter: Waiter, mode: Mode, now: number): boolean {
    let idle: PoolEntry | undefined;
    let least: PoolEntry | undefined;
    for (const entry of this.entries) {
      if (!this.#mayServe(entry, waiter)) {
        if (entry.state === 'idle') entry.owner.move(entry, 'closed');
      } else if (entry.state === 'idle') idle ??= entry;
      else if (entry.state === mode && entry.leases < (least?.leases ?? this.#maxInFlight(mode))) least = entry;
    }
    if (idle && waiter.need === 'any' && this.waiting === 1 && idle.owner.count('exclusive') < MAX_ACTIVE)
      return grant(waiter, idle, 'exclusive');
    const entry = idle && this.#spareWidth(mode, now) > 0 ? idle : least;
    return entry !== undefined && grant(waiter, entry, mode);
  }
}

function grant(waiter: Waiter, entry: PoolEntry, mode: Mode): true {
  // The server's threads are the same for every identity.
  const isCrowded = mode === 'exclusive' && entry.owner.count(mode) >= MAX_ACTIVE;
  entry.owner.move(entry, mode);
  entry.leases++;
  entry.grants++;
  waiter.resolve(new Lease(entry.connection, entry, waiter.arrival > entry.arrivals, isCrowded));
  return true;
}
