import type { LdapUrl } from '@ldapurl/core';
import type { Cancellation } from '../common/cancellation.js';
import type { Reference, Warning } from '../common/notes.js';
import type { Sink } from '../common/sink.js';
import type { Connection } from '../connection/connection.js';
import { firstRequest } from '../dispatch/call.js';
import type { Environment } from '../dispatch/environment.js';
import type { ServerInfo } from '../dispatch/products.js';
import { serverInfoOf } from '../dispatch/server-info.js';
import {
  type Batch,
  extend,
  type PermittedRequest,
  type Request,
  type SearchSettings,
  type SentRequest,
} from '../dispatch/types.js';
import { whoAmI } from '../dispatch/who-am-i.js';
import type { Entry } from '../entry.js';
import { hasCode, ResolveError } from '../error.js';
import { prepare } from '../interceptors/extensions.js';
import { onOneServer } from '../interceptors/failover.js';
import { permit } from '../interceptors/policy.js';
import { search } from '../operations/search.js';
import { type CallOptions, Gate, type Target } from '../policy/gate.js';
import { decidesAccess, type Purpose } from '../policy/purpose.js';
import { type Collected, isMissing, type Query, urlFor } from './query.js';
import { isSystemPartition, judgeReferences } from './references.js';

/** `timeLimit` and `pageSize` apply to each search. */
export type SessionOptions = CallOptions & Pick<SearchSettings, 'timeLimit' | 'pageSize'>;

const ENDED = /* @__PURE__ */ new ResolveError('aborted', 'The call that made this search has ended');

const all = () => true;
const areSystemPartitions = (urls: readonly string[]) => urls.every(isSystemPartition);

/** Takes the results of one search. Warnings and what plugins return go on to the caller. */
class SearchSink implements Sink {
  readonly references: Reference[] = [];
  readonly extensionResults: Sink['extensionResults'];
  readonly warnings: Warning[] = [];
  delivered = 0;
  isSent = false;

  constructor(
    readonly cancellation: Cancellation,
    private readonly outer: Sink,
    private readonly take: (entries: readonly Entry[]) => Promise<void> | void,
  ) {
    this.extensionResults = outer.extensionResults;
  }

  readonly warn = (warning: Warning): void => {
    this.warnings.push(warning);
    this.outer.warn(warning);
  };

  noteServer(server: string): void {
    this.outer.noteServer(server);
  }

  async deliver(entries: readonly Entry[]): Promise<boolean> {
    this.delivered += entries.length;
    const taking = this.take(entries);
    if (taking) await taking;
    return true;
  }
}

/**
 * How logins, groups and the doctor ask a directory. All of a session's searches go to the servers of one URL, under
 * one call's policy, credentials, back-off, signal and warnings. Any number of them may run at once.
 */
export class Session {
  #lastPaged: Promise<unknown> = Promise.resolve();

  private constructor(private readonly request: Request) {}

  /** The session ends when `cancellation` is cancelled, or by {@link Session.close}. */
  static open(
    environment: Environment,
    purpose: Purpose,
    targets: readonly Target[],
    options: SessionOptions,
    sink: Sink,
    cancellation = sink.cancellation,
  ): Session {
    const gate = new Gate(environment.rules, environment.plugins, options, targets, purpose);
    const settings = { timeLimit: options.timeLimit, pageSize: options.pageSize };
    const request = firstRequest({ environment, operation: search.name, settings, gate }, targets, sink);
    return new Session({ ...request, cancellation: cancellation.fork() });
  }

  get environment(): Environment {
    return this.request.call.environment;
  }

  /** Where the public call's results and warnings go. */
  get sink(): Sink {
    return this.request.call.sink;
  }

  get targets(): readonly Target[] {
    return this.request.targets;
  }

  /** The URL of the first server. */
  get url(): LdapUrl {
    return (this.request.targets[0] as Target).url;
  }

  /** The same session, with these servers and URLs in place of its own. */
  at(targets: readonly Target[]): Session {
    return new Session({ ...this.request, targets });
  }

  /** The same session, on a connection that the caller holds. Its searches run as whoever has bound there. */
  on(connection: Connection): Session {
    const { call, targets } = this.request;
    // Another server of the list would not know that identity.
    const own = targets.filter(({ server }) => server.name === connection.server);
    return new Session({ ...this.request, call: { ...call, connection }, targets: own.length > 0 ? own : targets });
  }

  /** Runs `work` with one server of the list. Until a password or an update is sent, it may start over with the next. */
  withOneServer<Value>(work: (session: Session) => Promise<Value>): Promise<Value> {
    const task = { delivered: 0, isSent: false };
    const own = { ...this.request, task, cancellation: this.request.cancellation.fork() };
    return onOneServer(own, (request) => work(new Session({ ...request, targets: [request.target] })));
  }

