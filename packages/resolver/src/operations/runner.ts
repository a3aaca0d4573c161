import { List } from '../common/list.js';
import type { Sink } from '../common/sink.js';
import type { Environment } from '../dispatch/environment.js';
import { ResolveError } from '../error.js';
import { SearchStream, type Source } from './stream.js';
import type { OperationOptions } from './types.js';

/** Runs one resolver's work, so that a signal or `close` can stop all of it. */
export class Runner {
  readonly #running = new List<SearchStream>();
  #closed: ResolveError | undefined;

  constructor(readonly environment: Environment) {}

  checkOpen(): void {
    if (this.#closed) throw this.#closed;
  }

  /** For work that delivers entries. It starts when the stream is first read, and what it throws ends the stream. */
  stream(source: Source, options: OperationOptions | undefined): SearchStream {
    const guarded: Source = (sink) => {
      this.checkOpen();
      return source(sink);
    };
    return new SearchStream(guarded, options ?? {}, this.#running);
  }

  /** For work that has a single result. */
  run<Value>(work: (sink: Sink) => Promise<Value>, options: OperationOptions): Promise<Value> {
    return this.stream(work, options).finish();
  }

  async close(): Promise<void> {
    const reason = new ResolveError('closed', 'The resolver is closed');
    this.#closed = reason;
    const stopped = this.#running.toArray().map((stream) => stream.stop(reason));
    this.environment.pool.close(reason);
    await Promise.all(stopped);
  }
}
