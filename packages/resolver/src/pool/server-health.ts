import { Cancellation } from '../common/cancellation.js';
import type { Clock } from '../common/clock.js';
import { List } from '../common/list.js';
import { hasCode, ResolveError } from '../error.js';
import { isAboutCredentials } from '../protocol/bind-reason.js';
import { isUnavailable, ResultCode } from '../protocol/result.js';

const MAX_PAUSE_MS = 10_000;
/** A server whose fault no check can see is tried last for this long, times the number of such faults in a row. */
const EJECTION_MS = 30_000;
/** A server is watched for this long after the last call that named it in a list, and is ejected for no longer. */
const WATCH_MS = 10 * 60_000;
/** How many servers one resolver checks at a time. */
const MAX_CHECKED = 32;

const BIND_FAULTS = [
  ResultCode.OperationsError,
  ResultCode.AdminLimitExceeded,
  ResultCode.UnwillingToPerform,
  ResultCode.Other,
];

/** Whether this failure says that the server is out of service. Bad credentials and bad certificates do not. */
export function isOutage(error: unknown): error is ResolveError {
  if (!(error instanceof ResolveError)) return false;
  // A load balancer with nothing behind it hangs up, which on ldaps falls within the handshake.
  if (error.server?.startsWith('ldaps:') && (error.cause as NodeJS.ErrnoException)?.code === 'ECONNRESET') return true;
  if (error.code === 'bind-failed' && BIND_FAULTS.includes(error.resultCode ?? 0)) return !isAboutCredentials(error);
  return (
    isUnavailable(error) ||
    hasCode(error, 'connect-failed', 'connect-timeout', 'connection-lost', 'disconnected', 'idle-timeout')
  );
}

/** What a health check needs from the pool. */
export interface Checker {
  /** How long the server may take to open a connection and answer on it. */
  readonly patienceMs: number;
  /** Whether the check is still waiting for room under the limit on connections, so that its silence means nothing. */
  readonly isCheckWaiting: boolean;
  /** Reads an entry on a new connection. Gives the time of the read, which is infinite if the server is unavailable. */
  check(cancellation: Cancellation): Promise<number>;
}

/**
 * Whether one address of a server is in service. Calls decide that by their outcomes, and it decides the order of a list.
 *
 * A check shows only that a fault which it has seen itself is over, since a proxy may answer it and fail every call.
 * Silence starts a check too: a search may be slow, but a server that does not answer the check either is hung.
 */
export class ServerHealth {
  /** The calls that could use another server. Each is told when this one is found to hang. */
  readonly hangListeners = new List<() => void>();
  /** Set while it answers calls with a failure, and so would lose a password that is sent to it. */
  isFailing = false;
  hasPassedCheck = false;
  #downSince: number | undefined;
  #ejectedUntil = 0;
  #ejections = 0;
  #listedAt = Number.NEGATIVE_INFINITY;
  #isSuspect = false;

  constructor(
    private readonly silenceMs: number,
    private readonly clock: Clock,
    private readonly checker: Checker,
    /** The resolver's running checks, the oldest first. */
    private readonly checks: Map<ServerHealth, Cancellation>,
  ) {}

  get isDown(): boolean {
    return this.#downSince !== undefined;
  }

  get isWatched(): boolean {
    return this.hangListeners.size > 0 || this.clock.now() - this.#listedAt < WATCH_MS;
  }

  noteListed(): void {
    this.#listedAt = this.clock.now();
    if (this.isDown) this.#startChecks();
  }

  noteSilence(): void {
    this.#isSuspect = true;
    if (this.isDown) this.#tellListeners();
    this.#startChecks();
  }

  noteSuccess(): void {
    this.#ejections = 0;
    this.#markUp();
  }

  /** A call has failed here, or has been answered sooner by a later server. */
  noteFailure(error?: ResolveError): void {
    this.isFailing ||= error?.resultCode !== undefined;
    this.hasPassedCheck = false;
    if (!this.isDown) this.#markDown(Math.min(EJECTION_MS * ++this.#ejections, WATCH_MS));
  }

  /** The fault is one that a check sees, so the server is back as soon as it passes one. */
  noteUnreachable(): void {
    this.#markDown(0);
  }

  #markUp(): void {
    this.#downSince = undefined;
    this.isFailing = false;
  }

  #markDown(ejectionMs: number): void {
    this.#downSince ??= this.clock.now();
    this.#ejectedUntil = this.clock.now() + ejectionMs;
    this.#startChecks();
  }

  #tellListeners(): void {
    for (const listener of this.hangListeners.toArray()) listener();
  }

  #startChecks(): void {
    const { checks } = this;
    if (checks.has(this) || !this.isWatched) return;
    // The server whose checks end here gets new ones when a call names it again.
    if (checks.size >= MAX_CHECKED) {
      const [[health, oldest]] = checks as unknown as [[ServerHealth, Cancellation]];
      checks.delete(health);
      oldest.cancel(new ResolveError('aborted', 'Too many servers are being checked'));
    }
    const stop = new Cancellation(true);
    checks.set(this, stop);
    // It fails only when it is stopped.
    this.#runChecks(stop).catch(() => {});
  }

  async #runChecks(stop: Cancellation): Promise<void> {
    const { clock, silenceMs } = this;
    // A server that has just failed needs no check straight away.
    if (this.isDown) await stop.sleep(clock, silenceMs);
    while ((this.#isSuspect || this.isDown) && this.isWatched) {
      this.#isSuspect = false;
      await this.#checkOnce(stop);
      const downMs = clock.now() - (this.#downSince ?? clock.now());
      await stop.sleep(clock, Math.max(silenceMs, Math.min(downMs / 10, MAX_PAUSE_MS)));
    }
    this.checks.delete(this);
  }

  async #checkOnce(stop: Cancellation): Promise<void> {
    const { clock, checker } = this;
    const fail = () => {
      this.noteUnreachable();
      this.#tellListeners();
    };
    const onTimer = () => {
      if (checker.isCheckWaiting) cancelTimer = clock.after(checker.patienceMs, onTimer);
      else fail();
    };
    let cancelTimer = clock.after(checker.patienceMs, onTimer);
    const readMs = await checker.check(stop).catch((error) => (isOutage(error) ? Number.POSITIVE_INFINITY : 0));
    cancelTimer();
    if (stop.reason) return;
    this.hasPassedCheck = Number.isFinite(readMs);
    if (!this.hasPassedCheck) fail();
    // A server that is so slow would keep calls that the others answer sooner.
    else if (readMs <= this.silenceMs && clock.now() >= this.#ejectedUntil) this.#markUp();
  }
}
