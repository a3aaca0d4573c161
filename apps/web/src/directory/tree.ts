import { type Dn, formatDn, normalizeDn, parseDn } from '@ldapurl/dn';
import type { EntryData } from '@ldapurl/filter';
import { LdifError, readLdif } from '@ldapurl/ldif';
import { dropNeedlessEscapes } from '@ldapurl/text';
import type { View } from './messages.js';

export interface Branch {
  readonly id: number;
  readonly entry: EntryData;
  readonly dn: Dn;
  /** The nearest ancestor that is in the file, or else the root. */
  parent?: Branch;
  readonly children: Branch[];
}

export interface Tree {
  readonly source: View['source'];
  /** A stand-in parent for the entries that have no ancestor in the file. */
  readonly root: Branch;
  readonly branches: readonly Branch[];
  readonly error?: string;
  readonly warnings: readonly string[];
}

/** All entries are held in memory, and a browser closes a page that uses too much. */
const MAX_BYTES = 200 * 1024 * 1024;
const PIECE = 1024 * 1024;

async function* piecesOf(file: Blob): AsyncGenerator<Uint8Array> {
  for (let at = 0; at < file.size; at += PIECE) yield new Uint8Array(await file.slice(at, at + PIECE).arrayBuffer());
}

function link(root: Branch, branches: readonly Branch[]): void {
  const keyOf = (dn: Dn) => formatDn(normalizeDn(dn));
  const byKey = new Map(branches.map((branch) => [keyOf(branch.dn), branch]));
  for (const branch of branches) {
    for (let above = branch.dn.slice(1); above.length > 0 && !branch.parent; above = above.slice(1))
      branch.parent = byKey.get(keyOf(above));
    branch.parent ??= root;
    branch.parent.children.push(branch);
  }
}

let serial = 0;

/** If the file has an error, the tree holds the entries before it. With no entries, the result is a refusal. */
export async function readTree(file: File): Promise<Tree | { readonly refusal: string }> {
  const refuse = (why: string) => ({ refusal: `"${file.name}" was not opened. ${why}` });
  const root: Branch = { id: 0, entry: { dn: '', attributes: [] }, dn: [], children: [] };
  const branches: Branch[] = [];
  const warnings = new Set<string>();
  if (file.size > MAX_BYTES)
    return refuse('It is larger than 200 MiB. Use "ldapurl search --ldif", which has no limit');
  let error: LdifError | undefined;
  try {
    for await (const records of readLdif(piecesOf(file))) {
      for (const { message } of records.warnings) warnings.add(message);
      for (const entry of records.entries)
        branches.push({ id: branches.length + 1, entry, dn: parseDn(dropNeedlessEscapes(entry.dn)), children: [] });
    }
  } catch (thrown) {
    if (!(thrown instanceof LdifError)) throw thrown;
    error = thrown;
  }
  if (branches.length === 0) {
    const isMalformed = error?.kind === 'invalid' && error.details.line !== undefined;
    const lead = isMalformed ? 'It is not LDIF, or its first entry has an error. ' : '';
    return refuse(lead + (error?.message ?? 'It has no entries'));
  }
  link(root, branches);
  const source = { name: file.name, serial: ++serial };
  return { source, root, branches, warnings: [...warnings], error: error?.message };
}
