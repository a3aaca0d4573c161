import type { Entry } from '@ldapurl/resolver';
import { digestOf } from './digest.js';
import type { Notice } from './protocol.js';
import { Table } from './table.js';
import type { Change } from './types.js';

/** Whether the latest refresh has sent the entry. */
const [CONFIRMED, UNCONFIRMED] = [1, 2];

/**
 * What the caller holds: the UUID and the hash of each entry. The generators record a change only as it is read, so
 * the copy is never ahead of the caller.
 */
export class Copy {
  readonly #table = new Table();

  constructor(
    readonly seed: Buffer,
    records?: Buffer,
  ) {
    if (records) this.#table.addRecords(records, UNCONFIRMED);
  }

  toRecords(): Buffer {
    return this.#table.toRecords();
  }

  startRefresh(): void {
    this.#table.markAll(UNCONFIRMED);
  }

  *update(entries: readonly Entry[], noticeOf: (entry: Entry) => Notice): Generator<Change> {
    for (const entry of entries) {
      const { id, isDeleted } = noticeOf(entry);
      if (isDeleted) {
        yield* this.remove([id]);
        continue;
      }
      const digest = digestOf(entry, this.seed);
      if (this.#table.set(id, digest, CONFIRMED) !== digest) yield { type: 'upsert', id, entry };
    }
  }

  *remove(ids: Iterable<string>): Generator<Change> {
    for (const id of ids) if (this.#table.delete(id)) yield { type: 'delete', id };
  }

  *endRefresh(): Generator<Change> {
    yield* this.remove(this.#table.marked(UNCONFIRMED));
    yield { type: 'synced' };
  }
}
