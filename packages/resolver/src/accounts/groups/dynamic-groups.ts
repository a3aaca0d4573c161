import { type Dn, isWithinScope, parseDn, type Scope } from '@ldapurl/dn';
import { type Filter, formatFilter, or } from '@ldapurl/filter';
import { dropNeedlessEscapes } from '@ldapurl/text';
import type { Entry } from '../../entry.js';
import { isMissing } from '../../session/query.js';
import type { Session } from '../../session/session.js';
import { isDeclined, mayBeShort, SMALL_SEARCHES_AT_ONCE } from './directory.js';
import type { Layout } from './layout.js';
import { selectionsOf } from './member-url.js';
import { readDn } from './names.js';
import { chunksOf, inParallel } from './parallel.js';

/** The most that the filters of one search may come to. OpenLDAP hangs up on an anonymous request of 256 KiB. */
const MAX_FILTER_BYTES = 64 * 1024;
/** Into how many parts a list of filters is split once it matches. More parts cost searches, and fewer round trips. */
const PARTS = 8;

/** One `memberURL`, and the groups that have it. */
interface Rule {
  readonly base: Dn;
  readonly scope: Scope;
  readonly filter: Filter;
  readonly bytes: number;
  readonly groups: Entry[];
}

/** Whether any of these rules selects this entry. */
interface Batch {
  readonly dn: string;
  readonly rules: readonly Rule[];
}

function split({ dn, rules }: Batch): Batch[] {
  return chunksOf(rules, Math.ceil(rules.length / PARTS)).map((part) => ({ dn, rules: part }));
}

/** The dynamic groups of a directory. Only base and scope are judged here; the server judges each filter. */
export class DynamicGroups {
  readonly #rules = new Map<string, Rule>();

  constructor(
    private readonly session: Session,
    layout: Layout,
    groups: readonly Entry[],
  ) {
    for (const group of new Map(groups.map((each) => [each.dn, each])).values()) {
      for (const { dn, scope, filter } of selectionsOf(group, layout, session.sink)) {
        const text = formatFilter(filter);
        const key = JSON.stringify([dn, scope, text]);
        const bytes = Buffer.byteLength(text);
        const rule = this.#rules.get(key) ?? { base: readDn(dn) as Dn, scope, filter, bytes, groups: [] };
        rule.groups.push(group);
        this.#rules.set(key, rule);
      }
    }
  }

  /**
   * The groups that select one of these entries. Few do, so one search asks about many filters, and a match is split.
   * Some filter is likely to select a user, so for a user it saves a round trip to split at once.
   */
  async selecting(dns: readonly string[], isUser: boolean): Promise<Entry[]> {
    const groups: Entry[] = [];
    const batches = dns.flatMap((dn) => this.#batchesFor(dn)).flatMap((batch) => (isUser ? split(batch) : batch));
    while (batches.length > 0)
      await inParallel(batches.splice(0), SMALL_SEARCHES_AT_ONCE, async (batch) => {
        if (!(await this.#mayMatch(batch))) return;
        if (batch.rules.length > 1) batches.push(...split(batch));
        else groups.push(...(batch.rules[0] as Rule).groups);
      });
    return groups;
  }

  #batchesFor(dn: string): Batch[] {
    const name = parseDn(dropNeedlessEscapes(dn));
    const lists: Rule[][] = [];
    let room = 0;
    for (const rule of this.#rules.values()) {
      if (!isWithinScope(name, rule.base, rule.scope)) continue;
      if (rule.bytes > room) {
        lists.push([]);
        room = MAX_FILTER_BYTES;
      }
      lists.at(-1)?.push(rule);
      room -= rule.bytes;
    }
    return lists.map((rules) => ({ dn, rules }));
  }

  /** The answer for a single rule is certain. */
  async #mayMatch({ dn, rules }: Batch): Promise<boolean> {
    try {
      const filter = or(...rules.map((rule) => rule.filter));
      return (await this.session.search({ dn, filter, attributes: ['1.1'] })).length > 0;
    } catch (error) {
      // The entry has been deleted since it was found.
      if (isMissing(error) && !(await this.session.read(dn, ['1.1']))) return false;
      if (!isDeclined(error)) throw error;
      if (rules.length === 1) throw mayBeShort('the filter of a memberURL', error);
      return true;
    }
  }
}
