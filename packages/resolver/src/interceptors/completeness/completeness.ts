import type { Control } from '@ldapurl/extensions';
import { MANAGE_DSA_IT } from '@ldapurl/text';
import { ExtensionFailure, isCritical } from '../../common/extension-failure.js';
import { errorOf } from '../../dispatch/causes.js';
import { type Answer, type Dispatch, extend, type Handler, type SearchRequest } from '../../dispatch/types.js';
import { withConnection } from '../../dispatch/with-connection.js';
import type { Entry } from '../../entry.js';
import { ResolveError } from '../../error.js';
import type { Lease } from '../../pool/lease.js';
import type { Need } from '../../pool/pool-entry.js';
import { PROXIED_AUTHORIZATION } from '../../protocol/controls/proxied-authorization.js';
import { NO_RESULT } from '../../protocol/responses.js';
import { isLimit, ResultCode } from '../../protocol/result.js';
import { isPagedByPlugin, PAGE_SIZE, type PagedRequest, pagersOf } from '../paging.js';
import { Attempt } from './attempt.js';
import { findCutShort } from './chaining.js';
import { DnSet } from './dn-set.js';
import {
  confirmsFullPage,
  endsProperly,
  getsPast,
  isOneFullPage,
  isPagingRefused,
  isSuccess,
  lostItsPlace,
  outgrewSharing,
} from './verdict.js';

const MIN_PAGE_SIZE = 10;
/** The size limit on a shared connection, where a large answer would keep all the others waiting. */
const SHARED_CAP = 50;

/** Any other control may keep state on its connection. */
const canShare = ({ oid }: Control) => oid === MANAGE_DSA_IT || oid === PROXIED_AUTHORIZATION;

/** Chooses the attempts for one search on one server. `verdict.ts` says what each of them proves. */
class WholeSearch {
  readonly #seen = new DnSet();
  readonly #isForOneEntry: boolean;
  /** The page size that the caller asked for. 0 forbids paging, and undefined leaves it to us. */
  readonly #pageSize: number | undefined;
  /** The attempt whose references count. */
  #current: Attempt | undefined;

  constructor(
    private readonly next: Dispatch<PagedRequest>,
    private readonly request: SearchRequest,
    private readonly handler: Handler,
  ) {
    const { scope, pageSize = request.call.settings.pageSize } = request.prepared.request;
    this.#isForOneEntry = scope === 'base';
    this.#pageSize = this.#isForOneEntry || isPagedByPlugin(request) ? 0 : pageSize;
  }

  async run(): Promise<Answer> {
    try {
      let last = await this.#first();
      if (last.plan.pageSize) last = await this.#checkPages(await this.#findPageSize(last));
      else if (isLimit(last.result)) last = await this.#liftLimit(last);
      this.#current = last;
      if (last.plan.isSorted) await last.release(true);
      return last.isStopped ? { ...last.answer, ending: 'stopped', result: NO_RESULT } : last.answer;
    } finally {
      this.#passOnReferences();
    }
  }

