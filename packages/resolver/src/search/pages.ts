import type { FinalResult } from '../connection/reply.js';
import { Entry } from '../entry.js';
import { ResultCode } from '../result.js';
import type { Visit } from '../route/job.js';
import { nextCookie } from './controls.js';
import { Limits } from './limits.js';
import { Pager } from './pager.js';
import { Progress } from './progress.js';
import { completeRanges } from './ranges.js';

/** The slow path, for entries that need ranges fetched or that a plugin wants to see. */
async function* finish(
  visit: Visit,
  limits: Limits,
  entries: readonly Entry[],
  ranged: boolean,
): AsyncGenerator<readonly Entry[]> {
  const { job, prepared } = visit;
  for (const received of entries) {
    const entry = ranged ? await completeRanges(visit, limits, received) : received;
    const changed = prepared.onEntry && (await job.cancellation.race(prepared.onEntry(entry)));
    yield [changed ? new Entry(changed.dn, changed.attributes, entry.server) : entry];
  }
}

/** Searches one server, page after page. */
export async function* searchPages(visit: Visit): AsyncGenerator<readonly Entry[], FinalResult> {
  const { job, prepared, lease, references } = visit;
  const limits = new Limits(job, visit.target, prepared);
  const pager = new Pager(visit, limits);
  const progress = new Progress(lease.connection.server, job.rules.maxPages);
  let count = 0;

  for (pager.ask(); ; ) {
    const reply = await limits.read(lease.connection);
    const { result } = reply;
    for (const urls of reply.references) references.push(urls);
    progress.note(reply.entries, references.length);
    const entries = limits.admit(reply.entries, result);
    if (count === 0 && reply.entries.length > 0) visit.accepted();
    count += reply.entries.length;

    if (result && count === 0 && progress.isOnFirstPage && pager.stepDown(result)) {
      references.length = 0;
      pager.ask();
      continue;
    }

    // The next page is asked for before this one is handed on, so that the server and the caller work side by side.
    let cookie: Buffer | undefined;
    let fault: unknown;
    try {
      if (pager.size && !limits.exceeded && result?.resultCode === ResultCode.Success) cookie = nextCookie(result);
      if (cookie) progress.turnPage();
    } catch (error) {
      [cookie, fault] = [undefined, error];
    }
    if (cookie) pager.ask(cookie);
    else if (result || limits.exceeded) lease.release();

    if (reply.ranged || prepared.onEntry) yield* finish(visit, limits, entries, reply.ranged);
    else if (entries.length > 0) yield entries;

    if (fault) throw fault;
    limits.throwIfExceeded();
    if (!result || cookie) continue;
    if (count > 1 && result.resultCode === ResultCode.Success) pager.warnIfUnsorted(result);
    return result;
  }
}
