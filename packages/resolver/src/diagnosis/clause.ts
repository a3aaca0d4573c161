import { equal, type Filter, formatFilter, present } from '@ldapurl/filter';
import type { Counts } from './counts.js';
import type { Examination } from './examination.js';
import { findNamed, tryParseDn } from './lookup.js';
import { holdsDns } from './schema.js';
import { clip } from './words.js';

/** groupOfNames has the one attribute, and groupOfUniqueNames the other. */
const OTHER_MEMBER = new Map([
  ['member', 'uniqueMember'],
  ['uniquemember', 'member'],
]);

function withOtherMember(filter: Filter): Filter {
  if ('filters' in filter) return { ...filter, filters: filter.filters.map(withOtherMember) };
  if (filter.type !== 'equal' && filter.type !== 'present') return filter;
  return { ...filter, attribute: OTHER_MEMBER.get(filter.attribute.toLowerCase()) ?? filter.attribute };
}

/** For a filter that asks for members in the attribute of the other kind of group. */
export async function explainMember(counts: Counts, filter: Filter): Promise<string | undefined> {
  const other = withOtherMember(filter);
  if (formatFilter(other) === formatFilter(filter) || !(await counts.of(other, { limit: 1 })).isSome) return undefined;
  return `A groupOfUniqueNames has uniqueMember where a groupOfNames has member; write ${clip(formatFilter(other))}`;
}

/** For a bare name where the attribute holds DNs, and the reverse. */
async function explainForm(examination: Examination, counts: Counts, attribute: string, value: string) {
  const dn = tryParseDn(value);
  const write = (better: string) => `; write ${examination.quote(formatFilter(equal(attribute, better)))}`;
  const definition = (await examination.schema())?.attributes.get(attribute);
  if (definition ? holdsDns(definition) : /^memberOf$/i.test(attribute)) {
    // Active Directory takes the name of a class for objectCategory.
    if (dn || /^objectCategory$/i.test(attribute)) return undefined;
    const named = await findNamed(examination, value);
    const works = named && (await counts.of(equal(attribute, named), { limit: 1 })).isSome;
    return `${attribute} needs a whole DN, not a bare name${works ? write(named) : ''}`;
  }
  const name = dn?.[0]?.[0]?.value;
  if (typeof name !== 'string') return undefined;
  const works = (await counts.of(equal(attribute, name), { limit: 1 })).isSome;
  if (!works && !/^memberUid$/i.test(attribute)) return undefined;
  return `${attribute} needs a bare name, not a DN${works ? write(name) : ''}`;
}

/** What a few more probes can say of a single clause that matches nothing. */
export async function explainClause(
  examination: Examination,
  counts: Counts,
  clause: Filter,
): Promise<string | undefined> {
  if (!('attribute' in clause) || !clause.attribute) return undefined;
  const { attribute } = clause;
  const hidden = `No entry here shows ${attribute} at all; it may be hidden from ${examination.reader}`;
  if (clause.type === 'present') return hidden;
  const value = 'value' in clause && typeof clause.value === 'string' ? clause.value : '';
  const isDn = (tryParseDn(value)?.length ?? 0) > 1;
  const [form, any, target] = await Promise.all([
    clause.type === 'equal' && value ? explainForm(examination, counts, attribute, value) : undefined,
    counts.of(present(attribute), { limit: 1 }),
    !isDn || examination.exists(value),
  ]);
  if (form) return form;
  if (!target) return `No entry ${clip(value)} can be seen`;
  return any.isNone ? hidden : undefined;
}
