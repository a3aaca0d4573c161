import { withBuiltIns } from '@ldapurl/extensions';
import type { Value } from '@ldapurl/filter';
import { Pool } from './connection/pool.js';
import { toControls } from './connection/requests.js';
import { ResolveError } from './error.js';
import { List } from './list.js';
import { checkOptions, OPERATION_KINDS, RESOLVER_KINDS, SEARCH_KINDS } from './options.js';
import { compilePolicy } from './policy/compile.js';
import { type Result, ResultCode } from './result.js';
import { refuseUnsupported } from './route/extension-failure.js';
import type { Job, Target, Visit } from './route/job.js';
import { locate, readUrls, targetOf } from './route/locate.js';
import { walk } from './route/walk.js';
import { searchPages } from './search/pages.js';
import { SearchStream } from './search/stream.js';
import { checkShape } from './shape.js';
import type { OperationOptions, ResolverOptions, Search, SearchOptions, Urls } from './types.js';
import * as updates from './updates.js';

/** Resolves URLs under one policy, and keeps connections for reuse. While idle, it does not keep the process alive. */
export interface Resolver extends AsyncDisposable {
  /** Streams the entries. Leaving the loop or aborting the signal abandons the search. */
  search(url: Urls, options?: SearchOptions): Search;
  /** Whether the entry at the URL has this value. */
  compare(url: Urls, attribute: string, value: Value, options?: OperationOptions): Promise<boolean>;
  add(
    url: Urls,
    attributes: Readonly<Record<string, Value | readonly Value[]>>,
    options?: OperationOptions,
  ): Promise<void>;
  modify(url: Urls, changes: readonly updates.Modification[], options?: OperationOptions): Promise<void>;
  delete(url: Urls, options?: OperationOptions): Promise<void>;
  rename(url: Urls, name: updates.NewName, options?: OperationOptions): Promise<void>;
  /** Closes every connection. What is still running ends with the code `closed`. */
  close(): Promise<void>;
}

/**
 * Makes a {@link Resolver}. By default it connects only where a URL points, anonymously, and lists referrals.
 *
 * @example
 * const resolver = createResolver({ policy: { referrals: 'follow', allowHosts: ['*.example.com'] } });
 * for await (const entry of resolver.search('ldap://ldap.example.com/o=x??sub')) console.log(entry.dn);
 * await resolver.close();
 */
export function createResolver(settings: ResolverOptions = {}): Resolver {
  checkShape(settings, RESOLVER_KINDS, 'the options');
  const rules = compilePolicy(settings.policy);
  const plugins = withBuiltIns(settings.extensions);
  const pool = new Pool();
  const running = new List<SearchStream>();
  let closed: ResolveError | undefined;

  async function* locateAndWalk(job: Job, urls: ReturnType<typeof readUrls>): ReturnType<typeof walk> {
    // A URL with an unsupported critical extension must not cause even a DNS query.
    for (const url of urls) await refuseUnsupported(url, plugins);
    const targets: Target[] = [];
    for (const url of urls) targets.push(...(url.host ? [targetOf(url)] : await locate(url, settings, job)));
    return yield* start(job, targets);
  }

  function start(job: Job, targets: readonly Target[]): ReturnType<typeof walk> {
    for (const { server } of targets) job.named.add(server.name);
    return walk(job, targets);
  }

  function run(text: Urls, operation: Job['operation'], perform: Job['perform'], options: SearchOptions): SearchStream {
    const source = ({ cancellation, warn, references }: SearchStream) => {
      if (closed) throw closed;
      checkOptions(options, operation === 'search' ? SEARCH_KINDS : OPERATION_KINDS);
      const urls = readUrls(text);
      const job: Job = {
        rules,
        plugins,
        pool,
        trace: settings.onTrace,
        operation,
        perform,
        options,
        cancellation,
        warn,
        references,
        named: new Set(),
        approved: new Set(),
        answered: new Set(),
        received: 0,
        followed: 0,
        waitedMs: 0,
      };
      return urls.every(({ host }) => host)
        ? start(
            job,
            urls.map((url) => targetOf(url)),
          )
        : locateAndWalk(job, urls);
    };
    return new SearchStream(source, options ?? {}, running);
  }

  async function exchange(
    url: Urls,
    { operation, done, message }: updates.Exchange,
    options: OperationOptions = {},
  ): Promise<Result> {
    // biome-ignore lint/correctness/useYield: it takes the same path as a search, but has no entries.
    async function* perform({ job, lease, prepared: { request } }: Visit) {
      return await lease.connection.exchange(message(request.dn, toControls(request.controls)), done, job.cancellation);
    }
    const stream = run(url, operation, perform, options);
    await stream.batches().next();
    return stream.outcome as Result;
  }

  async function close(): Promise<void> {
    const reason = new ResolveError('closed', 'The resolver is closed');
    closed = reason;
    const stopped = running.toArray().map((stream) => stream.stop(reason));
    pool.close();
    await Promise.all(stopped);
  }

  return {
    search: (url, options = {}) => run(url, 'search', searchPages, options),
    compare: async (url, attribute, value, options) =>
      (await exchange(url, updates.compare(attribute, value), options)).resultCode === ResultCode.CompareTrue,
    add: async (url, attributes, options) => void (await exchange(url, updates.add(attributes), options)),
    modify: async (url, changes, options) => void (await exchange(url, updates.modify(changes), options)),
    delete: async (url, options) => void (await exchange(url, updates.remove(), options)),
    rename: async (url, name, options) => void (await exchange(url, updates.rename(name), options)),
    close,
    [Symbol.asyncDispose]: close,
  };
}
