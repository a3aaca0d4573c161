import { and, type Filter } from '@ldapurl/filter';
import { printable } from '@ldapurl/text';
import type { Entry } from '../../entry.js';
import { ResultCode } from '../../protocol/result.js';
import { hasResult, type Query } from '../../session/query.js';
import type { Session } from '../../session/session.js';
import type { Layout } from './layout.js';
import { type Selection, selectionOf } from './member-url.js';

/** A group that was found, and whether the caller's URL selects it. */
export interface Found {
  readonly group: Entry;
  readonly isSelected: boolean;
}

/** Where groups are looked for: in the caller's URL, and in the whole tree, since a chain may pass through any group. */
export class Places {
  readonly #selection: Selection;
  readonly #trees: readonly string[];

  constructor(
    private readonly session: Session,
    layout: Layout,
    user: string,
    isNested: boolean,
  ) {
    this.#selection = selectionOf(session.url);
    const trees = [this.#selection.dn, user].flatMap((dn) => layout.treeOf(dn) ?? []);
    this.#trees = isNested ? [...new Set(trees)] : [];
  }

  async inUrl(filter: Filter, attributes: Query['attributes']): Promise<Found[]> {
    const query = { ...this.#selection, filter: and(this.#selection.filter, filter), attributes };
    return (await this.session.search(query)).map((group) => ({ group, isSelected: true }));
  }

  async anywhere(filter: Filter, attributes: Query['attributes']): Promise<Found[]> {
    const lists = await Promise.all(this.#trees.map((tree) => this.#inTree(tree, filter, attributes)));
    return lists.flat().map((group) => ({ group, isSelected: false }));
  }

  async #inTree(tree: string, filter: Filter, attributes: Query['attributes']): Promise<Entry[]> {
    const below = (dn: string) =>
      this.session.search({ dn, scope: 'sub', filter, attributes, behindReferences: 'chains' });
    try {
      return await below(tree);
    } catch (error) {
      if (!hasResult(error, ResultCode.NoSuchObject, ResultCode.InsufficientAccessRights)) throw error;
      const { dn } = this.#selection;
      const message = `The account that searches may not search ${tree || 'the root'}, so only groups in ${dn} are counted`;
      this.session.sink.warn({ code: 'not-searched', message: printable(message) });
      return below(dn);
    }
  }
}
