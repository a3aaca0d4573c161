import type { Clock } from '../common/clock.js';
import type { ResolveError } from '../error.js';

/** How long a refusal is believed. The server's other clients come and go. */
const MEMORY_MS = 10_000;

/** The state of the pool when a server refused a connection. */
export interface Refusal {
  readonly error: ResolveError;
  /** How many other connections to the server are open or opening. */
  readonly others: number;
  /** Whether one of them can serve the requests for which this one was opened. */
  readonly hasAlternative: boolean;
  /** Whether the connection was opened although a limit was known, and so within that limit. */
  readonly wasLimited: boolean;
}

/** How many connections a server may have: `maxConnections`, or fewer if the server has shown that it takes no more. */
export class Capacity {
  /** The refusal from which the present limit was learnt. */
  #learnt: Refusal | undefined;
  #refusesAll = false;
  #until = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly maxConnections: number,
    private readonly clock: Clock,
  ) {}

  /** Set while the server's own limit is in force. */
  get refusal(): Refusal | undefined {
    return this.#learnt && this.clock.now() < this.#until ? this.#learnt : undefined;
  }

  get limit(): number {
    return Math.min(this.maxConnections, this.refusal?.others ?? Number.POSITIVE_INFINITY);
  }

  /** Returns true if the server seems to be merely full, so that requests should wait for its other connections. */
  noteRefusal(refusal: Refusal): boolean {
    const { others, hasAlternative, wasLimited } = refusal;
    const now = this.clock.now();
    // If making room has not helped, closing more connections would only lose those that still work.
    const isHopeless = wasLimited || (this.#refusesAll && now < this.#until);
    const isFull = others > 0 && (hasAlternative || !isHopeless);
    this.#learnt = isFull ? refusal : undefined;
    this.#refusesAll = !isFull && others > 0;
    this.#until = now + MEMORY_MS;
    return isFull;
  }
}
