import type { UrlExtension } from '@ldapurl/core';
import type { Control } from '@ldapurl/extensions';
import { encodeFilter, parseFilter } from '@ldapurl/filter';
import { Done } from '../connection/reader.js';
import type { FinalResult } from '../connection/reply.js';
import { searchRequest } from '../connection/search-request.js';
import { ResultCode, resultError, withoutSecretsIn } from '../result.js';
import { ExtensionFailure, ignored, ownersOf } from '../route/extension-failure.js';
import type { Visit } from '../route/job.js';
import { isPageControl, PAGE_SIZE, pageControl, sortControl, wasSorted } from './controls.js';
import type { Limits } from './limits.js';

/** What a server answers if it will not page at all. */
const PAGING_REFUSED = [
  ResultCode.ProtocolError,
  ResultCode.UnavailableCriticalExtension,
  ResultCode.InsufficientAccessRights,
  ResultCode.UnwillingToPerform,
];
const MIN_PAGE_SIZE = 10;

const isCritical = ({ critical }: UrlExtension) => critical;

/** Asks one server for the pages of a search (RFC 2696), sorted if the request says so (RFC 2891). */
export class Pager {
  /** 0 if the search is not paged. */
  size: number;
  readonly #filter: Uint8Array;
  readonly #controls: readonly Control[];
  readonly #sizers: readonly UrlExtension[];
  readonly #sorters: readonly UrlExtension[];

  constructor(
    private readonly visit: Visit,
    private readonly limits: Limits,
  ) {
    const { prepared, job } = visit;
    const { filter, sort, controls, scope, pageSize } = prepared.request;
    this.#filter = encodeFilter(parseFilter(filter));
    this.#sizers = pageSize ? ownersOf(prepared, ['pageSize']) : [];
    this.#sorters = sort?.length ? ownersOf(prepared, ['sort']) : [];
    this.#controls = sort?.length ? [...controls, sortControl(sort, this.#sorters.some(isCritical))] : controls;
    this.size = scope === 'base' || controls.some(isPageControl) ? 0 : (pageSize ?? job.options.pageSize ?? PAGE_SIZE);
  }

  ask(cookie?: Uint8Array): void {
    const { visit, limits, size } = this;
    const controls = size
      ? [...this.#controls, pageControl(size, this.#sizers.some(isCritical), cookie)]
      : this.#controls;
    visit.lease.connection.send(
      searchRequest(visit.prepared.request, this.#filter, controls, limits.size, limits.seconds),
      Done.Search,
    );
  }

  /** Takes the result of a first page with no entries. Returns whether to ask again, with smaller pages or with none. */
  stepDown(result: FinalResult): boolean {
    const tooLarge = result.resultCode === ResultCode.AdminLimitExceeded;
    if (this.size === 0 || !(tooLarge || PAGING_REFUSED.includes(result.resultCode))) return false;
    const { server, secret } = this.visit.lease.connection;
    if (this.#sizers.length > 0 && (tooLarge || result.resultCode === ResultCode.UnavailableCriticalExtension)) {
      const shown = withoutSecretsIn(result, [secret, ...this.visit.prepared.secrets]);
      throw new ExtensionFailure(
        ['pageSize'],
        resultError('server-error', `${server} will not send pages of ${this.size}`, server, shown),
      );
    }
    if (this.#sizers.some(isCritical)) return false;
    this.size = tooLarge && this.size >= 10 * MIN_PAGE_SIZE ? Math.floor(this.size / 10) : 0;
    return true;
  }

  /** A server that does not know the sort control answers as if it were not there. */
  warnIfUnsorted(result: FinalResult): void {
    if (this.#sorters.length === 0 || this.#sorters.some(isCritical) || wasSorted(result)) return;
    for (const sorter of this.#sorters)
      this.visit.job.warn(ignored(sorter, `${this.visit.lease.connection.server} did not sort the entries`));
  }
}
