import type { Entry, OperationOptions, SearchOptions } from '@ldapurl/resolver';

/**
 * One step in keeping a copy. `upsert` adds or replaces the entry with this `id`, which is its UUID, and `delete`
 * removes it. `synced` says that the copy has caught up with the server, and comes again after each interruption.
 */
export type Change =
  | { readonly type: 'upsert'; readonly id: string; readonly entry: Entry }
  | { readonly type: 'delete'; readonly id: string }
  | { readonly type: 'synced' };

/** The options of {@link watch}. */
export interface WatchOptions extends OperationOptions, Pick<SearchOptions, 'use'> {
  /** From an earlier {@link Watch.state}. Only what differs from it is given. */
  readonly state?: string;
  /** End at `synced`. */
  readonly once?: boolean;
}

/** Changes, to be read with `for await`. It starts when it is first iterated over, and can be iterated over only once. */
export interface Watch extends AsyncIterable<Change> {
  /** Returns text that covers exactly the changes read so far. It has 32 characters for each entry. */
  state(): string;
}
