import type { Connection } from '../connection/connection.js';
import type { Reply } from '../connection/reply.js';
import { ResolveError } from '../error.js';
import type { Job } from '../route/job.js';

/** How long after the time limit a server may still take to say so itself. */
const GRACE_MS = 1000;

/** The lower of two limits, where 0 or nothing is no limit. */
export function lower(a = 0, b = 0): number {
  return a && b ? Math.min(a, b) : a || b;
}

export function sizeLimitError(limit: number): ResolveError {
  return new ResolveError('size-limit', `There are more entries than the size limit of ${limit}`, { resultCode: 4 });
}

/** Reads within the time limit. A server's own clock starts anew for each page, and knows nothing of other servers. */
export async function readInTime(job: Job, connection: Connection, seconds: number): Promise<Reply> {
  const started = performance.now();
  const expire = () => {
    job.limited = true;
    const message = `The search took longer than the time limit of ${seconds} s`;
    connection.close(new ResolveError('time-limit', message, { server: connection.server, resultCode: 3 }));
  };
  const left = seconds * 1000 + GRACE_MS - job.waitedMs;
  if (left <= 0) expire();
  const timer = setTimeout(expire, Math.min(Math.max(left, 1), 2 ** 31 - 1));
  try {
    return await connection.read(job.cancellation);
  } finally {
    clearTimeout(timer);
    job.waitedMs += performance.now() - started;
  }
}
