import { isWithinScope } from '@ldapurl/dn';
import { and, type Filter, or } from '@ldapurl/filter';
import { printable } from '@ldapurl/text';
import type { Entry } from '../../entry.js';
import type { ResolveError } from '../../error.js';
import { ResultCode } from '../../protocol/result.js';
import { hasResult, isMissing } from '../../session/query.js';
import type { Session } from '../../session/session.js';
import { isDeclined, mayBeShort } from './directory.js';
import type { Layout } from './layout.js';
import { type Selection, selectionOf } from './member-url.js';
import { readDn } from './names.js';
import { type Probe, type Question, sizeOf } from './probes.js';
import { Projection } from './projection.js';
import { KIND_ATTRIBUTES, ofClass, ofGroupClass } from './schema.js';

/** One search in some place, which also reads these attributes. */
type Search = (filter: Filter, attributes: readonly string[]) => Promise<Entry[]>;

const judge = (entries: readonly Entry[], { attribute, matches }: Probe) =>
  entries.filter((entry) => entry.text(attribute).some(matches));

/** Confines a probe to the groups whose classes allow its attribute, which the index of `objectClass` finds. */
function narrow({ filter, objectClass, isIndexed }: Probe): Filter {
  return isIndexed ? filter : and(or(ofClass(objectClass), and(ofClass('extensibleObject'), ofGroupClass())), filter);
}

const isAtAdminLimit = (error: ResolveError) =>
  [error, error.cause as ResolveError | undefined].some((each) => each?.resultCode === ResultCode.AdminLimitExceeded);

/** Where groups are looked for: in the caller's URL, and in the whole tree, since a chain may pass through any group. */
export class Places {
  readonly projection: Projection;
  /** Why groups may have been missed. It is thrown last, since the failure of a plainer search says more. */
  shortfall: ResolveError | undefined;
  readonly #selection: Selection;
  /** The naming contexts of the URL and of the user. */
  readonly trees: readonly string[];

  constructor(
    private readonly session: Session,
    private readonly layout: Layout,
    user: string,
  ) {
    this.projection = new Projection(session.url.attributes);
    this.#selection = selectionOf(session.url);
    this.trees = [...new Set([this.#selection.dn, user].flatMap((dn) => layout.treeOf(dn) ?? []))];
  }

  /** Entries that the URL selects, with its attributes. */
  selected(question: Question): Promise<Entry[]> {
    return this.#ask(question, [], (filter, more) => this.#inUrl(filter, this.projection.with(more)));
  }

  /** Entries that the URL selects, with these attributes. */
  inUrl(question: Question, attributes: readonly string[] = []): Promise<Entry[]> {
    return this.#ask(question, [], (filter, more) => this.#inUrl(filter, [...more, ...attributes]));
  }

  async anywhere(question: Question, attributes: readonly string[] = []): Promise<Entry[]> {
    const lists = this.trees.map((tree) =>
      this.#ask(question, [ofGroupClass()], (filter, more) => this.#inTree(tree, filter, [...more, ...attributes])),
    );
    return (await Promise.all(lists)).flat();
  }

  /** The entry with the URL's attributes, unless the URL does not select it or it has been deleted. */
  async readIfSelected(dn: string): Promise<Entry | undefined> {
    const { scope, filter } = this.#selection;
    const [name, base] = [readDn(dn), readDn(this.#selection.dn)];
    if (!name || !base || !isWithinScope(name, base, scope)) return undefined;
    try {
      return (await this.session.search({ dn, filter, attributes: this.session.url.attributes }))[0];
    } catch (error) {
      if (isMissing(error)) return undefined;
      throw error;
    }
  }

  /** Asks everything in one search. If the server declines that, each probe is asked by itself. */
  async #ask(question: Question, guards: readonly Filter[], search: Search): Promise<Entry[]> {
    if (sizeOf(question) === 0) return [];
    const { clauses, probes } = question;
    const filters = probes.map((probe) =>
      this.layout.traits.limitsUnindexedSearches ? narrow(probe) : and(...guards, probe.filter),
    );
    const loose = probes.filter(({ isLoose }) => isLoose);
    try {
      const attributes = [...KIND_ATTRIBUTES, ...loose.map(({ attribute }) => attribute)];
      return loose.reduce(judge, await search(or(...clauses, ...filters), attributes));
    } catch (error) {
      if (probes.length === 0 || !isDeclined(error)) throw error;
      // This result says that many entries do match, and a search of the standard classes may miss some of them.
      if (loose.length === 0 && error.resultCode === ResultCode.SizeLimitExceeded)
        this.shortfall ??= mayBeShort(probes.map(({ attribute }) => attribute).join(' or '), error);
    }
    const plain = await this.#ask({ clauses, probes: [] }, guards, search);
    return [plain, ...(await Promise.all(probes.map((probe) => this.#askAlone(probe, search))))].flat();
  }

  /** If the server declines the probe again, the groups of its class are listed and judged here. There may be none. */
  async #askAlone(probe: Probe, search: Search): Promise<Entry[]> {
    let failure: ResolveError | undefined;
    for (const filter of [narrow(probe), ofClass(probe.objectClass)]) {
      try {
        return judge(await search(filter, [...KIND_ATTRIBUTES, probe.attribute]), probe);
      } catch (error) {
        if (!isDeclined(error)) throw error;
        failure ??= error;
      }
      // No index could lift this limit, and identifiers are too rare to refuse every login for.
      if (probe.isLoose && this.layout.traits.limitsUnindexedSearches && isAtAdminLimit(failure)) {
        const message = 'There are too many groups to search for a uniqueMember with an identifier, so none is counted';
        this.session.sink.warn({ code: 'not-searched', message });
        return [];
      }
    }
    this.shortfall ??= mayBeShort(probe.attribute, failure as ResolveError);
    return [];
  }

  #inUrl(filter: Filter, attributes: readonly string[]): Promise<Entry[]> {
    const own = this.session.url.filter ? [this.#selection.filter] : [];
    return this.session.search({ ...this.#selection, filter: and(...own, filter), attributes });
  }

  async #inTree(tree: string, filter: Filter, attributes: readonly string[]): Promise<Entry[]> {
    const below = (dn: string) =>
      this.session.search({ dn, scope: 'sub', filter, attributes, behindReferences: 'chains' });
    try {
      return await below(tree);
    } catch (error) {
      if (!hasResult(error, ResultCode.NoSuchObject, ResultCode.InsufficientAccessRights)) throw error;
      const { dn } = this.#selection;
      const entries = await below(dn);
      const message = `The account that searches may not search ${tree || 'the root'}, so only groups in ${dn} are counted`;
      this.session.sink.warn({ code: 'not-searched', message: printable(message) });
      return entries;
    }
  }
}
