import { printable } from '@ldapurl/text';
import type { Sink } from '../../common/sink.js';
import { sizeLimitError } from '../../common/size-limit.js';
import type { Entry } from '../../entry.js';
import { ResolveError } from '../../error.js';
import { DnSet } from '../../interceptors/completeness/dn-set.js';
import type { Accounts } from './accounts.js';
import { Projection } from './projection.js';
import { GROUP_ATTRIBUTES, hasClass, isAccount, isDistributionGroup, looksLikeGroup } from './schema.js';
import type { GroupOptions } from './types.js';

const MAX_MISSING_WARNINGS = 100;

/** Takes the entries that searches find. It gives the caller each member once, and keeps the groups for later. */
export class MemberList {
  /** What to ask of each member: the URL's attributes, and those that show whether it is a group. */
  readonly attributes: readonly string[];
  /** The groups that are still to be expanded. */
  readonly groups: Entry[] = [];
  /** Set while security groups are expanded, since a distribution group within one passes nothing on. */
  skipsDistributionGroups = false;
  readonly #queued = new Set<string>();
  readonly #seen = new DnSet();
  readonly #projection: Projection;
  #missing = 0;
  #lastDelivery: Promise<unknown> = Promise.resolve();

  constructor(
    asked: readonly string[] | undefined,
    readonly accounts: Accounts,
    private readonly options: GroupOptions,
    private readonly sink: Sink,
  ) {
    this.#projection = new Projection(asked);
    this.attributes = this.#projection.with([...GROUP_ATTRIBUTES, 'uid']);
  }

  has(dn: string): boolean {
    return this.#seen.has(dn);
  }

  queue(group: Entry): void {
    if (!this.#queued.has(group.dn)) this.groups.push(group);
    this.#queued.add(group.dn);
  }

  /**
   * Settles when the caller wants more. Searches that run side by side take turns here. An entry below an account is a
   * member only if the group has its DN, and is never expanded.
   */
  async add(entries: readonly Entry[], how: 'named' | 'matched'): Promise<void> {
    const below = await this.accounts.below(how === 'named' ? entries.filter(looksLikeGroup) : entries);
    const members: Entry[] = [];
    for (const entry of entries) {
      if (how === 'matched' && below.has(entry)) continue;
      if (this.#seen.isFull)
        throw new ResolveError(
          'size-limit',
          'The group has too many members to check for duplicates, so the list is incomplete',
        );
      if (!this.#seen.add(entry.dn)) continue;
      if (this.options.nested === false || !looksLikeGroup(entry) || isAccount(entry) || below.has(entry))
        members.push(this.#projection.trim(entry));
      else if (!this.skipsDistributionGroups || !isDistributionGroup(entry)) this.queue(entry);
      if (hasClass(entry, 'foreignSecurityPrincipal')) {
        const message = `The member ${entry.dn} stands for an account or group outside this domain. If it is a group, its members are not listed`;
        this.sink.warn({ code: 'foreign-member', message: printable(message) });
      }
    }
    if (members.length === 0) return;
    this.#lastDelivery = this.#lastDelivery.then(() => this.#deliver(members));
    await this.#lastDelivery;
  }

  noteMissing(name: string, group: Entry): void {
    const message =
      ++this.#missing > MAX_MISSING_WARNINGS
        ? `More than ${MAX_MISSING_WARNINGS} members do not exist, or may not be read`
        : printable(`The member ${name} of ${group.dn} does not exist, or may not be read`);
    this.sink.warn({ code: 'missing-member', message });
  }

  async #deliver(members: readonly Entry[]): Promise<void> {
    const { sizeLimit } = this.options;
    const room = sizeLimit ? sizeLimit - this.sink.delivered : members.length;
    if (room > 0) await this.sink.deliver(members.slice(0, room));
    if (sizeLimit && room < members.length) throw sizeLimitError(sizeLimit);
  }
}
