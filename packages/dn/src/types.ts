/** A distinguished name: its RDNs as they are written, leftmost first. The root is the empty array. */
export type Dn = readonly Rdn[];

/** A relative distinguished name: one or more `type=value` pairs. Bytes are the BER of the `#hex` form. */
export type Rdn = readonly { readonly type: string; readonly value: string | Uint8Array }[];

/** How far below its base a search reaches. `subordinates` is `sub` without the base entry. */
export type Scope = 'base' | 'one' | 'sub' | 'subordinates';

export interface ParseOptions {
  /** Read to the letter of the RFC, refusing the spellings that are tolerated by default. */
  readonly strict?: boolean;
}
