import { formatSid } from '@ldapurl/filter';
import { printable } from '@ldapurl/text';
import type { Entry } from '../../entry.js';
import type { Session } from '../../session/session.js';
import { Accounts, claimsOf } from './accounts.js';
import { isDeclined, mayBeShort, notReadable, READS_AT_ONCE, SEARCHES_AT_ONCE } from './directory.js';
import { DynamicGroups } from './dynamic-groups.js';
import { type Layout, readLayout } from './layout.js';
import { chunksOf, inParallel } from './parallel.js';
import { Places } from './places.js';
import { byAccount, byIdentifier, byName, bySid, byUid, byUrl, either, type Question } from './probes.js';
import { isAccount, isDistributionGroup, isPrivateGroup, isSecurityGroup } from './schema.js';

const USER_ATTRIBUTES = ['objectClass', 'cn', 'uid', 'gidNumber', 'objectSid', 'primaryGroupID'];

const sidsIn = (entry: Entry | undefined, attribute: string) => entry?.bytes(attribute).map(formatSid) ?? [];

/**
 * Walks from a user up through the groups of the whole tree, with one search for each level of nesting. It then asks
 * the same of the caller's URL, which gives the answer.
 */
class WalkUp {
  /** Every group that holds the user, by DN. */
  readonly #groups = new Map<string, Entry>();
  /** Those that the caller's URL selects, with its attributes. */
  readonly #selected = new Map<string, Entry>();
  /** Those that a search of the URL would not find again. */
  readonly #unread = new Set<string>();
  /** Those whose own groups have not been looked for. */
  #fresh: Entry[] = [];
  /** The security groups that were reached before any chain was followed through a distribution group. */
  #secure: ReadonlySet<string> | undefined;
  readonly #places: Places;
  readonly #accounts: Accounts;

  constructor(
    private readonly session: Session,
    private readonly layout: Layout,
    private readonly user: Entry,
    private readonly isNested: boolean,
    /** The SIDs in the user's `tokenGroups`, if it was read. */
    private readonly token: readonly string[],
  ) {
    this.#places = new Places(session, layout, user.dn);
    this.#accounts = new Accounts(session, layout);
  }