  async #attempt(need: Need, pageSizeOn: (lease: Lease) => number): Promise<Attempt> {
    const { request } = this;
    let attempt!: Attempt;
    const answer = await withConnection(request, need, (lease) => {
      if (this.#seen.isFull) {
        const server = request.target.server.name;
        const message = `The search on ${server} was interrupted, and is too large to resume. Narrow it, or set a page size`;
        throw new ResolveError('size-limit', message, { server });
      }
      const isSmall = this.#isForOneEntry || (request.sizeLimit > 0 && request.sizeLimit <= SHARED_CAP);
      const cap = lease.isShared && !isSmall ? SHARED_CAP : 0;
      const plan = { pageSize: pageSizeOn(lease), cap, isSorted: !!request.prepared.request.sort?.length };
      attempt = this.#current = new Attempt(plan, this.#seen, this.handler);
      return this.next(
        extend(request, { lease, pageSize: plan.pageSize, sizeLimit: cap || request.sizeLimit }),
        attempt,
      );
    });
    attempt.answer = answer;
    if (attempt.references.length > 0) attempt.cutShort = await findCutShort(attempt.references);
    return attempt;
  }

  #again(pageSize: number): Promise<Attempt> {
    return this.#attempt('exclusive', () => pageSize);
  }

  /** Most searches are small, so one starts on a shared connection if it can. */
  async #first(): Promise<Attempt> {
    const { task, cancellation, permission, controls, call } = this.request;
    const needsPages = (lease: Lease) => lease.isCrowded || call.environment.pagingMemory.get(permission);
    const pageSizeOn = (lease: Lease) => this.#pageSize ?? (!lease.isShared && needsPages(lease) ? PAGE_SIZE : 0);
    if (!this.#pageSize && controls.every(canShare)) {
      const attempt = await this.#attempt(this.#isForOneEntry || task.turn ? 'shared' : 'any', pageSizeOn);
      if (!outgrewSharing(attempt)) return attempt;
    }
    // Before its turn, a search on an exclusive connection would only hold the server back.
    if (task.turn) await cancellation.race(task.turn);
    return this.#attempt('exclusive', pageSizeOn);
  }

  /** Asks for smaller pages while the server refuses their size. */
  async #findPageSize(paged: Attempt): Promise<Attempt> {
    if (!isPagingRefused(paged)) return paged;
    const { result, plan } = paged;
    const pagers = pagersOf(this.request);
    const isTooLarge = result.resultCode === ResultCode.AdminLimitExceeded;
    if (pagers.length > 0 && (isTooLarge || result.resultCode === ResultCode.UnavailableCriticalExtension)) {
      const lead = `${this.request.target.server.name} will not send pages of ${plan.pageSize} entries`;
      throw new ExtensionFailure(pagers, errorOf(this.request, 'server-error', lead, result));
    }
    if (!isTooLarge || plan.pageSize < 10 * MIN_PAGE_SIZE) return paged;
    return this.#findPageSize(await this.#again(Math.floor(plan.pageSize / 10)));
  }

  #isAtOwnLimit({ count }: Attempt): boolean {
    return this.request.sizeLimit > 0 && count >= this.request.sizeLimit;
  }

  /** Whether the paged attempt has all the entries, given that the server stopped one without pages at a limit. */
  async #isWhole(paged: Attempt, limited: Attempt): Promise<boolean> {
    if (!getsPast(paged, limited, this.#seen.size)) return false;
    return !isOneFullPage(paged) || confirmsFullPage(await this.#again(paged.plan.pageSize - 1 || 2), paged);
  }

  /** The server has stopped a search without pages. If the limit is its own, paging may lift it. */
  async #liftLimit(limited: Attempt): Promise<Attempt> {
    if (this.#pageSize === 0 || this.#isAtOwnLimit(limited)) return limited;
    const paged = await this.#findPageSize(await this.#again(PAGE_SIZE));
    if (paged.count === 0 && (limited.count > 0 || !isSuccess(paged))) return limited;
    if (paged.count > limited.count) this.request.call.environment.pagingMemory.set(this.request.permission, true);
    if (isSuccess(paged) && !(await this.#isWhole(paged, limited))) paged.answer = limited.answer;
    return paged;
  }

  /** The search was paged from the start. If that leaves a doubt, the server is asked again without pages. */
  async #checkPages(paged: Attempt): Promise<Attempt> {
    if (!this.#isInDoubt(paged)) return paged;
    const plain = await this.#again(0);
    if (isLimit(plain.result)) return plain.added === 0 && (await this.#isWhole(paged, plain)) ? paged : plain;
    if (!isSuccess(plain)) return plain;
    if (plain.count > paged.count) this.request.call.environment.pagingMemory.delete(this.request.permission);
    if (plain.count >= Math.min(paged.count, this.#seen.size) || plain.cutShort.length > 0) return plain;
    const server = this.request.target.server.name;
    const message = `${server} did not confirm the end of the paged search, and returned fewer entries without paging, so entries may be missing`;
    throw new ResolveError('protocol-error', message, { server });
  }

  #isInDoubt(paged: Attempt): boolean {
    if (isSuccess(paged)) return !endsProperly(paged) || isOneFullPage(paged);
    if (isPagingRefused(paged)) return !pagersOf(this.request).some(isCritical);
    // A server may have a lower limit for paged searches, and it was we who chose to page.
    return lostItsPlace(paged) || (isLimit(paged.result) && !this.#pageSize && !this.#isAtOwnLimit(paged));
  }

  #passOnReferences(): void {
    const { references = [], cutShort = [] } = this.#current ?? {};
    const wasChained = ({ dn }: Entry) => this.#seen.has(dn);
    for (const each of references) this.handler.onReference?.(cutShort.includes(each) ? { ...each, wasChained } : each);
  }
}

/**
 * Gets the whole answer from one server, with each entry once, or says that it could not. It asks as ldapsearch does, and
 * pages only if the server stops it at a limit. If it pages first and the end is in doubt, it asks the other way too.
 */
export function completeness(next: Dispatch<PagedRequest>): Dispatch<SearchRequest> {
  return (request, handler) => new WholeSearch(next, request, handler).run();
}
