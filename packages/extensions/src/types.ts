import type { Scope } from '@ldapurl/core';

/** A plain description of the operation that a URL asks for. Extensions change it; the policy is checked afterwards. */
export interface LdapRequest {
  readonly operation: 'search' | 'compare' | 'add' | 'modify' | 'delete' | 'rename';
  dn: string;
  scope: Scope;
  filter: string;
  attributes: string[];
  /** The most entries to return. 0 is no limit. */
  sizeLimit?: number;
  /** The most seconds to search for. 0 is no limit. */
  timeLimit?: number;
  /** Entries per page. 0 turns paging off. */
  pageSize?: number;
  /** When the server follows aliases: never, below the base (`search`), to find the base (`find`), or always. */
  derefAliases?: 'never' | 'search' | 'find' | 'always';
  /** Whether to use StartTLS. `off` never overrides a caller or a policy that asks for TLS. */
  startTls?: 'off' | 'try' | 'require';
  /**
   * Whom to bind as. `name` selects credentials that the policy holds. `password` is used only if the policy allows
   * passwords in URLs.
   */
  bind?: { name?: string; password?: string };
  sort?: SortKey[];
  controls: Control[];
}

/** One key of a server-side sort (RFC 2891 §1.1). */
export interface SortKey {
  attribute: string;
  /** The ordering rule, by name or OID. The default is the attribute's own. */
  rule?: string;
  reverse?: boolean;
}

/** A control to send with the request (RFC 4511 §4.1.11). */
export interface Control {
  oid: string;
  /**
   * Usually left out, so that the control is critical if its extension is. Set it only where a standard demands `true`.
   */
  critical?: boolean;
  value?: Uint8Array;
}

/** A copy of a returned entry, which a plugin may change. */
export interface EntryDraft {
  dn: string;
  attributes: { name: string; values: (string | Uint8Array)[] }[];
}

/** A control that the server has attached to an entry or a result (RFC 4511 §4.1.11). */
export interface ResponseControl {
  readonly oid: string;
  /** The control's value in BER, which `ber.decode` reads. */
  readonly value?: Uint8Array;
}

/** What `onEntry` gets: a copy of the entry, and the controls that came with it. */
export interface EntryWithControls<Data = unknown> extends EntryDraft {
  readonly controls: readonly ResponseControl[];
  /** Set this to true to keep the entry from later plugins and from the caller. */
  drop?: boolean;
  /** Set this to attach data to the entry. The caller reads it with {@link dataOf}. */
  data?: Data;
}

/** A message that a server may send before its final result (RFC 4511 §4.13). */
export interface IntermediateResponse {
  readonly oid?: string;
  readonly value?: Uint8Array;
}

/** A plugin and its value for one call, in the call's option `use`. */
export interface ExtensionUse {
  readonly extension: Extension;
  /** What the hooks get, in place of what `parse` returns. It appears in no URL, message or trace. */
  readonly value?: unknown;
  /** As a `!` in a URL: if the plugin or its control fails, so does the call. */
  readonly critical?: boolean;
}

/** The server's final result for a search or an update (RFC 4511 §4.1.9). */
export interface LdapResult {
  /** 0 is success. */
  readonly resultCode: number;
  /** The server's diagnostic message, with any secret hidden. It is often empty. */
  readonly message: string;
  readonly controls: readonly ResponseControl[];
}

/** What each plugin's `onResult` returned, under the plugin's first name. */
export type ExtensionResults = Record<string, unknown> & {
  /** Where the window starts, and the length of the whole list. */
  'x-window'?: { readonly offset: number; readonly total: number };
};

/** How the URL named the extension. Every hook gets this as its last argument. */
export interface ExtensionContext {
  /** The name that the URL used, in lower case. */
  readonly name: string;
  /** Whether the extension has a `!` in the URL. */
  readonly critical: boolean;
}

/**
 * A plugin that implements a URL extension. `Value` is what `parse` returns. With no `parse`, the value is the text
 * after `=`, if any. `Result` is what `onResult` returns, and `Data` is what `onEntry` attaches.
 */
export interface Extension<Value = unknown, Result = unknown, Data = unknown> {
  /** The names or OIDs that select this plugin in a URL. Letter case does not matter. */
  readonly names: readonly string[];
  /** One line on what the extension does, for `ldapurl extensions`. */
  readonly description: string;
  /** Hides the value in all messages and output. */
  readonly secret?: boolean;
  /** If true, an error from any hook refuses the URL, even if the extension has no `!`. */
  readonly alwaysCritical?: boolean;
  /** Set this if the plugin's control leaves state on the server. The connection is then closed after the request. */
  readonly keepsState?: boolean;
  /** If true, `apply` runs after that of the other extensions, wherever this extension is in the URL. */
  readonly appliesLast?: boolean;
  /**
   * Set this if the search may be silent for any time. It then has a connection of its own, which is checked while it is
   * silent, and it is never paged or repeated.
   */
  readonly longLived?: boolean;
  /** Reads the text after `=` into the value that the other hooks get. It should throw if the text is not valid. */
  parse?(value: string | undefined, context: ExtensionContext): Value;
  /** Changes the request in place. If it throws, its changes are discarded. */
  apply?(request: LdapRequest, value: Value, context: ExtensionContext): unknown;
  /** Called for each entry, which it may change in place. If it throws, its changes to that entry are discarded. */
  onEntry?(entry: EntryWithControls<Data>, value: Value, context: ExtensionContext): unknown;
  /** Called for each intermediate response, once the caller has read the entries before it. Later entries wait for it. */
  onIntermediate?(response: IntermediateResponse, value: Value, context: ExtensionContext): unknown;
  /**
   * Called with the server's final result, whether success or failure. What it returns reaches the caller in
   * `extensionResults`, and with its type through {@link resultOf}.
   */
  onResult?(result: LdapResult, value: Value, context: ExtensionContext): Result | PromiseLike<Result>;
  /** Says what this value does, for `ldapurl parse`. The default is the description. */
  explain?(value: Value, context: ExtensionContext): string;
}

/** Says that an extension failed and was ignored, or that a plugin has a mistake such as a misspelt hook. */
export interface ExtensionWarning {
  readonly code: 'extension-ignored' | 'plugin-mistake';
  readonly message: string;
}
