import type { Cancellation } from '../common/cancellation.js';
import type { Link } from '../common/list.js';
import { canStartOver, type Task } from '../common/sink.js';
import { extend, type Request, type ServerRequest, type Try } from '../dispatch/types.js';
import { hasCode, isRefusal, ResolveError, wrap } from '../error.js';
import type { Target } from '../policy/gate.js';
import { firstUp } from '../pool/pool.js';
import { isOutage } from '../pool/server-health.js';
import type { ServerPool } from '../pool/server-pool.js';

// A call tries its servers in turn. If one is slow, the next starts beside it and not in its place, as in RFC 8305.

const OVERTAKEN = /* @__PURE__ */ new ResolveError('aborted', 'Another server has answered first');

/** A login can start over even if its search had found an entry. */
const causeOf = (error: unknown) => (hasCode(error, 'incomplete') ? (error as ResolveError).cause : error);

/** Whether another server of a list might do better. Bad credentials and bad certificates must not be hidden that way. */
export function isWorthAnother(error: unknown): error is ResolveError {
  const cause = causeOf(error);
  return isRefusal(cause) || hasCode(cause, 'unsupported-critical-extension') || isOutage(cause);
}

function summarize(failures: readonly ResolveError[]): ResolveError {
  const main = failures.find((error) => !isRefusal(error)) ?? (failures[0] as ResolveError);
  const messages = new Set(failures.map(({ message }) => message));
  return wrap(main.code, `No server could be used. ${[...messages].join('. ')}`, main);
}

/** One try, at one address. It is the task of its requests, so that it wins the race by sending a password or an update. */
export class Entrant implements Task, Try {
  state: 'running' | 'stalled' | 'won' | 'lost' | 'failed' = 'running';
  server: ServerPool | undefined;
  /** The addresses that the policy has let it choose from. */
  permitted: readonly ServerPool[] | undefined;
  #listener: Link<() => void> | undefined;

  constructor(
    private readonly race: Pick<Race<unknown>, 'request' | 'triedFor' | 'advance' | 'declareWinner'>,
    readonly target: Target,
    readonly cancellation: Cancellation,
  ) {}

  get delivered(): number {
    return this.race.request.task.delivered;
  }

  get turn(): Task['turn'] {
    return this.race.request.task.turn;
  }

  get omits(): Task['omits'] {
    return this.race.request.task.omits;
  }

  get isSent(): boolean {
    return this.race.request.task.isSent;
  }

  set isSent(isSent: boolean) {
    if (this.win()) this.race.request.task.isSent = isSent;
  }

  get isRacing(): boolean {
    return this.state === 'running' || this.state === 'stalled';
  }

  get hasLost(): boolean {
    return this.state === 'lost';
  }

  /** Returns false if another try has won. */
  win(): boolean {
    if (this.isRacing) this.race.declareWinner(this);
    return this.state === 'won';
  }

  choose(servers: readonly ServerPool[]): ServerPool {
    this.permitted = servers;
    if (this.server && servers.includes(this.server)) return this.server;
    const tried = this.race.triedFor(this.target);
    const server = (firstUp(servers.filter((each) => !tried.includes(each))) ?? firstUp(servers)) as ServerPool;
    this.stopListening();
    this.server = server;
    if (this.isRacing && (servers.length > 1 || this.race.request.targets.length > 1)) {
      this.#listener = server.health.hangListeners.add(this.noteStall);
      server.health.noteListed();
    }
    return server;
  }

  readonly noteStall = (): void => {
    if (!this.isRacing) return;
    this.state = 'stalled';
    this.race.advance(`${this.target.server.name} is slow to answer`);
  };

  stopListening(): void {
    if (this.#listener) this.server?.health.hangListeners.remove(this.#listener);
  }
}

/** The tries of one request. The first to deliver an entry, send something only once, or finish wins, and the others end. */
export class Race<Output> {
  readonly #entrants: Entrant[] = [];
  readonly #failures: ResolveError[] = [];
  /** A bad certificate of a later server, which counts only if the earlier ones fail. */
  #fault: unknown;
  #settle!: (outcome: Promise<Output>) => void;

  constructor(
    readonly request: Request,
    private readonly work: (request: ServerRequest, entrant: Entrant) => Promise<Output>,
  ) {}

  run(): Promise<Output> {
    const { targets } = this.request;
    for (const target of targets) {
      const servers = this.#serversOf(target);
      if (targets.length > 1 || servers.length > 1) for (const { health } of servers) health.noteListed();
    }
    return new Promise((resolve) => {
      this.#settle = resolve;
      this.advance();
    });
  }

