import type { Cancellation } from '../common/cancellation.js';
import type { CancelTimer, Clock } from '../common/clock.js';
import type { Connection } from '../connection/connection.js';
import { asBuffer } from '../entry.js';
import { hasCode, ResolveError } from '../error.js';
import type { Rules } from '../policy/compile.js';
import { type Route, unbound } from '../policy/gate.js';
import { isAboutCredentials } from '../protocol/bind-reason.js';
import { isUnavailable } from '../protocol/result.js';
import { Capacity } from './capacity.js';
import { ConnectionGroup, Opening, type Queue, SLOW_MS, TICK_MS } from './connection-group.js';
import { Lease } from './lease.js';
import { anonymousBind, ping, read } from './ping.js';
import { type EntryOwner, type Need, PoolEntry, type State } from './pool-entry.js';
import { type Checker, isOutage, ServerHealth } from './server-health.js';

/** Opens a connection that is ready for requests: secured, and bound unless the route says otherwise. */
export type Connect = (route: Route, opening: Pick<Opening, 'cancellation'> & Partial<Opening>) => Promise<Connection>;

export type PoolRules = Pick<Rules, 'maxConnections' | 'maxBindAgeMs' | 'connectTimeoutMs' | 'silenceMs'>;

/** For all identities together. */
const MAX_IDLE = 100;
/** The top of a DN's tree. A proxy must pass a read of it on, and it holds no user's name. */
const SUFFIX = /(?<=^|, ?)(?:dc|o|c)=.*$/is;

function keyOf({ server, names, startTls, clientCertificate, credentials }: Route, need: Need): string {
  const purpose = need === 'bind' || need === 'private' ? need : '';
  // A pin belongs to the server, so it needs no place here.
  if (!credentials && !clientCertificate)
    return startTls === 'off' && server.scheme !== 'ldaps' ? purpose : `${purpose} ${names} ${startTls}`;
  const { dn, password, mechanism } = credentials ?? {};
  const { cert, key, passphrase } = clientCertificate ?? {};
  const pair = cert && key && [cert, key].map((pem) => asBuffer(pem).toString('latin1'));
  // The lengths keep two identities from running together into one key.
  const lengths = `${dn?.length} ${password?.length} ${passphrase?.length}`;
  return `${purpose} ${names} ${startTls} ${!credentials} ${mechanism} ${lengths} ${dn}${password}${passphrase}${pair}`;
}

/** All the connections to one address of a server. It decides when one is opened or closed, and whose turn it is. */
export class ServerPool implements EntryOwner, Checker {
  readonly health: ServerHealth;
  doubts = 0;
  /** Whether a request has gone unanswered since the last answer to any. */
  isSilent = false;

  readonly #groups = new Map<string, ConnectionGroup>();
  readonly #entries = new Set<PoolEntry>();
  readonly #counts: Partial<Record<State, number>> = {};
  readonly #capacity: Capacity;
  /** The queues that have waiters. */
  #queues: Queue[] = [];
  /** How the server was last reached and for which DN, which is how it is checked. */
  #lastRoute: Route | undefined;
  #lastDn = '';
  #lastRoundTripMs = 0;
  #opening = 0;
  #closing = 0;
  #isScheduled = false;
  #cancelTick: CancelTimer | undefined;

  constructor(
    private readonly server: string,
    readonly address: string,
    private readonly connect: Connect,
    private readonly rules: PoolRules,
    private readonly clock: Clock,
    checks: Map<ServerHealth, Cancellation>,
  ) {
    this.health = new ServerHealth(rules.silenceMs, clock, this, checks);
    this.#capacity = new Capacity(rules.maxConnections, clock);
  }

  get groups(): Iterable<ConnectionGroup> {
    return this.#groups.values();
  }

