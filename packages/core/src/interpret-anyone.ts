import { parseDn } from '@ldapurl/dn';
import { type Filter, formatFilter, parseFilter, present, type Value } from '@ldapurl/filter';
import { attempt } from './error.js';

/** Stands for the user's name in the filter that {@link forAnyone} takes. It needs no escaping anywhere. */
export const ANYONE = 'any-user-at-all';

type Clause = Exclude<Filter, { type: 'and' | 'or' | 'not' }>;

const isText = (value: Value): value is string => typeof value === 'string';

const hasName = (value: Value) =>
  (isText(value) ? value : Array.from(value, (byte) => String.fromCharCode(byte)).join('')).includes(ANYONE);

/** The parts of a clause's value, which have a wildcard between them. */
function partsOf(clause: Clause): Value[] {
  if (clause.type === 'present') return [];
  return clause.type === 'substrings' ? [clause.initial ?? '', ...clause.any, clause.final ?? ''] : [clause.value];
}

/** Servers have no substring matching for DNs, so a wildcard in one would find nothing. */
const isDn = (value: string) => !(attempt(() => parseDn(value)) instanceof Error);

/** A clause that matches whatever this one matches for some name. */
function widenClause(clause: Clause): Filter | true {
  const { attribute } = clause;
  if (!attribute || (clause.type === 'extensible' && clause.dnAttributes)) return true;
  const parts = partsOf(clause);
  if (!parts.every(isText)) return present(attribute);
  const takesWildcard = clause.type === 'substrings' || (clause.type === 'equal' && !parts.some(isDn));
  const [initial, ...rest] = parts.flatMap((part) => part.split(ANYONE));
  const final = rest.pop();
  const any = rest.filter(Boolean);
  if (!takesWildcard || !(initial || final || any.length > 0)) return present(attribute);
  return { type: 'substrings', attribute, ...(initial && { initial }), any, ...(final && { final }) };
}

/** A boolean is a filter that is always true or false. Under a negation, a clause must match less to find more. */
function widen(filter: Filter, isNegated: boolean): Filter | boolean {
  if (filter.type === 'not') {
    const inner = widen(filter.filter, !isNegated);
    return typeof inner === 'boolean' ? !inner : { type: 'not', filter: inner };
  }
  if ('filters' in filter) {
    const decisive = filter.type === 'or';
    const widened = filter.filters.map((each) => widen(each, isNegated));
    if (widened.includes(decisive)) return decisive;
    const filters = widened.filter((each) => typeof each !== 'boolean');
    return filters.length > 0 ? { type: filter.type, filters } : !decisive;
  }
  if (!partsOf(filter).some(hasName)) return filter;
  return isNegated ? false : widenClause(filter);
}

/** A filter that finds every entry that this one finds with some name in place of {@link ANYONE}. */
export function forAnyone(filter: string): string {
  const widened = widen(parseFilter(filter), false);
  if (typeof widened !== 'boolean') return formatFilter(widened);
  return widened ? '(objectClass=*)' : '(!(objectClass=*))';
}