  triedFor(target: Target): (ServerPool | undefined)[] {
    return this.#entrants.filter((each) => each.target === target).map(({ server }) => server);
  }

  /** Starts the next try, unless one is running well. With none left, it ends the race. */
  advance(why?: string): void {
    const racing = this.#entrants.filter(({ isRacing }) => isRacing);
    if (racing.some(({ state }) => state === 'running')) return;
    const target = this.#fault ? undefined : this.#next(racing);
    if (target) {
      void this.#start(target, why);
    } else if (racing.length === 0) {
      const failure = this.request.targets.length > 1 ? summarize(this.#failures) : this.#failures[0];
      this.#settle(Promise.reject(this.#fault ?? failure));
    }
  }

  declareWinner(winner: Entrant): void {
    const place = this.#entrants.indexOf(winner);
    for (const [index, each] of this.#entrants.entries()) {
      each.stopListening();
      if (each === winner || !each.isRacing) continue;
      each.state = 'lost';
      if (index < place) each.server?.health.noteFailure();
      each.cancellation.cancel(OVERTAKEN);
    }
    winner.state = 'won';
  }

  #serversOf(target: Target): readonly ServerPool[] {
    const permitted = this.#entrants.findLast((each) => each.target === target)?.permitted;
    return permitted ?? this.request.call.environment.pool.hostOf(target.server).servers;
  }

  /**
   * Servers that are down come last. One that answers with failures would beat a slow one, so it runs beside that only
   * if it has passed a check since, and the slow one is down too.
   */
  #next(stalled: readonly Entrant[]): Target | undefined {
    const areDown = stalled.every(({ server }) => server?.health.isDown);
    let down: Target | undefined;
    for (const target of this.request.targets) {
      const tried = this.triedFor(target);
      const left = this.#serversOf(target).filter((each) => !tried.includes(each));
      // A try with no address has failed or stalled for a reason that another address would not change.
      if (tried.length > 0 && (left.length === 0 || tried.includes(undefined))) continue;
      const { health } = firstUp(left) ?? {};
      if (!health?.isDown) return target;
      if (stalled.length === 0 || !health.isFailing || (areDown && health.hasPassedCheck)) down ??= target;
    }
    return down;
  }

  async #start(target: Target, why: string | undefined): Promise<void> {
    const { request } = this;
    const { clock, settings } = request.call.environment;
    const entrant = new Entrant(this, target, request.cancellation.fork());
    const startedAt = clock.now();
    this.#entrants.push(entrant);
    try {
      if (why) settings.onTrace?.({ type: 'failover', message: `${why}; trying the next server` });
      const own = { task: entrant, cancellation: entrant.cancellation, target: extend(target, { try: entrant }) };
      const output = await this.work(extend(request, own), entrant);
      if (!entrant.win()) return;
      entrant.server?.health.noteSuccess();
      this.#settle(Promise.resolve(output));
    } catch (error) {
      if (entrant.hasLost) return;
      this.#judge(entrant, error, clock.now() - startedAt);
      this.#onFailure(entrant, error);
    }
  }

  /** A caller that has waited long enough for an answer, and given up, has met a hang. */
  #judge(entrant: Entrant, error: unknown, waitedMs: number): void {
    const { server, target } = entrant;
    const cause = causeOf(error);
    entrant.stopListening();
    if (isOutage(cause) && cause.server === target.server.name) server?.health.noteFailure(cause);
    else if (hasCode(error, 'aborted') && server?.isSilent && waitedMs > server.patienceMs) server.health.noteFailure();
    else entrant.server = undefined;
  }

  #onFailure(entrant: Entrant, error: unknown): void {
    const { task, cancellation } = this.request;
    const isTlsFault = hasCode(error, 'tls-failed', 'starttls-declined') && entrant.isRacing;
    const canGoOn = canStartOver(task) && !cancellation.reason;
    const hasEarlier = this.#entrants.slice(0, this.#entrants.indexOf(entrant)).some(({ isRacing }) => isRacing);
    if (canGoOn && isWorthAnother(error)) this.#failures.push(error);
    else if (canGoOn && isTlsFault && hasEarlier) this.#fault = error;
    else {
      entrant.win();
      this.#settle(Promise.reject(cancellation.reason ?? error));
      return;
    }
    entrant.state = 'failed';
    this.advance((error as Error).message);
  }
}
