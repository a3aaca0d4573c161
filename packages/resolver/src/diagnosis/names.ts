import { type Filter, formatFilter, parseFilter } from '@ldapurl/filter';
import { nearest } from '@ldapurl/text';
import type { Examination } from './examination.js';
import { type Definitions, holdsDns, type Schema } from './schema.js';
import type { Finding } from './types.js';
import { clip, listOf, sentences } from './words.js';

const MAX_REPORTED = 4;
/** What people write who are used to Active Directory. */
const COUNTERPARTS: Readonly<Record<string, string>> = {
  samaccountname: 'uid',
  user: 'inetOrgPerson',
  group: 'groupOfNames',
};
const RULES = {
  substrings: ['SUBSTR', '"*"'],
  greaterOrEqual: ['ORDERING', '">="'],
  lessOrEqual: ['ORDERING', '"<="'],
  equal: ['EQUALITY', '"="'],
} as const;

/** The selectors that are no attribute's name. People ask for "dn" to get nothing else. */
export const isName = (selector: string) => !/^(?:[*+]|1\.1|dn|@.*)$/i.test(selector);

/** Goes through the names of one URL, and notes what is wrong with them. */
class Review {
  /** Each fault, and whether it alone leaves the result empty. */
  readonly faults = new Map<string, boolean>();

  constructor(
    private readonly schema: Schema,
    /** Only OpenLDAP keeps to the rules that it lists. Others match by the syntax where none is given. */
    private readonly isExact: boolean,
  ) {}

  /** The name, or the nearest one that the schema has. */
  name(name: string, kind: 'attribute' | 'class', isDecisive: boolean): string {
    const definitions: Definitions = kind === 'class' ? this.schema.classes : this.schema.attributes;
    if (definitions.get(name) || this.faults.size >= MAX_REPORTED) return name;
    const [bare = '', ...options] = name.split(';');
    const counterpart = Object.hasOwn(COUNTERPARTS, bare.toLowerCase())
      ? (COUNTERPARTS[bare.toLowerCase()] as string)
      : '';
    const near = definitions.get(counterpart) ? [counterpart] : nearest(bare, definitions.names, (each) => each);
    this.#note(
      `The schema has no ${kind} ${clip(bare)}${near.length > 0 ? `; it has ${listOf(near)}` : ''}`,
      isDecisive,
    );
    return near[0] ? [near[0], ...options].join(';') : name;
  }

  /** The filter with its names mended. */
  filter(filter: Filter, isDecisive = true): Filter {
    if ('filters' in filter) {
      const decides = isDecisive && (filter.type === 'and' || filter.filters.length === 1);
      return { ...filter, filters: filter.filters.map((clause) => this.filter(clause, decides)) };
    }
    // On OpenLDAP, even the negation of a clause that it does not understand matches nothing.
    if (filter.type === 'not') return { ...filter, filter: this.filter(filter.filter, isDecisive && this.isExact) };
    if (!filter.attribute) return filter;
    const attribute = this.name(filter.attribute, 'attribute', isDecisive);
    if (filter.type === 'equal' && /^objectclass$/i.test(attribute) && typeof filter.value === 'string')
      return { ...filter, attribute, value: this.name(filter.value, 'class', isDecisive) };
    this.#checkRule({ ...filter, attribute }, attribute, isDecisive);
    return { ...filter, attribute };
  }

  #checkRule(clause: Filter, attribute: string, isDecisive: boolean): void {
    const definition = this.schema.attributes.get(attribute);
    if (!definition || !Object.hasOwn(RULES, clause.type)) return;
    const [rule, mark] = RULES[clause.type as keyof typeof RULES];
    const verdict = `${clip(formatFilter(clause))} ${this.isExact ? 'matches' : 'may match'} nothing`;
    if (definition[rule]) return;
    if (clause.type === 'substrings' && holdsDns(definition))
      this.#note(
        `${attribute} holds DNs, which have no rule for a substring, so ${verdict}; write the whole DN`,
        isDecisive,
      );
    else if (this.isExact) this.#note(`${attribute} has no matching rule for ${mark}, so ${verdict}`, isDecisive);
  }

  #note(message: string, isDecisive: boolean): void {
    if (this.faults.size < MAX_REPORTED) this.faults.set(message, isDecisive || !!this.faults.get(message));
  }
}

/** Step 6 */
export async function examineNames(examination: Examination): Promise<Finding> {
  const { url, request, info, reader } = examination;
  if (!url.filter && !url.attributes?.some(isName))
    return { status: 'ok', message: 'The URL names no attribute or class' };
  const [schema, { count, shown }] = await Promise.all([examination.schema(), examination.answer()]);
  if (!schema) return { status: 'skipped', message: `The server hides its schema from ${reader}` };

  const review = new Review(schema, info.product === 'OpenLDAP');
  const original = parseFilter(request.filter);
  const filter = review.filter(original);
  const isChanged = formatFilter(filter) !== formatFilter(original);
  const mendWorks =
    count === 0 &&
    isChanged &&
    (await examination.probe({ dn: request.dn, scope: request.scope, filter })).entries.length > 0;
  const isCause = count === 0 && (mendWorks || [...review.faults.values()].includes(true));
  // A server may keep attributes that its schema leaves out.
  const wasShown = (name: string) => [...shown].some((each) => each.toLowerCase() === name.toLowerCase());
  const attributes = url.attributes?.map((name) =>
    isName(name) && !wasShown(name) ? review.name(name, 'attribute', false) : name,
  );
  if (review.faults.size === 0) return { status: 'ok', message: 'The schema has each attribute and class' };
  // Where the filter finds entries as it is, a guess at a name would change who they are.
  const mend = {
    ...(isCause && isChanged && { filter: formatFilter(filter) }),
    ...(attributes?.join() !== url.attributes?.join() && { attributes }),
  };
  return {
    status: isCause ? 'error' : 'warning',
    message: sentences(...review.faults.keys()),
    ...(Object.keys(mend).length > 0 && { mend }),
  };
}
