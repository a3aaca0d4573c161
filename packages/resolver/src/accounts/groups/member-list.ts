import { canonicalType, printable } from '@ldapurl/text';
import type { Sink } from '../../common/sink.js';
import { sizeLimitError } from '../../common/size-limit.js';
import { Entry } from '../../entry.js';
import { ResolveError } from '../../error.js';
import { DnSet } from '../../interceptors/completeness/dn-set.js';
import { GROUP_ATTRIBUTES, hasClass, isGroup } from './schema.js';
import type { GroupOptions } from './types.js';

const MAX_MISSING_WARNINGS = 100;

const typeOf = (name: string) => canonicalType(name.replace(/;.*/, ''));

/** Takes the entries that searches find. It gives the caller each member once, and keeps the groups for later. */
export class MemberList {
  /** What to ask of each member: the URL's attributes, and those that show whether it is a group. */
  readonly attributes: readonly string[];
  /** The groups that are still to be expanded. */
  readonly groups: Entry[] = [];
  readonly #queued = new Set<string>();
  readonly #seen = new DnSet();
  /** The attributes that the caller did not ask for. */
  readonly #extra: ReadonlySet<string>;
  #missing = 0;
  #lastDelivery: Promise<unknown> = Promise.resolve();

  constructor(
    asked: readonly string[] = ['*'],
    private readonly options: GroupOptions,
    private readonly sink: Sink,
  ) {
    const types = asked.map(typeOf);
    const extra = asked.includes('*')
      ? []
      : [...GROUP_ATTRIBUTES, 'uid'].filter((name) => !types.includes(typeOf(name)));
    this.attributes = [...asked.filter((name) => name !== '1.1'), ...extra];
    this.#extra = new Set(extra.map(typeOf));
  }

  has(dn: string): boolean {
    return this.#seen.has(dn);
  }

  queue(group: Entry): void {
    if (!this.#queued.has(group.dn)) this.groups.push(group);
    this.#queued.add(group.dn);
  }

  /** Settles when the caller wants more. Searches that run side by side take turns here. */
  async add(entries: readonly Entry[]): Promise<void> {
    const members: Entry[] = [];
    for (const entry of entries) {
      if (this.#seen.isFull)
        throw new ResolveError(
          'size-limit',
          'The group has too many members to check for duplicates, so the list is incomplete',
        );
      if (!this.#seen.add(entry.dn)) continue;
      const isExpanded = this.options.nested !== false && isGroup(entry);
      if (isExpanded) this.queue(entry);
      // One entry may be both an account and its private group.
      if (!isExpanded || hasClass(entry, 'posixAccount')) members.push(this.#trim(entry));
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

  #trim(entry: Entry): Entry {
    if (this.#extra.size === 0) return entry;
    const kept = entry.attributes.filter(({ name }) => !this.#extra.has(typeOf(name)));
    return new Entry(entry.dn, kept, entry.server);
  }
}
