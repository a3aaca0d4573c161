import { encodeFilter, parseFilter } from '@ldapurl/filter';
import { Done } from '../connection/reader.js';
import type { FinalResult } from '../connection/reply.js';
import { searchRequest } from '../connection/search-request.js';
import { Entry } from '../entry.js';
import { ResultCode } from '../result.js';
import { ignored, ownersOf } from '../route/extension-failure.js';
import type { Visit } from '../route/job.js';
import { isPageControl, nextCookie, PAGE_SIZE, pageControl, sortControl, wasSorted } from './controls.js';
import { lower, readInTime, sizeLimitError } from './limits.js';
import { Progress } from './progress.js';
import { completeRanges } from './ranges.js';

/** What a server answers if it will not page, or not in pages of this size. */
const PAGING_REFUSED = [ResultCode.AdminLimitExceeded, 2, 12, 50, 53];

/** The slow path, for entries that need ranges fetched or that a plugin wants to see. */
async function* finish(visit: Visit, entries: readonly Entry[], ranged: boolean): AsyncGenerator<readonly Entry[]> {
  const { job, prepared } = visit;
  for (const received of entries) {
    const entry = ranged ? await completeRanges(visit, received) : received;
    const changed = prepared.onEntry && (await job.cancellation.race(prepared.onEntry(entry as never)));
    yield [changed ? new Entry(changed.dn, changed.attributes, entry.server) : entry];
  }
}

/** Searches one server, page after page (RFC 2696). */
export async function* searchPages(visit: Visit): AsyncGenerator<readonly Entry[], FinalResult> {
  const { job, prepared, lease, references } = visit;
  const { connection } = lease;
  const { options } = job;
  const { request } = prepared;
  const sizeLimit = lower(options.sizeLimit, request.sizeLimit);
  const timeLimit = lower(options.timeLimit, request.timeLimit);
  // With no room left, asking for one more entry shows whether the results so far are all.
  const room = sizeLimit && Math.max(sizeLimit - job.received, 1);
  const filter = encodeFilter(parseFilter(request.filter));
  const sorters = request.sort?.length ? ownersOf(prepared, ['sort']) : [];
  const sortIsCritical = sorters.some(({ critical }) => critical);
  const controls = request.sort?.length
    ? [...request.controls, sortControl(request.sort, sortIsCritical)]
    : request.controls;

  let pageSize =
    request.scope === 'base' || controls.some(isPageControl) ? 0 : (request.pageSize ?? options.pageSize ?? PAGE_SIZE);
  const ask = (cookie?: Uint8Array) =>
    connection.send(
      searchRequest(
        request,
        filter,
        pageSize ? [...controls, pageControl(pageSize, cookie)] : controls,
        room,
        timeLimit,
      ),
      Done.Search,
    );
  const progress = new Progress(connection.server, job.rules.maxPages);
  const before = job.received;

  for (ask(); ; ) {
    const reply = await (timeLimit ? readInTime(job, connection, timeLimit) : connection.read(job.cancellation));
    const { result } = reply;
    for (const urls of reply.references) references.push(urls);
    progress.note(reply.entries, references.length);
    const over = sizeLimit > 0 && job.received + reply.entries.length > sizeLimit;
    const entries = over ? reply.entries.slice(0, Math.max(sizeLimit - job.received, 0)) : reply.entries;
    if (job.received === before && entries.length > 0) visit.accepted();
    job.received += entries.length;

    if (
      result &&
      pageSize &&
      job.received === before &&
      progress.isOnFirstPage &&
      PAGING_REFUSED.includes(result.resultCode)
    ) {
      const owners = ownersOf(prepared, ['pageSize']);
      if (owners.some(({ critical }) => critical)) return result;
      for (const owner of owners) job.warn(ignored(owner, `${connection.server} will not send pages of that size`));
      pageSize = references.length = 0;
      ask();
      continue;
    }

    // The next page is asked for before this one is handed on, so that the server and the caller work side by side.
    let cookie: Buffer | undefined;
    let fault: unknown;
    try {
      cookie = pageSize && !over && result?.resultCode === ResultCode.Success ? nextCookie(result) : undefined;
      if (cookie) progress.turnPage();
    } catch (error) {
      [cookie, fault] = [undefined, error];
    }
    if (cookie) ask(cookie);
    else if (result || over) lease.release();

    if (reply.ranged || prepared.onEntry) yield* finish(visit, entries, reply.ranged);
    else if (entries.length > 0) yield entries;

    if (fault) throw fault;
    if (sizeLimit && (over || (result?.resultCode === ResultCode.SizeLimitExceeded && job.received >= sizeLimit))) {
      job.limited = true;
      throw sizeLimitError(sizeLimit);
    }
    if (!result || cookie) continue;
    if (
      sorters.length > 0 &&
      !sortIsCritical &&
      job.received > before + 1 &&
      result.resultCode === ResultCode.Success &&
      !wasSorted(result)
    ) {
      for (const owner of sorters) job.warn(ignored(owner, `${connection.server} did not sort the entries`));
    }
    return result;
  }
}
