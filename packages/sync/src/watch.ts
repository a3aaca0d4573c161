import { ResolveError, type Resolver, type Urls } from '@ldapurl/resolver';
import { Channel } from './channel.js';
import { follow, type Job } from './follow.js';
import { fingerprintOf, readState, writeState } from './state.js';
import type { Change, Watch, WatchOptions } from './types.js';

function start(job: Omit<Job, 'channel' | 'signal'>, signal: AbortSignal | undefined): AsyncIterableIterator<Change> {
  const channel = new Channel<Change>();
  const ended = new AbortController();
  const { closing } = job.resolver;
  const onAbort = () => stop(new ResolveError('aborted', 'The watch was aborted', { cause: signal?.reason }));
  const onClose = () => stop(closing.reason);
  let work: Promise<void> | undefined;

  function stop(error?: unknown): void {
    signal?.removeEventListener('abort', onAbort);
    closing.removeEventListener('abort', onClose);
    channel.close(error);
    ended.abort();
  }

  async function run(): Promise<void> {
    if (signal?.aborted) onAbort();
    if (closing.aborted) onClose();
    signal?.addEventListener('abort', onAbort);
    closing.addEventListener('abort', onClose);
    await follow({ ...job, channel, signal: ended.signal });
  }

  return {
    next() {
      work ??= run().then(stop, stop);
      return channel.next();
    },
    async return() {
      stop();
      await work;
      return { done: true, value: undefined };
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}

/**
 * Gives the entries that a URL selects, then `synced`, and then each change as it happens. Whoever applies the changes
 * holds what a search of the URL would give. It reconnects by itself, and throws only what waiting cannot mend.
 *
 * @throws `ResolveError` with the code `invalid-argument`, at once, if the state is damaged or is from another URL.
 *
 * @example
 * for await (const change of watch(resolver, 'ldap://h/o=x?mail?sub?(mail=*)')) {
 *   if (change.type === 'upsert') copy.set(change.id, change.entry);
 *   if (change.type === 'delete') copy.delete(change.id);
 * }
 */
export function watch(resolver: Resolver, url: Urls, settings: WatchOptions = {}): Watch {
  const { state, once = false, signal, ...options } = settings;
  const refuse = (message: string) => new ResolveError('invalid-argument', message);
  if (!resolver?.closing) throw refuse('The first argument of watch must be a resolver, from a current createResolver');
  if (typeof once !== 'boolean') throw refuse('The option once must be true or false');
  if (signal !== undefined && typeof signal?.addEventListener !== 'function')
    throw refuse('The option signal must be an AbortSignal');
  const fingerprint = fingerprintOf(url);
  const copy = readState(state, fingerprint);
  let isIterated = false;
  return {
    state: () => writeState(copy, fingerprint),
    [Symbol.asyncIterator]() {
      if (isIterated) throw refuse('A watch can be iterated over only once');
      isIterated = true;
      return start({ resolver, url, options, once, copy }, signal);
    },
  };
}
