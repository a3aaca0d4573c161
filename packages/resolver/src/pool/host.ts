import type { Clock } from '../common/clock.js';
import type { ResolveError } from '../error.js';
import type { PoolRules, ServerPool } from './server-pool.js';

/** A server's name, which stands for a list of addresses that can change. Each address has a pool of its own. */
export class Host {
  /** The pools of its present addresses. A new order in DNS does not change theirs, so that connections are reused. */
  servers: readonly ServerPool[] = [];
  /** Those too, and the pools of old addresses that still have connections. */
  readonly all = new Set<ServerPool>();
  #readAt = Number.NEGATIVE_INFINITY;
  #reading: Promise<void> | undefined;

  constructor(
    private readonly lookUp: () => Promise<readonly string[]>,
    private readonly newPool: (address: string) => ServerPool,
    private readonly rules: PoolRules,
    private readonly clock: Clock,
  ) {}

  get isFresh(): boolean {
    return this.clock.now() - this.#readAt <= this.rules.maxBindAgeMs;
  }

  /** If DNS is slow, calls go on with the known addresses while the look-up finishes. */
  refresh(): Promise<void> {
    this.#reading ??= new Promise((resolve, reject) => {
      const cancelTimer = this.servers.length > 0 ? this.clock.after(this.rules.silenceMs, resolve) : undefined;
      const reading = this.#read().finally(() => {
        cancelTimer?.();
        this.#reading = undefined;
      });
      reading.then(resolve, reject);
    });
    return this.#reading;
  }

  /** Returns whether nothing is left to remember. */
  sweep(idleBefore: number): boolean {
    const empty = [...this.all].filter((server) => server.sweep(idleBefore));
    if (empty.length === this.all.size && !this.#reading) return true;
    for (const server of empty) if (!this.servers.includes(server)) this.all.delete(server);
    return false;
  }

  async #read(): Promise<void> {
    const startedAt = this.clock.now();
    const known = this.servers.map(({ address }) => address);
    const addresses = await this.lookUp().catch((error: ResolveError) => {
      // An outage of DNS does not say that the name has moved.
      if (known.length === 0 || error.cause?.code === 'ENOTFOUND') throw error;
      return known;
    });
    const added = [...new Set(addresses)].filter((address) => !known.includes(address)).map(this.newPool);
    this.servers = [...this.servers.filter(({ address }) => addresses.includes(address)), ...added];
    for (const server of added) this.all.add(server);
    this.#readAt = startedAt;
  }
}
