import type { Filter } from '@ldapurl/filter';
import { printable } from '@ldapurl/text';
import type { Entry } from '../../entry.js';
import type { Session } from '../../session/session.js';
import { notReadable, READS_AT_ONCE, SEARCHES_AT_ONCE, VALUES_PER_FILTER } from './directory.js';
import { DynamicGroups } from './dynamic-groups.js';
import { type Layout, readLayout } from './layout.js';
import { chunksOf, inParallel } from './parallel.js';
import { type Found, Places } from './places.js';
import { ACCOUNT_ATTRIBUTES, accountClauses, findListing, findListingWithIdentifier } from './static-groups.js';

/** Walks from a user up through the groups, one level of nesting at a time. The searches of a level go out together. */
class WalkUp {
  readonly #seen = new Set<string>();
  /** The groups that the caller's URL selects, by DN. One that still lacks the URL's attributes has no entry. */
  readonly #selected = new Map<string, Entry | undefined>();
  /** The groups whose own groups have not been looked for. */
  readonly #fresh: string[] = [];
  readonly #places: Places;

  constructor(
    private readonly session: Session,
    private readonly layout: Layout,
    private readonly user: Entry,
    private readonly isNested: boolean,
  ) {
    this.#places = new Places(session, layout, user.dn, isNested);
  }

  async run(): Promise<Entry[]> {
    const { session, user } = this;
    const dynamic = DynamicGroups.read(session, this.#places, this.layout);
    await Promise.all([
      this.#findStatic([user.dn], accountClauses(user)),
      dynamic.then(async (groups) => this.#note(await groups.selectingUser(user.dn))),
    ]);
    while (this.#fresh.length > 0 && this.isNested) {
      const dns = this.#fresh.splice(0);
      await Promise.all([
        this.#readSelected(),
        inParallel(chunksOf(dns, VALUES_PER_FILTER), SEARCHES_AT_ONCE, (chunk) => this.#findStatic(chunk, [])),
        dynamic.then(async (groups) => this.#note(await groups.selectingGroups(dns))),
      ]);
    }
    await this.#readSelected();
    return [...this.#selected.keys()].sort().flatMap((dn) => this.#selected.get(dn) ?? []);
  }

  async #findStatic(dns: readonly string[], more: readonly Filter[]): Promise<void> {
    const [listing, withIdentifier] = await Promise.all([
      findListing(this.#places, dns, more, this.session.url.attributes),
      findListingWithIdentifier(this.#places, dns, this.layout),
    ]);
    for (const { group, isSelected } of listing) if (isSelected) this.#selected.set(group.dn, group);
    this.#note([...listing, ...withIdentifier]);
  }

  #note(found: readonly Found[]): void {
    for (const { group, isSelected } of found) {
      if (isSelected && !this.#selected.has(group.dn)) this.#selected.set(group.dn, undefined);
      if (!this.#seen.has(group.dn)) this.#fresh.push(group.dn);
      this.#seen.add(group.dn);
    }
  }

  #readSelected(): Promise<void> {
    const unread = [...this.#selected].flatMap(([dn, entry]) => (entry ? [] : dn));
    return inParallel(unread, READS_AT_ONCE, async (dn) => {
      const group = await this.session.read(dn, this.session.url.attributes);
      if (!group) throw notReadable(`The group ${printable(dn)}`);
      this.#selected.set(dn, group);
    });
  }
}

/** The groups that the session's URL selects and that hold the user. It reads the user's entry itself, so only the DN matters. */
export async function walkUp(session: Session, dn: string, isNested: boolean): Promise<Entry[]> {
  const [entry, layout] = await Promise.all([session.read(dn, ACCOUNT_ATTRIBUTES), readLayout(session)]);
  // Without the entry, no dynamic or primary group could be found.
  if (!entry) throw notReadable(`The user ${printable(dn)}`);
  return new WalkUp(session, layout, entry, isNested).run();
}
