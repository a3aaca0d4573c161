import { createHash } from 'node:crypto';
import { Cancellation } from '../common/cancellation.js';
import type { Clock } from '../common/clock.js';
import { hasCode, ResolveError } from '../error.js';
import type { Route } from '../policy/gate.js';
import { isUnavailable } from '../protocol/result.js';

const MAX_REMEMBERED = 1000;
/** Accounts commonly lock at five failures in half an hour. */
const WINDOW_MS = 30 * 60_000;
/** How long logins wait after the first, second and third rejection in that time. After a fourth, the first must age out. */
const BACKOFF_MS = [10_000, 2 * 60_000, 10 * 60_000];
/** Some servers delay a rejection by a few seconds. */
const ABANDONED_BIND_MS = 5000;

type Bind = (cancellation: Cancellation) => Promise<void>;

interface RejectedBind {
  readonly error: ResolveError;
  /** The value of `count` that it brought about. */
  readonly number: number;
  /** When the password was last rejected, and the few times before that. */
  readonly times: readonly number[];
}

/** A hash, so that a rejected password is not kept. */
function keyOf(server: string, { credentials }: Route): string {
  return createHash('sha256')
    .update(JSON.stringify([server, credentials?.dn, credentials?.password]))
    .digest('base64');
}

export function isRejection(error: unknown): error is ResolveError {
  return hasCode(error, 'bind-failed') && !isUnavailable(error as ResolveError);
}

/** Keeps a wrong password from being sent again and again, which would lock its account. */
export class Rejections {
  /** How many there have been. A call notes this as it starts, and then heeds only the later ones. */
  count = 0;
  readonly #known = new Map<string, RejectedBind>();
  readonly #abandoned = new Set<Cancellation>();
  readonly #underWay = new Map<string, Promise<unknown>>();

  constructor(private readonly clock: Clock) {}

  /** Throws the server's answer if it has rejected these credentials since `count` was `since`. */
  check(route: Route, since: number): void {
    const known = since < this.count ? this.#find(route.server.name, route) : undefined;
    if (known && known.number > since) throw known.error;
  }

  /**
   * Throws if it is too soon to try a rejected password again. Anybody can cause a login, so logins must not send it each
   * time. The servers of one list usually share their count of failures, so their rejections are counted together.
   */
  checkBackoff(route: Route, servers: readonly string[]): void {
    if (this.#known.size === 0) return;
    const known = servers.flatMap((server) => this.#find(server, route) ?? []).sort((a, b) => b.number - a.number);
    const now = this.clock.now();
    const times = known.flatMap((each) => each.times).filter((time) => time >= now - WINDOW_MS);
    times.sort((a, b) => b - a);
    const [latest, oldest] = [times[0], times[BACKOFF_MS.length]];
    if (!known[0] || latest === undefined) return;
    const until = oldest === undefined ? latest + (BACKOFF_MS[times.length - 1] as number) : oldest + WINDOW_MS;
    if (now > until) return;
    const { error } = known[0];
    const wait = `So that the account is not locked, logins will not send this password again for ${Math.ceil((until - now) / 1000)} s`;
    throw new ResolveError(error.code, `${error.message}. ${wait}`, error);
  }

  /** Runs a bind. Of several with the same password, one goes ahead, and the others follow only if it is accepted. */
  async guard(route: Route, since: number, cancellation: Cancellation, bind: Bind): Promise<void> {
    if (!route.credentials?.password) return bind(cancellation);
    const key = keyOf(route.server.name, route);
    for (let ahead = this.#underWay.get(key); ahead && !(await ahead); ) ahead = this.#underWay.get(key);
    this.check(route, since);
    if (cancellation.reason) throw cancellation.reason;
    const own = new Cancellation(cancellation.isBackground);
    const binding = bind(own);
    const wasAccepted = binding.then(
      () => this.#noteAccepted(key),
      (error) => this.#noteFailed(key, error),
    );
    const outcome = cancellation
      .race(wasAccepted)
      .catch((reason) => this.#giveUp(own, reason, wasAccepted))
      .finally(() => this.#underWay.get(key) === outcome && this.#underWay.delete(key));
    this.#underWay.set(key, outcome);
    await outcome;
    return binding;
  }

  close(reason: Error): void {
    for (const cancellation of this.#abandoned) cancellation.cancel(reason);
  }

  /** The server counts a rejection that nobody waits for, so a bind of the pool's gets some time to end. */
  #giveUp(bind: Cancellation, reason: Error, ended: Promise<unknown>): false {
    if (!bind.isBackground || hasCode(reason, 'closed')) bind.cancel(reason);
    this.#abandoned.add(bind);
    const cancelTimer = this.clock.after(ABANDONED_BIND_MS, () => bind.cancel(reason));
    void ended.then(() => {
      cancelTimer();
      this.#abandoned.delete(bind);
    });
    return false;
  }

  #find(server: string, route: Route): RejectedBind | undefined {
    return route.credentials?.password ? this.#known.get(keyOf(server, route)) : undefined;
  }

  #noteAccepted(key: string): true {
    this.#known.delete(key);
    return true;
  }

  #noteFailed(key: string, error: unknown): false {
    if (!isRejection(error)) return false;
    const times = [this.clock.now(), ...(this.#known.get(key)?.times.slice(0, BACKOFF_MS.length) ?? [])];
    this.#known.delete(key);
    this.#known.set(key, { error, number: ++this.count, times });
    if (this.#known.size > MAX_REMEMBERED) this.#known.delete(this.#known.keys().next().value as string);
    return false;
  }
}
