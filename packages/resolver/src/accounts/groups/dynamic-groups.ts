import { type Dn, isWithinScope, parseDn, type Scope } from '@ldapurl/dn';
import { and, type Filter, formatFilter, or, present } from '@ldapurl/filter';
import { dropNeedlessEscapes } from '@ldapurl/text';
import type { Session } from '../../session/session.js';
import { READS_AT_ONCE, VALUES_PER_FILTER } from './directory.js';
import type { Layout } from './layout.js';
import { selectionsOf } from './member-url.js';
import { readDn } from './names.js';
import { chunksOf, inParallel } from './parallel.js';
import type { Found, Places } from './places.js';
import { ofGroupClass } from './schema.js';

/** One `memberURL`, and the groups that have it. */
interface Rule {
  readonly base: Dn;
  readonly scope: Scope;
  readonly filter: Filter;
  readonly groups: Found[];
}

/** Whether any of these rules selects this entry. */
interface Question {
  readonly dn: string;
  readonly rules: readonly Rule[];
}

/** The dynamic groups of a directory. Only base and scope are judged here; the server judges each filter. */
export class DynamicGroups {
  private constructor(
    private readonly session: Session,
    private readonly rules: readonly Rule[],
  ) {}

  static async read(session: Session, places: Places, layout: Layout): Promise<DynamicGroups> {
    const filter = present('memberURL');
    const lists = await Promise.all([
      places.inUrl(filter, ['memberURL']),
      places.anywhere(and(ofGroupClass(), filter), ['memberURL']),
    ]);
    const rules = new Map<string, Rule>();
    const seen = new Set<string>();
    for (const found of lists.flat()) {
      if (seen.has(found.group.dn)) continue;
      seen.add(found.group.dn);
      for (const { dn, scope, filter } of selectionsOf(found.group, layout, session.sink)) {
        const key = JSON.stringify([dn, scope, formatFilter(filter)]);
        const rule = rules.get(key) ?? { base: readDn(dn) as Dn, scope, filter, groups: [] };
        rule.groups.push(found);
        rules.set(key, rule);
      }
    }
    return new DynamicGroups(session, [...rules.values()]);
  }

  /** The groups that select this user. All the questions go out together. */
  selectingUser(dn: string): Promise<Found[]> {
    return this.#askEach([{ dn, rules: this.#inScope(dn) }]);
  }

  /** The groups that select one of these groups. Few do, so the server is first asked about many filters in one. */
  async selectingGroups(dns: readonly string[]): Promise<Found[]> {
    const questions = dns.flatMap((dn) =>
      chunksOf(this.#inScope(dn), VALUES_PER_FILTER).map((rules) => ({ dn, rules })),
    );
    return this.#askEach(questions.length > 0 ? await this.#confirmed(questions) : []);
  }

  #inScope(text: string): Rule[] {
    const dn = parseDn(dropNeedlessEscapes(text));
    return this.rules.filter(({ base, scope }) => isWithinScope(dn, base, scope));
  }

  async #askEach(questions: readonly Question[]): Promise<Found[]> {
    const single = questions.flatMap(({ dn, rules }) => rules.map((rule) => ({ dn, rules: [rule] })));
    return (await this.#confirmed(single)).flatMap(({ rules }) => rules.flatMap(({ groups }) => groups));
  }

  async #confirmed(questions: readonly Question[]): Promise<Question[]> {
    const confirmed = new Set<Question>();
    await inParallel(questions, READS_AT_ONCE, async (question) => {
      const filter = or(...question.rules.map((rule) => rule.filter));
      const entries = await this.session.search({ dn: question.dn, filter, attributes: ['1.1'] });
      if (entries.length > 0) confirmed.add(question);
    });
    return questions.filter((question) => confirmed.has(question));
  }
}
