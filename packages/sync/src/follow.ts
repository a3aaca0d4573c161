import { type OperationOptions, ResolveError, type Resolver, type Urls } from '@ldapurl/resolver';
import type { Channel } from './channel.js';
import type { Copy } from './copy.js';
import { isLimit, isTemporary, isUnsupported } from './failures.js';
import { listenForMoves, PARENTS_HIDDEN } from './moves.js';
import { checkBase, listen } from './protocol.js';
import type { Change } from './types.js';

const FIRST_DELAY_MS = 100;
const MAX_DELAY_MS = 30_000;
/** A single pass is usually run by a timer or a person, and should fail rather than wait. */
const TRIES_IF_ONCE = 6;

export interface Job {
  readonly resolver: Resolver;
  readonly url: Urls;
  readonly options: Omit<OperationOptions, 'signal'>;
  readonly once: boolean;
  readonly copy: Copy;
  readonly channel: Channel<Change>;
  /** Is aborted when the watch ends, for whatever reason. */
  readonly signal: AbortSignal;
}

/** Reads all entries, and then their changes. It returns if the entries must be read again, or `once` is satisfied. */
async function runPass(job: Job, onSynced: () => void): Promise<void> {
  const { resolver, url, once, copy, channel, signal } = job;
  let hasWarned = false;
  const warnOfMoves = (why: string) => {
    hasWarned = true;
    const message = `A renamed subtree will be noticed only after the next interruption: ${why}`;
    job.options.onWarning?.({ code: 'not-searched', message });
  };
  // The other searches would only repeat the warnings of the one for the entries.
  const base = await checkBase(resolver, url, { ...job.options, signal, onWarning: undefined });
  if (signal.aborted) return;
  const searches = new AbortController();
  const options = { ...job.options, signal: searches.signal };
  const running: Promise<unknown>[] = [];
  let end = () => {};
  try {
    await new Promise<void>((resolve, reject) => {
      end = () => {
        resolve();
        searches.abort();
      };
      signal.addEventListener('abort', end);
      const readEntries = (movesServer?: string) => {
        copy.startRefresh();
        let isRefreshing = true;
        const reading = listen(resolver, url, options, {
          onEntries(entries, noticeOf) {
            // One replica may report a move before another has made it.
            if (movesServer && entries[0]?.server !== movesServer) return end();
            // An entry below the base has a parent, so the search for moves should have found one.
            if (isRefreshing && !once && !movesServer && !hasWarned && entries.some(({ dn }) => dn !== base?.dn))
              warnOfMoves(PARENTS_HIDDEN);
            return channel.send(copy.update(entries, noticeOf));
          },
          onDeleted: (ids) => channel.send(copy.remove(ids)),
          async onRefreshed() {
            if (searches.signal.aborted) return;
            isRefreshing = false;
            onSynced();
            const sent = channel.send(copy.endRefresh());
            if (once) end();
            await sent;
          },
        });
        running.push(reading.catch(reject));
      };
      if (once) return readEntries();
      // This search starts first, so that no move falls between the two.
      const listening = listen(
        resolver,
        url,
        { ...options, onWarning: undefined },
        listenForMoves(readEntries, end),
      ).catch((error) => {
        if (!isLimit(error) || running.length > 1) throw error;
        warnOfMoves(error.message);
        readEntries();
      });
      running.push(listening.catch(reject));
    });
  } finally {
    signal.removeEventListener('abort', end);
    searches.abort();
    await Promise.all(running);
    await channel.send([]);
  }
}

function sleep(ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const wake = () => {
      clearTimeout(timer);
      signal.removeEventListener('abort', wake);
      resolve();
    };
    const timer = setTimeout(wake, ms);
    if (signal.aborted) wake();
    else signal.addEventListener('abort', wake);
  });
}

function explain(error: ResolveError): ResolveError {
  if (!isUnsupported(error)) return error;
  const message =
    `${error.message}. Watching needs content synchronization (RFC 4533): the syncprov overlay of OpenLDAP, or the ` +
    "Content Synchronization plugin of 389 DS. Active Directory has none; see ldapurl's DirSync example, examples/dirsync";
  return new ResolveError(error.code, message, { ...error, cause: error });
}

/** Runs one pass after another, with back-off, until the job ends or meets an error that waiting cannot mend. */
export async function follow(job: Job): Promise<void> {
  for (let failures = 0; !job.signal.aborted; ) {
    const start = performance.now();
    let refreshMs = 0;
    let failure: ResolveError | undefined;
    try {
      await runPass(job, () => {
        failures = 0;
        refreshMs = performance.now() - start;
      });
      if (job.once) return;
    } catch (error) {
      // That the results are incomplete says nothing here, as they never end.
      const { code, cause } = error as ResolveError;
      failure = ((code === 'incomplete' && cause) || error) as ResolveError;
      if (!isTemporary(failure) || (job.once && failures + 1 >= TRIES_IF_ONCE)) throw explain(failure);
    }
    if (job.signal.aborted) return;
    // Waiting as long as the refresh took keeps a run of cuts or moves from loading the server without a break.
    const longest = Math.min(Math.max(FIRST_DELAY_MS * 2 ** failures++, refreshMs), MAX_DELAY_MS);
    const waiting = sleep(longest * (1 - Math.random() / 4), job.signal);
    if (failure)
      job.options.onWarning?.({ code: 'reconnecting', message: `${failure.message}. The watch will try again` });
    await waiting;
  }
}
