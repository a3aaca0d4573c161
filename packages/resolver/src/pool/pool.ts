import type { Cancellation } from '../common/cancellation.js';
import type { CancelTimer, Clock } from '../common/clock.js';
import type { Route } from '../policy/gate.js';
import type { Server } from '../policy/server.js';
import type { Credentials } from '../policy/types.js';
import { Host } from './host.js';
import type { Lease } from './lease.js';
import type { Need } from './pool-entry.js';
import { isOutage, type ServerHealth } from './server-health.js';
import { type Connect, type PoolRules, ServerPool } from './server-pool.js';

/** Firewalls drop idle connections without a word, so we close them first. */
const MAX_IDLE_MS = 60_000;

export type LookUp = (server: Server) => Promise<readonly string[]>;

/** Picks one of a name's addresses, out of at least one that the policy permits. */
export interface Chooser {
  choose(servers: readonly ServerPool[]): ServerPool;
}

export const firstUp = (servers: readonly ServerPool[]) => servers.find(({ health }) => !health.isDown) ?? servers[0];

/** A resolver's connections. One is reused only if its server, address, TLS settings and credentials all match. */
export class Pool {
  readonly #hosts = new Map<string, Host>();
  readonly #checks = new Map<ServerHealth, Cancellation>();
  #cancelSweep: CancelTimer | undefined;
  #closed: Error | undefined;

  constructor(
    private readonly connect: Connect,
    private readonly lookUp: LookUp,
    private readonly rules: PoolRules,
    private readonly clock: Clock,
  ) {}

  /** `dn` is that of the request, and shows a health check where to look. */
  async acquire(
    route: Route,
    need: Need | 'own',
    dn: string,
    cancellation: Cancellation,
    chooser?: Chooser,
  ): Promise<Lease> {
    const host = this.hostOf(route.server);
    const { isFresh } = host;
    if (!isFresh) await cancellation.race(host.refresh());
    const permitted = host.servers.filter(({ address }) => !route.checkAddress(address));
    if (permitted.length === 0) throw route.checkAddress(host.servers[0]?.address ?? '');
    const server = chooser?.choose(permitted) ?? (firstUp(permitted) as ServerPool);
    try {
      return await (need === 'own'
        ? server.openOwn(route, dn, cancellation)
        : server.acquire(route, need, dn, cancellation));
    } catch (error) {
      // The name may have moved since it was looked up.
      if (isFresh && isOutage(error)) await cancellation.race(host.refresh());
      if (cancellation.reason || host.servers.includes(server)) throw error;
      return this.acquire(route, need, dn, cancellation, chooser);
    }
  }

  /** It looks nothing up, so it may be called before the policy has permitted the server. */
  hostOf(server: Server): Host {
    let host = this.#hosts.get(server.name);
    if (!host) {
      if (this.#closed) throw this.#closed;
      const { connect, rules, clock } = this;
      const newPool = (address: string) => new ServerPool(server.name, address, connect, rules, clock, this.#checks);
      host = new Host(() => this.lookUp(server), newPool, rules, clock);
      this.#hosts.set(server.name, host);
      this.#sweepLater();
    }
    return host;
  }

  /** No later request gets a connection that is bound with such credentials now, on any server. */
  retireBound(isAffected: (credentials: Credentials) => boolean): void {
    for (const group of this.#servers.flatMap((server) => [...server.groups]))
      if (group.route.credentials && isAffected(group.route.credentials)) group.generation++;
  }

  close(reason: Error): void {
    this.#closed = reason;
    this.#cancelSweep?.();
    for (const check of this.#checks.values()) check.cancel(reason);
    for (const server of this.#servers) server.close(reason);
    this.#hosts.clear();
  }

  get #servers(): ServerPool[] {
    return [...this.#hosts.values()].flatMap((host) => [...host.all]);
  }

  #sweepLater(): void {
    this.#cancelSweep ??= this.clock.after(MAX_IDLE_MS / 4, () => {
      this.#cancelSweep = undefined;
      const idleBefore = this.clock.now() - MAX_IDLE_MS;
      for (const [name, host] of this.#hosts) if (host.sweep(idleBefore)) this.#hosts.delete(name);
      if (this.#hosts.size > 0) this.#sweepLater();
    });
  }
}