  /** The shortest time in which the server has answered on an open connection, or else on the last ones, or else 0. */
  get roundTripMs(): number {
    const least = Math.min(...[...this.#entries].map(({ connection }) => connection.roundTripMs));
    return Number.isFinite(least) ? least : this.#lastRoundTripMs;
  }

  /** TCP, StartTLS, the two steps of TLS 1.2 and a request take a round trip each. */
  get patienceMs(): number {
    return this.rules.silenceMs + 5 * this.roundTripMs;
  }

  get isCheckWaiting(): boolean {
    return this.#queues.some(({ mode, waiters, openings }) => mode === 'private' && waiters.size > openings.size);
  }

  acquire(route: Route, need: Need, dn: string, cancellation: Cancellation): Promise<Lease> {
    return new Promise((resolve, reject) => {
      if (cancellation.reason) throw cancellation.reason;
      const group = this.#groupFor(route, need);
      const queue = group.queueFor(need);
      const { generation } = group;
      const since = this.clock.now();
      const place = queue.waiters.add({ need, since, arrival: ++group.arrivals, generation, resolve, reject });
      if (queue.waiters.size === 1 && !this.#queues.includes(queue)) this.#queues.push(queue);
      this.#lastRoute = group.route;
      this.#lastDn = dn || this.#lastDn;
      const leave = (reason: Error) => {
        if (!queue.waiters.remove(place)) return;
        reject(reason);
        queue.doubtOpening(this.clock.now() - this.rules.silenceMs);
      };
      cancellation.onCancel = leave;
      this.#schedule();
    });
  }

  /** Opens a connection that the pool neither counts nor keeps. The caller must close it. */
  async openOwn(route: Route, dn: string, cancellation: Cancellation): Promise<Lease> {
    this.#lastRoute = { ...route, address: this.address };
    this.#lastDn = dn;
    const connection = await this.connect(this.#lastRoute, { cancellation });
    try {
      if (this.health.isWatched && connection.responses === 0) await ping(connection, read(''), cancellation);
      return new Lease(connection);
    } catch (error) {
      connection.close();
      throw error;
    }
  }

  async check(cancellation: Cancellation): Promise<number> {
    const lease = await this.acquire(unbound(this.#lastRoute as Route), 'private', '', cancellation);
    const sentAt = this.clock.now();
    const request = read(SUFFIX.exec(this.#lastDn)?.[0] ?? '');
    const result = await ping(lease.connection, request, cancellation).finally(() => lease.release());
    return isUnavailable(result) ? Number.POSITIVE_INFINITY : this.clock.now() - sentAt;
  }

  count(state: State): number {
    return this.#counts[state] ?? 0;
  }

  move(entry: PoolEntry, state: State): void {
    const { connection, group } = entry;
    this.#counts[entry.state] = this.count(entry.state) - 1;
    this.#counts[state] = this.count(state) + 1;
    entry.state = state;
    entry.changedAt = this.clock.now();
    if (state === 'idle') {
      entry.grants = 0;
      if (this.count(state) > MAX_IDLE) this.#closeIdlest();
    } else if (state === 'closed' || state === 'refused') {
      this.#lastRoundTripMs = this.roundTripMs;
      this.#entries.delete(entry);
      group.entries = group.entries.filter((each) => each !== entry);
      if (!connection.failure && Number.isFinite(this.#capacity.limit)) this.#countAsClosing();
      connection.close();
      this.#schedule();
    }
  }

  release(entry: PoolEntry): void {
    if (--entry.leases === 0 && this.#entries.has(entry)) {
      entry.group.noteFinished(entry, this.clock.now());
      this.move(entry, entry.connection.isUsable && entry.state !== 'private' ? 'idle' : 'closed');
    }
    this.#schedule();
  }

  onResponse({ state }: PoolEntry): void {
    if (state !== 'private') this.isSilent = false;
  }

  onSilence({ state, changedAt }: PoolEntry): void {
    // A check has its own deadline, and must not start the next one.
    if (state === 'private') return;
    // A password cannot move to another server, so the next ones go elsewhere until this one has its answer.
    if (state === 'bind' && this.clock.now() - changedAt >= this.rules.silenceMs) this.health.noteFailure();
    this.doubts++;
    this.isSilent = true;
    this.health.noteSilence();
  }

  onFailure(entry: PoolEntry, error: ResolveError): void {
    if (!this.#entries.has(entry)) return;
    const isRefusal = isOutage(error) && entry.connection.responses === 0 && entry.leases > 0;
    const isFull = isRefusal && this.#noteRefusal(entry.group, entry.opening, error, this.#size - 1);
    this.move(entry, isFull ? 'refused' : 'closed');
    // What has dropped one connection may have dropped the others, without a word.
    if (isOutage(error) && !isFull) this.doubts++;
  }

  dropDoubted(): void {
    for (const { isInDoubt, connection } of this.#entries) if (isInDoubt) connection.retire();
  }

  /** Closes the connections that have been idle since before this time. Returns whether nothing is left to remember. */
  sweep(idleBefore: number): boolean {
    for (const entry of this.#entries)
      if (entry.state === 'idle' && entry.changedAt < idleBefore) this.move(entry, 'closed');
    for (const [key, group] of this.#groups)
      if (group.entries.length + group.waiting === 0 && !group.hasConnection) this.#groups.delete(key);
    return this.#groups.size === 0 && !this.health.isWatched;
  }

  close(reason: Error): void {
    this.#cancelTick?.();
    for (const group of this.#groups.values()) {
      group.rejectAll(reason);
      for (const { openings } of group.queues) for (const { cancellation } of openings) cancellation.cancel(reason);
    }
    for (const entry of this.#entries) this.move(entry, 'closed');
  }

  get #size(): number {
    return this.#entries.size + this.#opening;
  }

  #hasAnsweredSince(time: number): boolean {
    return [...this.#entries].some(({ connection }) => connection.responses > 0 && connection.heardAt > time);
  }

  #groupFor(given: Route, need: Need): ConnectionGroup {
    const key = keyOf(given, need);
    let group = this.#groups.get(key);
    if (!group) {
      // The caller may change its credentials object, and the group must stay what its key says.
      const route = { ...given, address: this.address, credentials: given.credentials && { ...given.credentials } };
      group = new ConnectionGroup(route, this.rules.maxBindAgeMs);
      this.#groups.set(key, group);
    }
    return group;
  }

  /** Requests that begin together are placed together, so that the first does not take a connection from the rest. */
  #schedule(): void {
    if (this.#isScheduled || this.#queues.length === 0) return;
    this.#isScheduled = true;
    void Promise.resolve().then(() => {
      this.#isScheduled = false;
      this.#dispatch();
    });
  }

  /** Serves the queues, the one that has waited longest first, and opens the connections that they need. */
  #dispatch(): void {
    const now = this.clock.now();
    let beingFreed = this.#closing;
    for (const queue of this.#queues.sort((a, b) => a.since - b.since)) {
      const { group } = queue;
      const wanted = group.serve(queue, now);
      const spread = queue.mode === 'shared' ? group.spread() : 0;
      while (queue.expected < wanted + spread && this.#size + this.#closing < this.#capacity.limit)
        void this.#open(queue);
      if (queue.expected >= wanted || (group.hasConnection && now - queue.since < SLOW_MS)) continue;
      // The server is at its limit. If no room can be made, later queues wait too, so that their connections fall idle.
      if (beingFreed-- <= 0 && !this.#makeRoom(queue, now)) break;
    }
    this.#queues = this.#queues.filter(({ waiters }) => waiters.size > 0);
    // Time alone can make room: a reader stays away, a bind turns out slow, or a limit is forgotten.
    if (this.#queues.length > 0)
      this.#cancelTick ??= this.clock.after(TICK_MS, () => {
        this.#cancelTick = undefined;
        this.#dispatch();
      });
  }

  #countAsClosing(): void {
    this.#closing++;
    this.clock.after(TICK_MS, () => this.#closing--);
  }

  #closeIdlest(): boolean {
    const [idlest] = [...this.#entries]
      .filter(({ state }) => state === 'idle')
      .sort((a, b) => a.changedAt - b.changedAt);
    if (idlest) this.move(idlest, 'closed');
    return !!idlest;
  }

  /** Closes a connection for the sake of this queue, if one can be spared. */
  #makeRoom({ group }: Queue, now: number): boolean {
    if (this.#closeIdlest()) return true;
    const entries = [...this.#entries];
    const awayMs = this.#opening > 0 ? 0 : Math.min(...entries.map((entry) => entry.readerAwayMs(now)));
    const { refusal } = this.#capacity;
    if (refusal) {
      // A search that lost its connection to a full server might not get another, so the waiters give way.
      if (awayMs >= this.rules.connectTimeoutMs) group.rejectAll(refusal.error);
    } else if (awayMs >= this.rules.silenceMs && entries[0]) {
      // The readers may all be waiting for the queue. The search resumes when its reader comes back.
      const { server } = this;
      const message = `${server}: the connection of a paused search was closed to stay within maxConnections`;
      this.#countAsClosing();
      entries[0].connection.destroy(new ResolveError('connection-lost', message, { server, rule: 'maxConnections' }));
      this.move(entries[0], 'closed');
    }
    return false;
  }

  async #open(queue: Queue): Promise<void> {
    const { group, mode, openings } = queue;
    const opening = new Opening(this.clock.now(), group.generation, !!this.#capacity.refusal);
    const cancelTimer = this.clock.after(this.patienceMs, () => {
      this.health.noteSilence();
      // A proxy at its limit may be waiting for one of our connections to close.
      if (group.entries.length === 0 && mode !== 'private') this.#closeIdlest();
    });
    this.#opening++;
    openings.add(opening);
    let connection: Connection | undefined;
    let error: unknown;
    try {
      connection = await this.connect(group.route, opening);
      // A bind that is late has measured the check of the password, and not the way to the server.
      if (group.isBound && connection.roundTripMs > this.patienceMs) connection.roundTripMs = Number.POSITIVE_INFINITY;
      if (this.#needsProof(connection, queue))
        await ping(connection, mode === 'bind' ? anonymousBind() : read(''), opening.cancellation);
      error = opening.cancellation.reason ?? connection.failure;
    } catch (thrown) {
      error = thrown;
    }
    cancelTimer();
    this.#opening--;
    openings.delete(opening);
    if (queue.overdue === opening) queue.overdue = undefined;
    if (error || !connection) {
      connection?.close();
      this.#onOpenFailed(group, opening, error);
      this.#schedule();
      return;
    }
    const entry = new PoolEntry(connection, opening, group, this);
    this.#entries.add(entry);
    group.add(entry);
    this.move(entry, mode === 'private' && queue.waiters.size === 0 ? 'closed' : 'idle');
    this.#dispatch();
  }

  /** A server that is full or frozen seems to accept a connection, because its kernel does. A request may do better elsewhere. */
  #needsProof({ responses, certificate }: Connection, { mode }: Queue): boolean {
    if (responses > 0 || certificate || mode === 'private') return false;
    const isSentOnce = mode === 'bind' || mode === 'update';
    return this.isSilent || (isSentOnce && (this.#entries.size > 0 || this.health.isWatched));
  }

  #onOpenFailed(group: ConnectionGroup, opening: Opening, error: unknown): void {
    const isTimeout = hasCode(error, 'connect-timeout', 'idle-timeout');
    if (isTimeout && !this.#hasAnsweredSince(opening.startedAt)) {
      // The server hangs, so all that wait for it would only time out in their turn.
      for (const each of this.#groups.values()) each.rejectAll(error);
      return;
    }
    const mayBeFull = isOutage(error) && (!isTimeout || group.entries.length > 0);
    if (mayBeFull && this.#noteRefusal(group, opening, error, this.#size)) return;
    if (isAboutCredentials(error) && group.route.credentials?.password) group.generation++;
    group.rejectAll(error);
  }

  /** Returns true if the server is merely full. */
  #noteRefusal(
    { hasConnection }: ConnectionGroup,
    { wasLimited }: Opening,
    error: ResolveError,
    others: number,
  ): boolean {
    const isFull = this.#capacity.noteRefusal({ error, others, hasAlternative: hasConnection, wasLimited });
    if (!isFull && error.resultCode === undefined) this.health.noteUnreachable();
    return isFull;
  }
}
