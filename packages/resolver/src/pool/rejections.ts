import { createHash } from 'node:crypto';
import type { Cancellation } from '../common/cancellation.js';
import type { Clock } from '../common/clock.js';
import { ResolveError } from '../error.js';
import type { Route } from '../policy/gate.js';
import { isAboutCredentials } from '../protocol/bind-reason.js';

const MAX_REMEMBERED = 1000;
/** Accounts commonly lock at five failures in half an hour. */
const WINDOW_MS = 30 * 60_000;
/** How long logins wait after the first, second and third rejection in that time. After a fourth, the first must age out. */
const BACKOFF_MS = [10_000, 2 * 60_000, 10 * 60_000];

interface RejectedBind {
  readonly key: string;
  readonly server: string;
  readonly error: ResolveError;
  /** The value of `count` that it brought about. */
  readonly number: number;
  readonly time: number;
}

/** A bind that has no answer yet, and so may be one more rejection. Each promise gives whether it was accepted. */
interface Trial {
  readonly key: string;
  /** The server and address where other binds wait for this one, until it is overdue. */
  place: string | undefined;
  readonly ended: Promise<boolean>;
  readonly endedOrOverdue: Promise<boolean>;
}

/** A hash, so that a rejected password is not kept. */
function keyOf({ credentials }: Route): string {
  return createHash('sha256')
    .update(JSON.stringify([credentials?.dn, credentials?.password]))
    .digest('base64');
}

/** Keeps a wrong password from being sent again and again, which would lock its account. */
export class Rejections {
  /** How many there have been. A call notes this as it starts, and then heeds only the later ones. */
  count = 0;
  /** The latest first. */
  #known: RejectedBind[] = [];
  readonly #trials = new Set<Trial>();

  constructor(private readonly clock: Clock) {}

  /** Throws the server's answer if it has rejected these credentials since `count` was `since`. */
  check(route: Route, since: number): void {
    const known = since < this.count ? this.#find(route).find(({ server }) => server === route.server.name) : undefined;
    if (known && known.number > since) throw known.error;
  }

  /**
   * Throws if it is too soon to try a rejected password again. Anybody can cause a login, so logins must not send it each
   * time. The servers of one list usually share their count of failures, so their rejections are counted together.
   */
  checkBackoff(route: Route, servers: readonly string[]): void {
    const recent = this.#recent(route).filter(({ server }) => servers.includes(server));
    const [latest, oldest] = [recent[0], recent[BACKOFF_MS.length]];
    if (!latest) return;
    const until = oldest ? oldest.time + WINDOW_MS : latest.time + (BACKOFF_MS[recent.length - 1] as number);
    const leftMs = until - this.clock.now();
    const wait = `So that the account is not locked, logins will not send this password again for ${Math.ceil(leftMs / 1000)} s`;
    if (leftMs >= 0) throw new ResolveError(latest.error.code, `${latest.error.message}. ${wait}`, latest.error);
  }

  /**
   * Runs a bind. Of several with one password to one address, one goes ahead, and the others follow if it is accepted.
   * Binds to other addresses go beside it only as long as they could all be rejected without a lock.
   */
  async guard(
    route: Route,
    since: number,
    cancellation: Cancellation,
    bind: () => Promise<void>,
    overdue?: Promise<void>,
  ): Promise<void> {
    if (!route.credentials?.password) return bind();
    const [key, place] = [keyOf(route), `${route.server.name} ${route.address}`];
    const send = () => this.#noting(key, route.server.name, bind());
    for (;;) {
      this.check(route, since);
      const [trials, recent] = [[...this.#trials].filter((trial) => trial.key === key), this.#recent(route)];
      const isAtLimit = trials.length + recent.length > BACKOFF_MS.length;
      if (isAtLimit && recent[0] && recent[0].number > since) throw recent[0].error;
      const ahead = trials.find((trial) => trial.place === place);
      if (!ahead && !(isAtLimit && trials.length > 0)) break;
      if (await cancellation.race(ahead?.endedOrOverdue ?? Promise.race(trials.map(({ ended }) => ended))))
        return send();
    }
    const binding = send();
    const ended = binding
      .then(
        () => true,
        () => false,
      )
      .finally(() => this.#trials.delete(trial));
    const givenUp = overdue?.then(() => {
      trial.place = undefined;
      return false;
    });
    const trial: Trial = { key, place, ended, endedOrOverdue: givenUp ? Promise.race([ended, givenUp]) : ended };
    this.#trials.add(trial);
    return binding;
  }

  #find(route: Route): RejectedBind[] {
    const key = this.#known.length > 0 && route.credentials?.password ? keyOf(route) : undefined;
    return key ? this.#known.filter((each) => each.key === key) : [];
  }

  #recent(route: Route): RejectedBind[] {
    return this.#find(route).filter(({ time }) => time >= this.clock.now() - WINDOW_MS);
  }

  async #noting(key: string, server: string, binding: Promise<void>): Promise<void> {
    await binding.catch((error) => {
      if (!isAboutCredentials(error)) throw error;
      const rejected = { key, server, error, number: ++this.count, time: this.clock.now() };
      this.#known = [rejected, ...this.#known.slice(0, MAX_REMEMBERED - 1)];
      throw error;
    });
    this.#known = this.#known.filter((each) => each.key !== key || each.server !== server);
  }
}
