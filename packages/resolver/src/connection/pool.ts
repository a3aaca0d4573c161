import { asBuffer } from '../entry.js';
import { List } from '../list.js';
import type { Connection } from './connection.js';
import { establish, type Route, type Setup } from './establish.js';

/** How many connections of one kind work at once, and how many are kept afterwards. */
const WIDTH = 16;
/** How long a queue may stand still before it is checked for operations that wait on each other. */
const STALL_MS = 20;
/** Firewalls drop silent connections without a word, and the next search would wait in vain. */
const MAX_IDLE_MS = 60_000;

/** The sole use of a connection. A paging cookie belongs to one connection, and OpenLDAP keeps one for each. */
export interface Lease {
  readonly connection: Connection;
  /** Can be called twice. A search that is still under way is abandoned. */
  release(): void;
}

/** The connections that share a server, TLS settings and identity. */
class Group {
  readonly idle: { connection: Connection; since: number }[] = [];
  readonly leased: Connection[] = [];
  /** Each is given a free connection, or else leave to make one. */
  readonly queue = new List<(connection?: Connection) => void>();
  connecting = 0;
  stallTimer: NodeJS.Timeout | undefined;
}

function keyOf({ server, identity, startTls, credentials }: Route): string {
  if (!credentials && startTls === 'off' && identity === server.host) return server.name;
  if (!credentials) return `${server.name} ${identity} ${startTls}`;
  const { dn, password, cert = '', key = '' } = credentials;
  return JSON.stringify([
    server.name,
    identity,
    startTls,
    dn,
    password,
    asBuffer(cert).toString('latin1'),
    asBuffer(key).toString('latin1'),
  ]);
}

export class Pool {
  readonly #groups = new Map<string, Group>();
  #sweeper: NodeJS.Timeout | undefined;
  #closed = false;

  /** With `fresh`, the kept connections are taken to be dead. */
  async acquire(route: Route, setup: Setup, fresh = false): Promise<Lease> {
    const key = keyOf(route);
    const group = this.#groups.get(key) ?? (this.#groups.set(key, new Group()).get(key) as Group);
    if (fresh) for (const { connection } of group.idle.splice(0)) connection.close();

    let connection = this.#takeIdle(group);
    if (!connection && !fresh && group.leased.length + group.connecting >= WIDTH)
      connection = await this.#wait(group, setup);
    else if (!connection) group.connecting++;
    connection ??= await this.#connect(group, route, setup);

    const held = connection;
    let released = false;
    const release = () => {
      if (!released) this.#release(group, held);
      released = true;
    };
    return { connection, release };
  }

  close(): void {
    this.#closed = true;
    clearInterval(this.#sweeper);
    for (const { idle, leased } of this.#groups.values()) {
      for (const connection of [...idle.map((each) => each.connection), ...leased]) connection.close();
    }
    this.#groups.clear();
  }

  #takeIdle(group: Group): Connection | undefined {
    for (let kept = group.idle.pop(); kept; kept = group.idle.pop()) {
      if (kept.connection.isReady) {
        group.leased.push(kept.connection);
        return kept.connection;
      }
      kept.connection.close();
    }
    return undefined;
  }

  /** The caller has already counted this in `connecting`. */
  async #connect(group: Group, route: Route, setup: Setup): Promise<Connection> {
    try {
      const connection = await establish(route, setup);
      group.leased.push(connection);
      return connection;
    } catch (error) {
      this.#admit(group);
      throw error;
    } finally {
      group.connecting--;
    }
  }

  #wait(group: Group, { cancellation }: Setup): Promise<Connection | undefined> {
    return new Promise((resolve, reject) => {
      if (cancellation.reason) throw cancellation.reason;
      const place = group.queue.add(resolve);
      cancellation.onCancel = (reason) => {
        if (place.remove()) reject(reason);
      };
      group.stallTimer ??= setInterval(() => this.#unstall(group), STALL_MS);
    });
  }

  /** Passes a connection, or leave to make one, to the first in the queue. Returns whether there was one. */
  #admit(group: Group, connection?: Connection): boolean {
    const next = group.queue.first;
    if (!next) return false;
    next.remove();
    if (!connection) group.connecting++;
    next.item(connection);
    return true;
  }

  /**
   * A lease that nobody reads from may belong to a loop whose body waits in this very queue, so it does not count
   * towards the width.
   */
  #unstall(group: Group): void {
    let working = group.connecting + group.leased.filter((connection) => connection.isAwaited).length;
    while (working < WIDTH && this.#admit(group)) working++;
    if (group.queue.first) return;
    clearInterval(group.stallTimer);
    group.stallTimer = undefined;
  }

  #release(group: Group, connection: Connection): void {
    connection.reused = true;
    const usable = connection.isReady && !this.#closed;
    if (usable && this.#admit(group, connection)) {
      group.stallTimer?.refresh();
      return;
    }
    group.leased.splice(group.leased.indexOf(connection), 1);
    if (usable && group.idle.length < WIDTH) group.idle.push({ connection, since: Date.now() });
    else connection.close();
    if (!usable) this.#admit(group);
    if (!this.#closed) this.#sweeper ??= setInterval(() => this.#sweep(), MAX_IDLE_MS / 4).unref();
  }

  #sweep(): void {
    for (const [key, { idle, leased, queue, connecting }] of this.#groups) {
      while (idle[0] && Date.now() - idle[0].since > MAX_IDLE_MS) idle.shift()?.connection.close();
      if (idle.length + leased.length + connecting === 0 && !queue.first) this.#groups.delete(key);
    }
    if (this.#groups.size > 0) return;
    clearInterval(this.#sweeper);
    this.#sweeper = undefined;
  }
}
