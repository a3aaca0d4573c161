import type { Route } from '../policy/gate.js';

const MEMORY_MS = 10 * 60_000;

type Reader = Pick<Route, 'server' | 'credentials'>;

const keyOf = ({ server, credentials }: Reader) => `${server.name} ${credentials?.dn ?? ''}`;

/** What was learnt about servers of late. A server's limits and what it shows depend on who asks, so the key has both. */
export class RouteMemory<Value> {
  /** The oldest first. */
  readonly #known = new Map<string, { readonly value: Value; readonly expiry: number }>();

  get(route: Reader): Value | undefined {
    const known = this.#known.size > 0 ? this.#known.get(keyOf(route)) : undefined;
    return known && known.expiry > Date.now() ? known.value : undefined;
  }

  set(route: Reader, value: Value): void {
    for (const [key, { expiry }] of this.#known) {
      if (expiry > Date.now()) break;
      this.#known.delete(key);
    }
    this.delete(route);
    this.#known.set(keyOf(route), { value, expiry: Date.now() + MEMORY_MS });
  }

  delete(route: Reader): void {
    this.#known.delete(keyOf(route));
  }
}
