import { messageOf } from '@ldapurl/text';
import { Cancellation } from '../cancellation.js';
import type { Entry } from '../entry.js';
import { hasCode, isRefusal, ResolveError, wrap } from '../error.js';
import type { Link, List } from '../list.js';
import type { OperationOptions, Reference, Search, Warning } from '../types.js';

export type Source = (stream: SearchStream) => AsyncGenerator<readonly Entry[], unknown>;

const DONE = { done: true, value: undefined } as const;
const STOPPED = /* @__PURE__ */ new ResolveError('aborted', 'The loop over the search was left');

class Cursor<Item> implements AsyncIterableIterator<Item> {
  constructor(
    readonly next: () => Promise<IteratorResult<Item>>,
    private readonly stream: SearchStream,
  ) {}

  async return(): Promise<IteratorResult<Item>> {
    await this.stream.stop(STOPPED);
    return DONE;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}

/** Turns batches of entries into a {@link Search}, and sees to it that an incomplete answer never looks complete. */
export class SearchStream implements Search {
  readonly references: Reference[] = [];
  readonly warnings: Warning[] = [];
  readonly cancellation = new Cancellation();
  /** What the source returned. */
  outcome: unknown;

  #generator: ReturnType<Source> | undefined;
  #link: Link<SearchStream> | undefined;
  #iterated = false;
  #delivered = 0;
  #ended = false;

  constructor(
    private readonly source: Source,
    private readonly options: Pick<OperationOptions, 'signal' | 'onWarning'>,
    /** Holds the stream while it runs. */
    private readonly running?: List<SearchStream>,
  ) {}

  readonly warn = (warning: Warning): void => {
    if (this.warnings.some(({ message }) => message === warning.message)) return;
    this.warnings.push(warning);
    this.options.onWarning?.(warning);
  };

  /** Ends the work at once, also if nobody is reading. */
  async stop(reason: Error): Promise<void> {
    this.cancellation.cancel(reason);
    this.#detach();
    await this.#generator?.return(undefined).catch(() => {});
  }

  batches(): AsyncIterableIterator<readonly Entry[]> {
    return this.#iterator<readonly Entry[]>(async () => {
      const value = await this.#pull();
      return value ? { done: false, value } : DONE;
    });
  }

  // Written by hand: an async generator would cost several promises for each entry.
  [Symbol.asyncIterator](): AsyncIterableIterator<Entry> {
    let batch: readonly Entry[] = [];
    let index = 0;
    let refill: Promise<unknown> | undefined;
    const next = (): Promise<IteratorResult<Entry>> => {
      if (index < batch.length && !this.cancellation.reason)
        return Promise.resolve({ done: false, value: batch[index++] as Entry });
      if (refill) return refill.then(next, next);
      const pulled = this.#pull().then(
        (entries) => {
          [batch, index, refill] = [entries ?? [], 1, undefined];
          return entries ? { done: false as const, value: entries[0] as Entry } : DONE;
        },
        (error) => {
          [batch, refill] = [[], undefined];
          throw error;
        },
      );
      refill = pulled;
      return pulled;
    };
    return this.#iterator(next);
  }

  #iterator<Item>(next: () => Promise<IteratorResult<Item>>): AsyncIterableIterator<Item> {
    if (this.#iterated) throw new ResolveError('invalid-argument', 'A search can be iterated over only once');
    this.#iterated = true;
    return new Cursor(next, this);
  }

  readonly #onAbort = (): void => {
    void this.stop(new ResolveError('aborted', 'The operation was aborted', { cause: this.options.signal?.reason }));
  };

  #detach(): void {
    this.#link?.remove();
    this.options.signal?.removeEventListener('abort', this.#onAbort);
  }

  #start(): ReturnType<Source> {
    const { signal } = this.options;
    if (signal?.aborted) this.#onAbort();
    if (this.cancellation.reason) throw this.cancellation.reason;
    signal?.addEventListener('abort', this.#onAbort);
    this.#link = this.running?.add(this);
    return this.source(this);
  }

  /** The next batch, which is never empty, or undefined at the end. */
  async #pull(): Promise<readonly Entry[] | undefined> {
    if (this.#ended) return undefined;
    let failure: unknown;
    try {
      this.#generator ??= this.#start();
      const { done, value } = await this.#generator.next();
      if (!done && !this.cancellation.reason) {
        this.#delivered += value.length;
        return value;
      }
      this.outcome = value;
      failure = this.#referenceFailure();
    } catch (thrown) {
      // A hook may reject with no reason, and that must not pass for success.
      const error = thrown ?? new ResolveError('invalid-argument', 'A hook failed, and gave no reason');
      failure =
        this.#delivered > 0 || hasCode(error, 'size-limit', 'time-limit')
          ? this.#incomplete(messageOf(error), error)
          : error;
    }
    this.#ended = true;
    this.#detach();
    failure = this.cancellation.reason ?? failure;
    if (failure === undefined || failure === STOPPED) return undefined;
    throw failure;
  }

  #referenceFailure(): ResolveError | undefined {
    const [first, ...more] = this.references.flatMap(({ error }) => (error && !isRefusal(error) ? error : []));
    if (!first) return undefined;
    return this.#incomplete(
      `${more.length > 0 ? `${more.length + 1} references` : 'A reference'} could not be followed. ${first.message}`,
      first,
    );
  }

  #incomplete(why: string, cause: unknown): ResolveError {
    const count = `${this.#delivered} ${this.#delivered === 1 ? 'entry' : 'entries'}`;
    return wrap('incomplete', `The results are incomplete after ${count}. ${why}`, cause);
  }
}
