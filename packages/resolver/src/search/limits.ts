import type { PreparedRequest } from '@ldapurl/extensions';
import { MAX_INT } from '@ldapurl/text';
import type { Connection } from '../connection/connection.js';
import type { Reply } from '../connection/reply.js';
import type { Entry } from '../entry.js';
import { ResolveError } from '../error.js';
import { type Result, ResultCode } from '../result.js';
import { ownersOf } from '../route/extension-failure.js';
import type { Job, Target } from '../route/job.js';

/** How long after the time limit a server may still take to say so itself. */
const GRACE_MS = 1000;

/** The lower of two limits, where 0 or nothing is no limit. */
export function lower(a = 0, b = 0): number {
  return a && b ? Math.min(a, b) : a || b;
}

export function sizeLimitError(limit: number): ResolveError {
  return new ResolveError('size-limit', `There are more entries than the size limit of ${limit}`, {
    resultCode: ResultCode.SizeLimitExceeded,
  });
}

/**
 * The limits of a search on one server. The caller's hold across all pages and servers, and are kept here, because a
 * server's counts start anew for each page. Those that a referral adds are only passed on to its server.
 */
export class Limits {
  /** What the server is told. */
  readonly size: number;
  readonly seconds: number;
  /** Set once more entries have come than the caller wants. */
  exceeded = false;

  readonly #ownSize: number;
  readonly #ownSeconds: number;

  constructor(
    private readonly job: Job,
    { own, referral }: Target,
    prepared: PreparedRequest,
  ) {
    const { request } = prepared;
    const ownPart = (field: 'sizeLimit' | 'timeLimit') => {
      const isOwn = !referral || ownersOf(prepared, [field]).some((extension) => own.includes(extension));
      return lower(job.options[field], isOwn ? request[field] : 0);
    };
    this.#ownSize = ownPart('sizeLimit');
    this.#ownSeconds = ownPart('timeLimit');
    // With no room left, asking for one more entry shows whether the results so far are all.
    this.size = lower(this.#ownSize && Math.max(this.#ownSize - job.received, 1), request.sizeLimit);
    this.seconds = lower(this.#ownSeconds, request.timeLimit);
  }

  /** Counts the entries that are within the limit, and returns them. */
  admit(entries: readonly Entry[], result: Result | undefined): readonly Entry[] {
    const room = this.#ownSize ? this.#ownSize - this.job.received : Number.POSITIVE_INFINITY;
    this.exceeded =
      entries.length > room || (entries.length === room && result?.resultCode === ResultCode.SizeLimitExceeded);
    this.job.received += Math.min(entries.length, room);
    return entries.length > room ? entries.slice(0, room) : entries;
  }

  throwIfExceeded(): void {
    if (!this.exceeded) return;
    this.job.limited = true;
    throw sizeLimitError(this.#ownSize);
  }

  read(connection: Connection): Promise<Reply> {
    return this.#ownSeconds ? this.#readInTime(connection) : connection.read(this.job.cancellation);
  }

  async #readInTime(connection: Connection): Promise<Reply> {
    const { job } = this;
    const started = performance.now();
    const expire = () => {
      job.limited = true;
      const message = `The search took longer than the time limit of ${this.#ownSeconds} s`;
      connection.close(
        new ResolveError('time-limit', message, {
          server: connection.server,
          resultCode: ResultCode.TimeLimitExceeded,
        }),
      );
    };
    const left = this.#ownSeconds * 1000 + GRACE_MS - job.waitedMs;
    if (left <= 0) expire();
    const timer = setTimeout(expire, Math.min(Math.max(left, 1), MAX_INT));
    try {
      return await connection.read(job.cancellation);
    } finally {
      clearTimeout(timer);
      job.waitedMs += performance.now() - started;
    }
  }
}
