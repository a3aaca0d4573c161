import type { Entry } from '@ldapurl/resolver';
import { digestOf } from './digest.js';
import type { Notice } from './protocol.js';
import type { Change } from './types.js';

/**
 * What the caller holds: the UUID and the hash of each entry. The generators record a change only as it is read, so
 * the copy is never ahead of the caller.
 */
export class Copy {
  /** The entries that the running refresh has not yet sent. */
  #unconfirmed = new Map<string, number>();

  constructor(
    readonly seed: Buffer,
    private confirmed = new Map<string, number>(),
  ) {}

  get parts(): readonly ReadonlyMap<string, number>[] {
    return [this.confirmed, this.#unconfirmed];
  }

  startRefresh(): void {
    for (const [id, digest] of this.#unconfirmed) this.confirmed.set(id, digest);
    this.#unconfirmed = this.confirmed;
    this.confirmed = new Map();
  }

  *update(entries: readonly Entry[], noticeOf: (entry: Entry) => Notice): Generator<Change> {
    for (const entry of entries) {
      const { id, isDeleted } = noticeOf(entry);
      if (isDeleted) {
        yield* this.remove([id]);
        continue;
      }
      const digest = digestOf(entry, this.seed);
      const before = this.confirmed.get(id) ?? this.#unconfirmed.get(id);
      this.#unconfirmed.delete(id);
      this.confirmed.set(id, digest);
      if (digest !== before) yield { type: 'upsert', id, entry };
    }
  }

  *remove(ids: Iterable<string>): Generator<Change> {
    for (const id of ids) if (this.confirmed.delete(id) || this.#unconfirmed.delete(id)) yield { type: 'delete', id };
  }

  *endRefresh(): Generator<Change> {
    yield* this.remove(this.#unconfirmed.keys());
    yield { type: 'synced' };
  }
}
