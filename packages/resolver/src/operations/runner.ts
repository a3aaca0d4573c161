import { setMaxListeners } from 'node:events';
import { Cancellation } from '../common/cancellation.js';
import { type Link, List } from '../common/list.js';
import { COUNT, checkShape } from '../common/shape.js';
import type { Sink } from '../common/sink.js';
import { startCall } from '../dispatch/call.js';
import type { Environment } from '../dispatch/environment.js';
import { ResolveError } from '../error.js';
import type { Urls } from '../policy/types.js';
import { checkOptions, SEARCH_KINDS } from './options.js';
import { search } from './search.js';
import { type Registry, SearchStream, type Source } from './stream.js';
import type { OperationOptions, SearchOptions } from './types.js';

/** Runs one resolver's calls, so that a signal or `close` can stop them, and each is reported once. */
export class Runner implements Registry {
  readonly #running = new List<SearchStream>();
  /** Is cancelled when the resolver is closed and no call is left. */
  readonly #draining = new Cancellation();
  #closed: ResolveError | undefined;
  #closing: AbortController | undefined;

  constructor(readonly environment: Environment) {}

  get closing(): AbortSignal {
    if (!this.#closing) {
      this.#closing = new AbortController();
      setMaxListeners(0, this.#closing.signal);
      if (this.#closed) this.#closing.abort(this.#closed);
    }
    return this.#closing.signal;
  }

  /** For a call that delivers entries. It starts when the stream is first read, and what it throws ends the stream. */
  stream(name: string, source: Source, options: OperationOptions | undefined): SearchStream {
    return new SearchStream(source, options ?? {}, this, name);
  }

  /** For a call that has a single result. */
  run<Value>(name: string, work: (sink: Sink) => Promise<Value>, options: OperationOptions): Promise<Value> {
    return this.stream(name, work, options).finish();
  }

  search(url: Urls, options: SearchOptions): SearchStream {
    const source: Source = (sink) => {
      checkOptions(options, SEARCH_KINDS);
      return startCall(this.environment, search, url, options, sink);
    };
    return this.stream('search', source, options);
  }

  enter(stream: SearchStream): Link<SearchStream> {
    if (this.#closed) throw this.#closed;
    return this.#running.add(stream);
  }

  leave(link: Link<SearchStream>): void {
    this.#running.remove(link);
    if (this.#closed && this.#running.size === 0) this.#draining.cancel(this.#closed);
  }

  /** It may be a listener of an event, and then gets arguments that are no options. */
  async close(options?: { readonly drainMs?: number }): Promise<void> {
    const drainMs = options?.drainMs;
    checkShape({ drainMs }, { drainMs: COUNT }, 'the options');
    const { pool, clock } = this.environment;
    this.#closed ??= new ResolveError('closed', 'The resolver is closed');
    const reason = this.#closed;
    this.#closing?.abort(reason);
    if (drainMs && this.#running.size > 0)
      await this.#draining
        .fork()
        .sleep(clock, drainMs)
        .catch(() => {});
    const stopped = this.#running.toArray().map((stream) => stream.stop(reason));
    pool.close(reason);
    await Promise.all(stopped);
  }
}
