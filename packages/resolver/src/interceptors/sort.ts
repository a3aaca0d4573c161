import type { UrlExtension } from '@ldapurl/core';
import { VLV_RESPONSE } from '@ldapurl/text';
import { ExtensionFailure, isCritical, ownersOf } from '../common/extension-failure.js';
import { errorOf } from '../dispatch/causes.js';
import { criticalFailure, ignored } from '../dispatch/criticality.js';
import { serverInfoOf } from '../dispatch/server-info.js';
import type { Batch, Dispatch, Page, SearchRequest } from '../dispatch/types.js';
import { ResolveError } from '../error.js';
import { identityExtensions } from '../policy/identity.js';
import { findControl } from '../protocol/controls/control.js';
import { readSortResult, SORT_REQUEST, sortControl } from '../protocol/controls/sort.js';
import { ResultCode } from '../protocol/result.js';

/** Checks that one server's entries are in order (RFC 2891 §2). If not, a critical sort throws, and another warns. */
class OrderCheck {
  #isConfirmed = false;
  #hasFailed = false;
  #hasEntries = false;

  constructor(
    private readonly request: SearchRequest,
    private readonly sorters: readonly UrlExtension[],
  ) {}

  get #server(): string {
    return this.request.target.server.name;
  }

  noteEntries({ isOutOfOrder }: Batch): void {
    const { call, target } = this.request;
    const followsOthers = !this.#hasEntries && call.sink.delivered > 0;
    this.#hasEntries = true;
    if (followsOthers && this.sorters.some((sorter) => target.own.includes(sorter)))
      this.#fail(`${this.#server} holds some of the entries, and each server sorts only its own`);
    if (isOutOfOrder)
      this.#fail(`${this.#server} sorted only a part of the entries at first, so they are out of order`);
  }

  /** Servers differ in which pages carry the sort result. */
  async notePage({ result, total, isLast }: Page): Promise<void> {
    const sorted = readSortResult(result);
    const isSuccess = result.resultCode === ResultCode.Success;
    // A window is always of a sorted list.
    this.#isConfirmed ||= sorted?.resultCode === ResultCode.Success || !!findControl(result, VLV_RESPONSE);
    if (sorted && sorted.resultCode !== ResultCode.Success) {
      const lead = `${this.#server} could not sort${sorted.attribute ? ` by ${sorted.attribute}` : ''}`;
      const error = errorOf(this.request, 'server-error', lead, { ...result, resultCode: sorted.resultCode });
      const identities = identityExtensions(this.request.prepared);
      const mayDrop = this.sorters.every((sorter) => !sorter.critical && !identities.includes(sorter));
      if (!isSuccess && mayDrop) throw new ExtensionFailure(this.sorters, error);
      this.#fail(error);
    } else if (isLast && isSuccess && total > 1 && !this.#isConfirmed && !this.#hasFailed) {
      this.#isConfirmed = await this.#sortsSilently();
      if (!this.#isConfirmed) this.#fail(`${this.#server} did not sort the entries`);
    }
  }

  /** Samba sorts and sends no sort result. OpenLDAP lists the control even if only another database can sort. */
  async #sortsSilently(): Promise<boolean> {
    const { sortsSilently, controls } = await serverInfoOf(this.request);
    return sortsSilently && controls.includes(SORT_REQUEST);
  }

  #fail(why: ResolveError | string): void {
    const error = typeof why === 'string' ? new ResolveError('server-error', why, { server: this.#server }) : why;
    const critical = this.sorters.filter(isCritical);
    if (critical.length > 0) throw criticalFailure(critical, error);
    if (!this.#hasFailed)
      for (const sorter of this.sorters) this.request.call.sink.warn(ignored(sorter, error.message));
    this.#hasFailed = true;
  }
}

/** Asks the server to sort, and sees to it that unsorted entries never pass as sorted. */
export function sort(next: Dispatch<SearchRequest>): Dispatch<SearchRequest> {
  return (request, handler) => {
    const keys = request.prepared.request.sort;
    if (!keys?.length) return next(request, handler);
    const sorters = ownersOf(request.prepared, 'sort');
    const check = new OrderCheck(request, sorters);
    const controls = [...request.controls, sortControl(keys, sorters.some(isCritical))];
    const onEntries = (batch: Batch) => {
      check.noteEntries(batch);
      return handler.onEntries(batch);
    };
    const onPage = async (page: Page) => {
      await handler.onPage?.(page);
      await check.notePage(page);
    };
    return next({ ...request, controls }, { ...handler, onEntries, onPage });
  };
}
