import type { Connection, ConnectionListener } from '../connection/connection.js';
import type { ResolveError } from '../error.js';
import type { ConnectionGroup, Opening } from './connection-group.js';

/**
 * How a connection is being used.
 *
 * - `shared`: it carries many small reads at once, and is never paused.
 * - `update`: it carries several updates and nothing else, so that no search's fault leaves an update in doubt.
 * - `exclusive`: it carries one search, which may pause it or keep a paging cookie on it.
 * - `bind`: it checks one user's password. Afterwards it serves only other users' binds.
 * - `private`: it is new and unbound, and is closed after this one use.
 */
export type Mode = 'shared' | 'update' | 'exclusive' | 'bind' | 'private';

/** What a request asks for. `any` is an exclusive connection if that keeps nobody waiting, and otherwise a shared one. */
export type Need = Mode | 'any';

/** `refused` is closed by the server, unanswered, apparently because the server takes no more connections. */
export type State = Mode | 'idle' | 'closed' | 'refused';

/** What an entry needs from the pool of its server. */
export interface EntryOwner {
  /** How often there has been a reason to doubt the server's connections. */
  readonly doubts: number;
  readonly roundTripMs: number;
  /** The one function that changes a connection's state. */
  move(entry: PoolEntry, state: State): void;
  release(entry: PoolEntry): void;
  count(state: State): number;
  onResponse(entry: PoolEntry): void;
  onSilence(entry: PoolEntry): void;
  onFailure(entry: PoolEntry, error: ResolveError): void;
  dropDoubted(): void;
}

/** A connection in the pool. */
export class PoolEntry implements ConnectionListener {
  state: State = 'closed';
  changedAt = 0;
  /** How many leases it has, and how many it has had since it was last idle. */
  leases = 0;
  grants = 0;
  /** How many waiters its group had had when it opened. For later ones it is a reused connection. */
  readonly arrivals: number;
  #doubtsAnswered: number;

  constructor(
    readonly connection: Connection,
    readonly opening: Opening,
    readonly group: ConnectionGroup,
    readonly owner: EntryOwner,
  ) {
    this.arrivals = group.arrivals;
    this.#doubtsAnswered = owner.doubts;
    connection.listener = this;
  }

  /** Whether some connection to this server has gone silent or been lost since this one was last heard from. */
  get isInDoubt(): boolean {
    return this.#doubtsAnswered < this.owner.doubts;
  }

  /** How long it has been leased with nobody waiting for the server. */
  readerAwayMs(now: number): number {
    return this.leases && !this.connection.isAwaited ? now - Math.max(this.changedAt, this.connection.readerLeftAt) : 0;
  }

  onResponse(): void {
    this.#doubtsAnswered = this.owner.doubts;
    this.owner.onResponse(this);
  }

  onSilence(): void {
    this.owner.onSilence(this);
  }

  onFailure(error: ResolveError): void {
    this.owner.onFailure(this, error);
  }
}
