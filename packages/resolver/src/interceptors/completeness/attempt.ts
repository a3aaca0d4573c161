import type { Answer, Batch, Continuation, Handler, Page } from '../../dispatch/types.js';
import type { Entry } from '../../entry.js';
import type { FinalResult } from '../../protocol/responses.js';
import type { DnSet } from './dn-set.js';

/** How much of a sorted answer is held back until its result shows that it is all of the entries, and in order. */
const MAX_HELD = { entries: 10_000, bytes: 8 * 1024 * 1024 };
const MORE = /* @__PURE__ */ Promise.resolve(true);

export interface AttemptPlan {
  /** 0 if it is not paged. */
  readonly pageSize: number;
  /** On a shared connection: how many entries and references it may take before it must move to one of its own. */
  readonly cap: number;
  readonly isSorted: boolean;
}

/** One try at getting a search's whole answer. It hands on the entries that no earlier try has, and keeps the counts. */
export class Attempt implements Handler {
  /** Set when it has ended. */
  answer!: Answer;
  readonly references: Continuation[] = [];
  /** The references to which the server has chained, and where it stopped part of the way. */
  cutShort: readonly Continuation[] = [];
  /** How many entries the server sent, and how many of them were new. */
  count = 0;
  added = 0;
  pages = 0;
  /** Whether a page had more entries than were asked for. */
  isOverfull = false;
  /** Whether the layers above want no more. */
  isStopped = false;

  readonly #isRepeat: boolean;
  #repeatsToCome: number;
  /** OpenLDAP sorts only the entries within its size limit, so an answer that meets the limit must be thrown away. */
  #held: Batch[] | undefined;
  #heldBytes = 0;

  constructor(
    readonly plan: AttemptPlan,
    private readonly seen: DnSet,
    private readonly handler: Handler,
  ) {
    this.#isRepeat = seen.size > 0;
    this.#repeatsToCome = seen.size;
    if (plan.isSorted && !plan.pageSize) this.#held = [];
  }

  get result(): FinalResult {
    return this.answer.result;
  }

  /** Some servers count references towards a size limit. */
  get size(): number {
    return this.count + this.references.length;
  }

  onEntries(batch: Batch): Promise<boolean> {
    const { cap } = this.plan;
    this.count += batch.entries.length;
    // A plugin hears intermediate responses in their place among the entries, so those cannot be held back.
    if (batch.request.prepared.onIntermediate) this.#held = undefined;
    if (!this.#held) return cap && this.size >= cap ? this.#deliver(batch).then(() => false) : this.#deliver(batch);
    this.#held.push(batch);
    this.#heldBytes += batch.bytes;
    return this.count > MAX_HELD.entries || this.#heldBytes > MAX_HELD.bytes ? this.release() : MORE;
  }

  onReference(reference: Continuation): void {
    this.references.push(reference);
  }

  onPage(page: Page): Promise<void> | undefined {
    this.pages++;
    this.isOverfull ||= this.plan.pageSize > 0 && page.size > this.plan.pageSize;
    return this.handler.onPage?.(page);
  }

  /** Delivers the entries that were held back. Resolves to whether more are wanted. */
  async release(mayWait = false): Promise<boolean> {
    const held = this.#held ?? [];
    this.#held = undefined;
    for (const batch of held) if (!(await this.#deliver({ ...batch, mayWait }))) return false;
    return true;
  }

  #deliver(batch: Batch): Promise<boolean> {
    // A first answer is given as ldapsearch would give it. Only our own paging and retries must not repeat entries.
    const dropsRepeats = this.#isRepeat || batch.page > 1;
    const entries: Entry[] = [];
    let isOutOfOrder = false;
    for (const entry of batch.entries) {
      if (this.seen.add(entry.dn) || !dropsRepeats) {
        entries.push(entry);
        isOutOfOrder ||= this.#repeatsToCome > 0;
        this.#repeatsToCome = 0;
      } else {
        this.#repeatsToCome--;
      }
    }
    this.added += entries.length;
    if (entries.length === 0) return Promise.resolve(!this.isStopped);
    return this.handler.onEntries(dropsRepeats ? { ...batch, entries, isOutOfOrder } : batch).then((wantsMore) => {
      this.isStopped = !wantsMore;
      return wantsMore;
    });
  }
}
