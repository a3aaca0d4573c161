import { equal, or } from '@ldapurl/filter';
import { printable } from '@ldapurl/text';
import type { Entry } from '../../entry.js';
import { ResultCode } from '../../protocol/result.js';
import { hasResult, type Query } from '../../session/query.js';
import type { Session } from '../../session/session.js';
import { SMALL_SEARCHES_AT_ONCE } from './directory.js';
import type { Layout } from './layout.js';
import { isAtOrBelow, namingUid, parentOf } from './names.js';
import { inParallel } from './parallel.js';
import { isAccount } from './schema.js';

/** Entries with these names are branches of the tree, and need not be read to see that they are no accounts. */
const BRANCH = /^\s*(?:ou|o|dc|c|l|st)=/i;

/**
 * The values of `memberUid` that could mean an entry, each with a rank. A user may be able to write `uid`, so the lowest
 * rank wins: the name in a DN, an entry's only `uid`, one of several, and last the name in a DN in another letter case.
 */
export function claimsOf(entry: Entry): { readonly name: string; readonly rank: number }[] {
  const [naming, uids] = [namingUid(entry.dn), entry.text('uid')];
  if (naming === undefined) return uids.map((name) => ({ name, rank: Math.min(uids.length, 2) }));
  const respelled = uids.filter((name) => name !== naming && name.toLowerCase() === naming.toLowerCase());
  return [{ name: naming, rank: 0 }, ...respelled.map((name) => ({ name, rank: 3 }))];
}

/** Keeps what users can write, in and below their own entries, out of the answers of one call. */
export class Accounts {
  readonly #isOwned = new Map<string, Promise<boolean>>();

  constructor(
    private readonly session: Session,
    private readonly layout: Layout,
  ) {}

  /** Those of the entries that are below an account. */
  async below(entries: readonly Entry[]): Promise<Set<Entry>> {
    const parents = entries.map(({ dn }) => parentOf(dn));
    const owned = new Set<string>();
    await inParallel([...new Set(parents)], SMALL_SEARCHES_AT_ONCE, async (parent) => {
      if (await this.#isAtOrBelowAccount(parent)) owned.add(parent);
    });
    return new Set(entries.filter((_, at) => owned.has(parents[at] as string)));
  }

  async notBelow(entries: readonly Entry[]): Promise<Entry[]> {
    const below = await this.below(entries);
    return entries.filter((entry) => !below.has(entry));
  }

  /** Whom each of these values of `memberUid` means, among the entries below the queries' bases. */
  async ownersOf(uids: readonly string[], ...queries: readonly Query[]): Promise<Map<string, Entry[]>> {
    const filter = or(...uids.map((uid) => equal('uid', uid)));
    const found = await Promise.all(queries.map((query) => this.session.search({ ...query, scope: 'sub', filter })));
    const claims = new Map<string, { rank: number; entries: Entry[] }>();
    for (const entry of await this.notBelow(found.flat())) {
      // `uid` ignores letter case, and `memberUid` does not (RFC 2307 §3).
      for (const { name, rank } of claimsOf(entry).filter((claim) => uids.includes(claim.name))) {
        const best = claims.get(name);
        if (!best || rank < best.rank) claims.set(name, { rank, entries: [entry] });
        else if (rank === best.rank) best.entries.push(entry);
      }
    }
    const owners = new Map<string, Entry[]>();
    for (const [name, { rank, entries }] of claims) {
      const isAmbiguous = rank > 0 && entries.length > 1;
      owners.set(name, isAmbiguous ? [] : entries);
      if (!isAmbiguous) continue;
      const message = `Several entries have the uid ${name}, and none has it in its DN, so that memberUid counts for nobody`;
      this.session.sink.warn({ code: 'ambiguous-member', message: printable(message) });
    }
    return owners;
  }

  #isAtOrBelowAccount(dn: string): Promise<boolean> {
    const known = this.#isOwned.get(dn) ?? this.#findOut(dn);
    this.#isOwned.set(dn, known);
    return known;
  }

  async #findOut(dn: string): Promise<boolean> {
    if (!dn || isAtOrBelow(this.layout.treeOf(dn) ?? '', dn)) return false;
    if (namingUid(dn) !== undefined) return true;
    const answers = await Promise.all([
      this.#isAtOrBelowAccount(parentOf(dn)),
      !BRANCH.test(dn) && this.#isAccount(dn),
    ]);
    return answers.includes(true);
  }

  async #isAccount(dn: string): Promise<boolean> {
    try {
      const entry = await this.session.read(dn, ['objectClass']);
      return !!entry && isAccount(entry);
    } catch (error) {
      // Many readers may see groups, but not the containers that hold them.
      if (hasResult(error, ResultCode.InsufficientAccessRights)) return false;
      throw error;
    }
  }
}