  async run(): Promise<Entry[]> {
    const { layout, user, isNested } = this;
    const places = this.#places;
    // An entry below an account is in a group only if the group has its DN.
    const isBelowAccount = (await this.#accounts.below([user])).size > 0;
    if (isPrivateGroup(user) && !isBelowAccount) this.#unread.add(user.dn);
    const dynamic = this.#readDynamic();
    const climb = (dns: readonly string[], questions: readonly Question[]) =>
      Promise.all([
        isNested && this.#each(questions, async (question) => this.#note(await places.anywhere(question))),
        dynamic.then(async (groups) => this.#note(await groups.selecting(dns, dns[0] === user.dn), this.#unread)),
      ]);
    // It is awaited in `climb`, which a failure before then would never reach.
    dynamic.catch(() => {});

    const own = isBelowAccount ? [] : [byAccount(user, await this.#uids(), layout)];
    const first = [either(byName([user.dn], layout), ...own), ...this.#chunks(this.token).map(bySid)];
    await climb(isBelowAccount ? [] : [user.dn], first);
    const climbed = [user.dn];
    const named = (dns: readonly string[]) => this.#chunks(dns).map((chunk) => byName(chunk, layout));
    do {
      for (let dns = this.#nextLevel(); dns.length > 0; dns = this.#nextLevel()) {
        climbed.push(...dns);
        await climb(dns, named(dns));
      }
      const dns = climbed.splice(0);
      await this.#settle(dns, [...first.splice(0), ...named(dns.filter((dn) => dn !== user.dn))]);
    } while (isNested && this.#fresh.length > 0);

    await this.#readUnread();
    if (places.shortfall) throw places.shortfall;
    const dns = [...this.#selected.keys()].filter((dn) => this.#counts(dn)).sort();
    return dns.map((dn) => places.projection.trim(this.#selected.get(dn) as Entry));
  }

  #chunks(values: readonly string[]): string[][] {
    return chunksOf(values, this.layout.traits.valuesPerFilter);
  }

  #each(questions: readonly Question[], ask: (question: Question) => Promise<unknown>): Promise<void> {
    return inParallel(questions, SEARCHES_AT_ONCE, ask);
  }

  /** The values of `memberUid` that mean the user. */
  async #uids(): Promise<string[]> {
    const { user, layout } = this;
    const claims = claimsOf(user);
    const certain = claims.flatMap(({ name, rank }) => (rank === 0 ? name : []));
    const uids = claims.flatMap(({ name, rank }) => (rank === 0 ? [] : name));
    if (uids.length === 0 || layout.traits.listsOnlyInMember) return certain;
    const queries = this.#places.trees.map((dn) => ({ dn, attributes: ['uid'], behindReferences: 'chains' }) as const);
    try {
      const owners = await this.#accounts.ownersOf(uids, ...queries);
      return [...certain, ...uids.filter((uid) => owners.get(uid)?.some(({ dn }) => dn === user.dn))];
    } catch (error) {
      if (!isDeclined(error)) throw error;
      // Whose they are matters only if a group lists one.
      if ((await this.#everywhere(byUid(uids))).length === 0) return certain;
      throw mayBeShort("others with the user's uid", error);
    }
  }

  async #readDynamic(): Promise<DynamicGroups> {
    return new DynamicGroups(this.session, this.layout, await this.#everywhere(byUrl(this.layout), ['memberURL']));
  }

  /** The matching groups that could count: those of the URL, and those that a chain may pass through. */
  async #everywhere(question: Question, attributes?: readonly string[]): Promise<Entry[]> {
    const lists = await Promise.all([
      this.#places.inUrl(question, attributes),
      this.isNested ? this.#places.anywhere(question, attributes) : [],
    ]);
    return this.#trusted(lists.flat());
  }

  /** Asks the URL what the tree was asked, and looks for the rare names with an identifier. Either may find more groups. */
  async #settle(dns: readonly string[], questions: readonly Question[]): Promise<void> {
    const places = this.#places;
    // For a user with few groups, one search does.
    const isShort = dns.length + this.token.length <= this.layout.traits.valuesPerFilter;
    const identified = this.#chunks(dns).map((chunk) => byIdentifier(chunk, this.layout));
    await Promise.all([
      this.#readUnread(),
      this.#each(isShort ? [either(...questions)] : questions, async (question) => {
        for (const group of await this.#note(await places.selected(question))) this.#selected.set(group.dn, group);
      }),
      this.#each(identified, async (question) =>
        this.#note(await (this.isNested ? places.anywhere(question) : places.inUrl(question)), this.#unread),
      ),
    ]);
  }

  #readUnread(): Promise<void> {
    const dns = [...this.#unread].filter((dn) => !this.#selected.has(dn));
    this.#unread.clear();
    return inParallel(dns, READS_AT_ONCE, async (dn) => {
      const group = await this.#places.readIfSelected(dn);
      if (group) this.#selected.set(dn, group);
    });
  }

  #trusted(entries: readonly Entry[]): Promise<Entry[]> {
    return this.#accounts.notBelow(entries.filter((entry) => !isAccount(entry)));
  }

  async #note(entries: readonly Entry[], unread?: Set<string>): Promise<Entry[]> {
    const groups = await this.#trusted(entries);
    for (const group of groups) {
      unread?.add(group.dn);
      if (this.#groups.has(group.dn)) continue;
      this.#groups.set(group.dn, group);
      this.#fresh.push(group);
    }
    return groups;
  }

  /** Distribution groups wait until no other group is left, which shows what is reached without them. */
  #nextLevel(): string[] {
    if (!this.isNested) return [];
    if (!this.#secure && this.#fresh.length > 0 && this.#fresh.every(isDistributionGroup))
      this.#secure = new Set(this.#groups.keys());
    const waits = (group: Entry) => !this.#secure && isDistributionGroup(group);
    const level = this.#fresh.filter((group) => !waits(group));
    this.#fresh = this.#fresh.filter(waits);
    return level.map(({ dn }) => dn);
  }

  /** A security group counts only if Windows would grant access by it. */
  #counts(dn: string): boolean {
    const group = this.#groups.get(dn);
    if (!group || !isSecurityGroup(group)) return true;
    if (this.token.length > 0) return sidsIn(group, 'objectSid').some((sid) => this.token.includes(sid));
    return this.#secure?.has(dn) ?? true;
  }
}

/** It is read by itself, because a controller that cannot work it out fails the whole search. */
async function readToken(session: Session, dn: string): Promise<string[]> {
  try {
    return sidsIn(await session.read(dn, ['tokenGroups']), 'tokenGroups');
  } catch (error) {
    if (isDeclined(error)) return [];
    throw error;
  }
}

/** The groups that the session's URL selects and that hold the user. It reads the user's entry itself, so only the DN matters. */
export async function walkUp(session: Session, dn: string, isNested: boolean): Promise<Entry[]> {
  const known = readLayout(session);
  const wantsToken = ({ traits }: Layout) => isNested && traits.hasTokenGroups;
  const [entry, layout, token] = await Promise.all([
    session.read(dn, USER_ATTRIBUTES),
    known,
    known.then((each) => (wantsToken(each) ? readToken(session, dn) : [])),
  ]);
  // Without the entry, no dynamic or primary group could be found.
  if (!entry) throw notReadable(`The user ${printable(dn)}`);
  // An account's token has at least its primary group.
  if (wantsToken(layout) && token.length === 0 && entry.get('primaryGroupID').length > 0) {
    const message = `The tokenGroups of ${entry.dn} cannot be read, so a group that is reached through another domain is not counted`;
    session.sink.warn({ code: 'not-searched', message: printable(message) });
  }
  return new WalkUp(session, layout, entry, isNested, token).run();
}