  /** Runs `work` on the first URL's request, as its extensions have made it and the policy has permitted it. */
  withRequest<Value>(work: (request: PermittedRequest) => Promise<Value>): Promise<Value> {
    const request = extend(this.request, { target: this.request.targets[0] as Target });
    return prepare(request, async (extended) => work(await permit(extended)));
  }

  /** What the server says about itself. It may be asked beside searches. */
  serverInfo(): Promise<ServerInfo> {
    return this.withOneServer((session) => session.withRequest(serverInfoOf));
  }

  /** As whom the server takes the connection of {@link Session.on} to be bound. */
  whoAmI(): ReturnType<typeof whoAmI> {
    return whoAmI(this.request.call.connection as Connection, this.request.cancellation);
  }

  /** Hands on the entries of one search, and throws unless they were all. */
  async stream(query: Query, take: (entries: readonly Entry[]) => Promise<void> | void): Promise<void> {
    const sink = this.#sinkFor(take);
    await this.#send(query, sink);
    const { behindReferences = 'groups' } = query;
    if (behindReferences !== 'nothing') judgeReferences(sink.references, behindReferences, this.sink);
  }

  /** The entries of one search. It throws unless they were all. */
  async search(query: Query): Promise<Entry[]> {
    if (!this.request.call.connection) return this.#list(query);
    // OpenLDAP keeps one paged search for a connection, so on the caller's those that need pages take turns.
    return this.#list({ ...query, pageSize: 0 }).catch((error) => {
      if (!hasCode(error, 'size-limit')) throw error;
      const paged = this.#lastPaged.then(() => this.#list(query));
      this.#lastPaged = paged.catch(() => {});
      return paged;
    });
  }

  /** One entry, or undefined if the reader sees none of that name. */
  async read(dn: string, attributes: Query['attributes']): Promise<Entry | undefined> {
    try {
      return (await this.#list({ dn, attributes }))[0];
    } catch (error) {
      if (isMissing(error)) return undefined;
      throw error;
    }
  }

  /** For a caller that can use part of an answer. A server's failure is not thrown, but returned with what came first. */
  async collect(query: Query): Promise<Collected> {
    const entries: Entry[] = [];
    const sink = this.#sinkFor((more) => void entries.push(...more));
    let source: SentRequest | undefined;
    let error: ResolveError | undefined;
    try {
      await this.#send(query, sink, ({ request }) => {
        source ??= request;
      });
    } catch (thrown) {
      if (sink.cancellation.reason || !(thrown instanceof ResolveError)) throw sink.cancellation.reason ?? thrown;
      error = thrown;
    }
    // What is sent there next is part of this session's work, and not of the search's.
    const { call, task, cancellation } = this.request;
    const { references, warnings } = sink;
    return { entries, references, warnings, source: source && { ...source, call, task, cancellation }, error };
  }

  /** Abandons the searches that are still running, as they are when one has failed. */
  close(): void {
    this.request.cancellation.cancel(ENDED);
  }

  async #list(query: Query): Promise<Entry[]> {
    const entries: Entry[] = [];
    await this.stream(query, (more) => {
      for (const entry of more) entries.push(entry);
    });
    return entries;
  }

  #sinkFor(take: (entries: readonly Entry[]) => Promise<void> | void): SearchSink {
    return new SearchSink(this.request.cancellation.fork(), this.sink, take);
  }

  async #send(query: Query, sink: SearchSink, onBatch?: (batch: Batch) => void): Promise<void> {
    const { environment, operation, gate, rejectionsBefore, connection, settings: usual } = this.request.call;
    const { sizeLimit, typesOnly, timeLimit = usual.timeLimit, pageSize = usual.pageSize } = query;
    const settings = { sizeLimit, typesOnly, timeLimit, pageSize };
    const isNeedless =
      query.behindReferences === 'nothing' ? all : decidesAccess(gate.purpose) ? areSystemPartitions : undefined;
    const parts = { environment, operation, settings, gate, rejectionsBefore, connection, isNeedless };
    const targets = this.request.targets.map((target) =>
      query.dn === undefined ? target : { ...target, url: urlFor(target.url, query) },
    );
    const onEntries = (batch: Batch) => {
      onBatch?.(batch);
      return sink.deliver(batch.entries);
    };
    try {
      if (sink.cancellation.reason) throw sink.cancellation.reason;
      await search.dispatch(firstRequest(parts, targets, sink), { onEntries });
    } finally {
      sink.cancellation.detach();
    }
  }
}
