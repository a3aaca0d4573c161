import { Cancellation } from '../common/cancellation.js';
import type { Link } from '../common/list.js';
import type { Reference, Warning } from '../common/notes.js';
import { whenAborted } from '../common/signals.js';
import { failureOf, referenceFailureOf, type Sink } from '../common/sink.js';
import type { Entry } from '../entry.js';
import { ResolveError, withResults } from '../error.js';
import { startReport } from './metrics.js';
import type { OperationOptions, Search } from './types.js';

/** Does the work, and delivers its entries to the sink. */
export type Source = (sink: Sink) => Promise<unknown>;

/** Knows which calls are running. `enter` throws if no more may start. */
export interface Registry {
  enter(stream: SearchStream): Link<SearchStream>;
  leave(link: Link<SearchStream>): void;
}

interface Waiting<Value> {
  resolve(value: Value): void;
  reject(reason: unknown): void;
}

const DONE = { done: true, value: undefined } as const;
const NO_ENTRIES: readonly Entry[] = [];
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

/**
 * Turns what a source delivers into a {@link Search}, and sees to it that an incomplete answer never looks complete.
 * The two take turns: the source goes on only while the reader is waiting.
 */
export class SearchStream implements Search, Sink {
  readonly references: Reference[] = [];
  readonly warnings: Warning[] = [];
  readonly extensionResults = {};
  readonly cancellation = new Cancellation();
  delivered = 0;
  isSent = false;
  #server: string | undefined;

  #outcome: unknown;
  #work: Promise<void> | undefined;
  #reader: Waiting<readonly Entry[] | undefined> | undefined;
  #writer: Waiting<boolean> | undefined;
  #link: Link<SearchStream> | undefined;
  #leaveSignal: (() => void) | undefined;
  #iterated = false;
  #ended = false;

  constructor(
    private readonly source: Source,
    private readonly options: Pick<OperationOptions, 'signal' | 'onWarning'>,
    private readonly registry?: Registry,
    /** The public call's name, for metrics. */
    private readonly operation?: string,
  ) {}

  readonly warn = (warning: Warning): void => {
    if (this.warnings.some(({ message }) => message === warning.message)) return;
    this.warnings.push(warning);
    this.options.onWarning?.(warning);
  };

  noteServer(server: string): void {
    this.#server = server;
  }

  deliver(entries: readonly Entry[]): Promise<boolean> {
    return new Promise((resolve, reject) => {
      if (this.cancellation.reason) throw this.cancellation.reason;
      this.delivered += entries.length;
      this.#writer = { resolve, reject };
      this.#reader?.resolve(entries);
      this.#reader = undefined;
    });
  }

  /** Ends the work at once, also if nobody is reading. */
  async stop(reason: Error): Promise<void> {
    this.cancellation.cancel(reason);
    this.#writer?.reject(reason);
    this.#detach();
    await this.#work;
  }

  /** Runs a source that delivers no entries, and gives what it returns. */
  finish<Value>(): Promise<Value> {
    return this.#pull().then(() => this.#outcome as Value);
  }

  async toArray(): Promise<Entry[]> {
    const entries: Entry[] = [];
    try {
      for await (const batch of this.batches()) for (const entry of batch) entries.push(entry);
      return entries;
    } catch (error) {
      const { references, warnings, extensionResults } = this;
      throw withResults(error, { entries, references, warnings, extensionResults });
    }
  }

  batches(): AsyncIterableIterator<readonly Entry[]> {
    let last: Promise<unknown> | undefined;
    const next = async () => {
      const value = await this.#pull();
      return value ? { done: false as const, value } : DONE;
    };
    return this.#iterator<readonly Entry[]>(() => {
      // The first read starts the call at once, so that a `close` that follows counts it as running.
      const result = last ? last.then(next, next) : next();
      last = result;
      return result;
    });
  }

  // Written by hand: an async generator would cost several promises for each entry.
  [Symbol.asyncIterator](): AsyncIterableIterator<Entry> {
    let batch = NO_ENTRIES;
    let index = 0;
    let refill: Promise<unknown> | undefined;
    const onBatch = (entries: readonly Entry[] | undefined) => {
      batch = entries ?? NO_ENTRIES;
      index = 1;
      refill = undefined;
      return entries ? { done: false as const, value: entries[0] as Entry } : DONE;
    };
    const onError = (error: unknown) => {
      onBatch(undefined);
      throw error;
    };
    const next = (): Promise<IteratorResult<Entry>> => {
      if (index < batch.length && !this.cancellation.reason)
        return Promise.resolve({ done: false, value: batch[index++] as Entry });
      if (refill) return refill.then(next, next);
      const pulled = this.#pull().then(onBatch, onError);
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

  #onAbort(): void {
    void this.stop(new ResolveError('aborted', 'The operation was aborted', { cause: this.options.signal?.reason }));
  }

  #detach(): void {
    if (this.#link) this.registry?.leave(this.#link);
    this.#leaveSignal?.();
  }

  /** The next batch, which is never empty, or undefined at the end. */
  #pull(): Promise<readonly Entry[] | undefined> {
    return new Promise((resolve, reject) => {
      if (this.#ended) return resolve(undefined);
      this.#reader = { resolve, reject };
      if (this.cancellation.reason) return this.#end(undefined);
      this.#writer?.resolve(true);
      this.#writer = undefined;
      this.#work ??= this.#run();
    });
  }

  async #run(): Promise<void> {
    const { signal } = this.options;
    const report = this.operation ? startReport(this.operation) : undefined;
    let failure: unknown;
    try {
      if (signal?.aborted) this.#onAbort();
      if (this.cancellation.reason) throw this.cancellation.reason;
      if (signal?.addEventListener) this.#leaveSignal = whenAborted(signal, () => this.#onAbort());
      this.#link = this.registry?.enter(this);
      this.#outcome = await this.source(this);
      failure = referenceFailureOf(this);
    } catch (error) {
      failure = failureOf(this, error);
    }
    report?.(this.#outcome, this.#errorOf(failure), this.#server);
    this.#detach();
    this.#end(failure);
  }

  #errorOf(failure: unknown): unknown {
    const error = this.cancellation.reason ?? failure;
    return error === STOPPED ? undefined : error;
  }

  /** Only a cancellation can end the work while nobody reads, and the next read then finds it. */
  #end(failure: unknown): void {
    const reader = this.#reader;
    if (!reader) return;
    this.#reader = undefined;
    this.#ended = true;
    const error = this.#errorOf(failure);
    if (error === undefined) reader.resolve(undefined);
    else reader.reject(error);
  }
}
