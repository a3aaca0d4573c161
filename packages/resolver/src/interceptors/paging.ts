import type { UrlExtension } from '@ldapurl/core';
import { encodeFilter, parseFilter } from '@ldapurl/filter';
import { isCritical, ownersOf } from '../common/extension-failure.js';
import type { PendingRequest } from '../connection/pending-request.js';
import { handOnInOrder } from '../dispatch/intermediates.js';
import type { Answer, Dispatch, Handler, SearchRequest, SentRequest } from '../dispatch/types.js';
import { beforeSending } from '../dispatch/with-connection.js';
import { PAGED_RESULTS, pageControl, readCookie } from '../protocol/controls/paged-results.js';
import { Done } from '../protocol/reader.js';
import type { Message } from '../protocol/requests.js';
import { type FinalResult, NO_RESULT, type Reply } from '../protocol/responses.js';
import { ResultCode } from '../protocol/result.js';
import { searchRequest } from '../protocol/search-request.js';
import { PageCounter } from './page-counter.js';

/** Active Directory's greatest. */
export const PAGE_SIZE = 1000;
/** A page is read in full, also for a slow reader, because that frees the server's thread. */
const PAGE_HIGH_WATER = 4 * 1024 * 1024;
/** slapd is "busy" while eight other sorts run, and counts a sort as running until just after it has sent a page. */
const BUSY_PAUSES_MS = [2, 10, 50, 250];

export interface PagedRequest extends SearchRequest, SentRequest {
  /** 0 if the search is not to be paged. */
  readonly pageSize: number;
  readonly isLongLived?: boolean;
}

/** The extensions that asked for pages. */
export function pagersOf({ prepared }: SearchRequest): UrlExtension[] {
  return prepared.request.pageSize ? ownersOf(prepared, 'pageSize') : [];
}

/** Whether a plugin sends its own paging control. Its cookies are then the plugin's business. */
export function isPagedByPlugin({ controls }: SearchRequest): boolean {
  return controls.some(({ oid }) => oid === PAGED_RESULTS);
}

/** One answer to a search, from its first entry to its last: a single request, or a run of pages (RFC 2696). */
class PageRun {
  readonly #counter: PageCounter;
  readonly #filter: Uint8Array;
  /** The cookie of a page for which no next page has been asked. */
  #cookie: Buffer | undefined;
  /** The page that was asked for last, and how often it has been asked for again. */
  #asked: { readonly cookie?: Buffer; readonly repeats: number } = { repeats: 0 };

  constructor(
    private readonly request: PagedRequest,
    private readonly handler: Handler,
  ) {
    this.#counter = new PageCounter(request.target.server.name, request.call.environment.rules.maxPages);
    this.#filter = encodeFilter(parseFilter(request.prepared.request.filter));
  }

