import type { ExtensionResults, ExtensionUse } from '@ldapurl/extensions';
import type { Reference, Warning } from '../common/notes.js';
import type { SearchSettings } from '../dispatch/types.js';
import type { Entry } from '../entry.js';
import type { Credentials } from '../policy/types.js';

/** The options that every call of a {@link Resolver} takes. */
export interface OperationOptions {
  /** Aborts the call, which then fails with the code `aborted`. */
  readonly signal?: AbortSignal;
  /**
   * The credentials to bind with. They are sent only to the servers that this call names. Credentials for the servers
   * that referrals lead to belong in the policy.
   */
  readonly credentials?: Credentials;
  /** Require StartTLS on `ldap://`. */
  readonly startTls?: boolean;
  /** Called for each problem that does not stop the call. */
  readonly onWarning?: (warning: Warning) => void;
}

/** The options of a compare or an update. */
export interface RequestOptions extends OperationOptions {
  /** Plugins and their values, for this call only. They are applied after the URL's extensions, and before the policy. */
  readonly use?: readonly ExtensionUse[];
}

/** The options of {@link Resolver.search}. */
export interface SearchOptions extends RequestOptions, SearchSettings {}

/** What a search reports besides its entries. The lists grow while the search runs. */
export interface Notes {
  /** The references whose entries are not among the results. */
  readonly references: readonly Reference[];
  readonly warnings: readonly Warning[];
  /** What each plugin's `onResult` returned, under the plugin's first name. It is filled when the search ends. */
  readonly extensionResults: Readonly<ExtensionResults>;
}

/** What an update resolves to: undefined, unless a plugin of the call has an `onResult`. */
export type Updated = Pick<Notes, 'extensionResults' | 'warnings'> | undefined;

/** A promise of {@link Updated}. It is typed with `any` so that it also fits where `Promise<void>` is expected. */
// biome-ignore lint/suspicious/noExplicitAny: No other type is both assignable to void and readable.
export type Updating = Promise<any>;

/**
 * A search, to be read with `for await`. It starts when it is first iterated over, and can be iterated over only once.
 */
export interface Search extends AsyncIterable<Entry>, Notes {
  /**
   * Yields the entries in arrays, as they arrive. This is faster than the search itself, which costs a promise for each
   * entry.
   */
  batches(): AsyncIterable<readonly Entry[]>;
  /** Collects all of the entries. If they are incomplete it throws, and the error has the `entries` so far. */
  toArray(): Promise<Entry[]>;
}
