import { dnToDomain, domainToDn, formatDn } from '@ldapurl/dn';
import type { ServerInfo } from '../../dispatch/products.js';
import type { Session } from '../../session/session.js';
import { isAtOrBelow, readDn } from './names.js';

/** What a server's root DSE says about it. */
export class Layout {
  /** The naming contexts, outermost first. None if the server does not tell. */
  readonly #trees: readonly string[];

  constructor(readonly traits: Omit<ServerInfo, 'product'>) {
    this.#trees = traits.namingContexts.toSorted((a, b) => a.length - b.length);
  }

  /** The top of the tree that holds this entry. If the server does not tell, it is the dc parts or the last RDN. */
  treeOf(text: string): string | undefined {
    if (this.#trees.length > 0) return this.#trees.find((tree) => isAtOrBelow(text, tree));
    const dn = readDn(text);
    if (!dn?.length) return undefined;
    const domain = dnToDomain(dn);
    return formatDn(domain ? domainToDn(domain) : dn.slice(-1));
  }
}

export async function readLayout(session: Session): Promise<Layout> {
  return new Layout(await session.serverInfo());
}