  async run(): Promise<Answer> {
    const { request, handler } = this;
    const { lease, cancellation, call } = request;
    const counter = this.#counter;
    beforeSending(request);
    this.#ask();
    try {
      for (;;) {
        const pending = lease.pending as PendingRequest;
        const reply = await (call.timeBudget?.read(lease.connection, pending, cancellation) ??
          pending.read(cancellation));
        const { entries, result, ranged: hasRanges, size: bytes } = reply;
        if (this.#isBusy(result) && (await this.#askAgain(reply))) continue;
        this.#cookie = this.#cookieOf(result);
        this.#note(reply);
        const { page, size, total } = counter;
        const ending = reply.hasOverflowed ? 'overflow' : 'result';
        const checking = result && handler.onPage?.({ request, ending, result, size, total, isLast: !this.#cookie });
        if (checking) await checking;
        const isLast = result && !this.#cookie;
        const endless = this.#cookie && counter.turnPage();
        // The next page is asked for before this one is handed on, so that the server and the caller work side by side.
        if (this.#cookie && !endless) this.#ask(this.#cookie);
        const wantsMore = reply.intermediates
          ? await handOnInOrder(request, reply, (part) =>
              handler.onEntries({
                request,
                entries: part,
                bytes: (bytes * part.length) / entries.length,
                page,
                hasRanges,
              }),
            )
          : entries.length === 0 || (await handler.onEntries({ request, entries, bytes, page, hasRanges }));
        if (!wantsMore) return { request, ending: 'stopped', result: NO_RESULT };
        if (endless) throw endless;
        if (isLast) return { request, ending, result };
      }
    } finally {
      // RFC 2696 §3. A page that is still coming has no cookie yet, and ends with its connection instead.
      const cookie = this.#cookie ?? this.#cookieOf(lease.pending?.reply.result);
      if (cookie) lease.releaseAfter(this.#message(0, cookie), Done.Search, call.environment.rules.silenceMs);
    }
  }

  #note({ entries, references }: Reply): void {
    const { request, handler } = this;
    for (const { urls, position } of references) {
      const previousDn = entries[position - 1]?.dn ?? this.#counter.lastDn;
      if (this.#counter.noteReference(urls)) handler.onReference?.({ request, urls, previousDn });
    }
    this.#counter.noteEntries(entries);
  }

  /** With no page size, the search goes out as ldapsearch sends it, since that is what servers are best tested with. */
  #message(pageSize?: number, cookie?: Buffer): Message {
    const { request } = this;
    const { dn, scope, derefAliases, attributes } = request.prepared.request;
    // Plugins see the default as "*". ldapsearch sends no selector.
    const isDefault = !request.target.url.attributes?.length && attributes.length === 1 && attributes[0] === '*';
    const { typesOnly } = request.call.settings;
    const fields = { dn, scope, derefAliases, typesOnly, attributes: isDefault ? [] : attributes };
    const controls =
      pageSize === undefined
        ? request.controls
        : [...request.controls, pageControl(pageSize, pagersOf(request).some(isCritical), cookie)];
    return searchRequest(fields, this.#filter, controls, request.sizeLimit, request.timeLimit);
  }

  /** A cookie says that there is more, even from a server that was not asked for pages. */
  #cookieOf(result: FinalResult | undefined): Buffer | undefined {
    const cookie = result?.resultCode === ResultCode.Success ? readCookie(result) : undefined;
    return cookie?.length && !isPagedByPlugin(this.request) ? cookie : undefined;
  }

  #isBusy(result: FinalResult | undefined): boolean {
    return result?.resultCode === ResultCode.Busy && !!this.request.prepared.request.sort?.length;
  }

  #ask(cookie?: Buffer, repeats = 0): void {
    const { lease, pageSize, prepared } = this.request;
    const keepsLease = (result: FinalResult) => !!this.#cookieOf(result) || this.#isBusy(result);
    this.#cookie = undefined;
    this.#asked = { cookie, repeats };
    const isPaged = pageSize > 0 || !!cookie;
    lease.send(isPaged ? this.#message(pageSize || PAGE_SIZE, cookie) : this.#message(), Done.Search, {
      keepsLease,
      highWater: isPaged ? PAGE_HIGH_WATER : undefined,
      keepsIntermediates: !!prepared.onIntermediate,
      isLongLived: this.request.isLongLived,
    });
  }

  /** After "busy". Only a page of which nothing has come is asked for again. */
  async #askAgain({ entries, references }: Reply): Promise<boolean> {
    const { cancellation, call } = this.request;
    const { cookie, repeats } = this.#asked;
    const pause = BUSY_PAUSES_MS[repeats];
    if (pause === undefined || this.#counter.size + entries.length + references.length > 0) return false;
    await cancellation.sleep(call.environment.clock, pause);
    this.#ask(cookie, repeats + 1);
    return true;
  }
}

/** The last layer of a search. It sends the request, and one more for each further page, all on one connection. */
export const paging: Dispatch<PagedRequest> = (request, handler) => new PageRun(request, handler).run();
