import { type Filter, formatFilter, parseFilter, type Value } from '@ldapurl/filter';
import { toHex } from '@ldapurl/text';
import { hideInFilter } from '../redact.js';
import { explainClause } from './active-directory.js';

/**
 * One clause of a filter in words, from {@link explainFilter}.
 *
 * @group For our own tools
 */
export interface ExplainedFilter {
  /** The clause as RFC 4515 writes it. */
  readonly text: string;
  /** The clause in words. For `&`, `|` and `!`, it is a heading for `clauses`, such as "all of these". */
  readonly words: string;
  /** The meaning of any Active Directory matching rule, flag or account type in the clause. */
  readonly note?: string;
  /** The clauses inside an `&`, `|` or `!`. */
  readonly clauses?: readonly ExplainedFilter[];
}

const RELATIONS = { equal: 'is', approx: 'is roughly', greaterOrEqual: 'is at least', lessOrEqual: 'is at most' };

const quoted = (value: Value) => (typeof value === 'string' ? `"${value}"` : `the bytes ${toHex(value, ' ').trim()}`);

function wordsFor(filter: Filter): string {
  switch (filter.type) {
    case 'and':
      return filter.filters.length > 0 ? 'all of these' : 'always true';
    case 'or':
      return filter.filters.length > 0 ? 'any of these' : 'never true';
    case 'not':
      return 'not this';
    case 'present':
      return filter.attribute.toLowerCase() === 'objectclass' ? 'any entry' : `has ${filter.attribute}`;
    case 'substrings': {
      const { attribute, initial, any, final } = filter;
      const parts = [
        ...(initial === undefined ? [] : [`starts with ${quoted(initial)}`]),
        ...any.map((part) => `contains ${quoted(part)}`),
        ...(final === undefined ? [] : [`ends with ${quoted(final)}`]),
      ];
      return `${attribute} ${parts.join(', then ')}`;
    }
    case 'extensible': {
      const { attribute = 'any attribute', rule, dnAttributes, value } = filter;
      return `${attribute}${dnAttributes ? ', also in the DN,' : ''} matches ${quoted(value)}${rule ? ` by the rule ${rule}` : ''}`;
    }
    default:
      return `${filter.attribute} ${RELATIONS[filter.type]} ${quoted(filter.value)}`;
  }
}

function explain(filter: Filter): ExplainedFilter {
  const note = filter.type === 'not' ? explainClause(filter.filter, true) : explainClause(filter, false);
  const parts = filter.type === 'not' ? [filter.filter] : 'filters' in filter ? filter.filters : undefined;
  return {
    text: formatFilter(filter),
    words: wordsFor(filter),
    ...(note && { note }),
    ...(parts && { clauses: parts.map(explain) }),
  };
}

/**
 * Explains a filter as a tree, with each clause in words. A password extension that ended up in it is hidden.
 *
 * @group For our own tools
 * @example
 * explainFilter('(cn=Ann*)').words; // 'cn starts with "Ann"'
 * explainFilter('(!(userAccountControl:1.2.840.113556.1.4.803:=2))').note; // 'not disabled'
 */
export function explainFilter(filter: Filter | string): ExplainedFilter {
  const tree = typeof filter === 'string' ? parseFilter(filter) : filter;
  const text = formatFilter(tree);
  const hidden = hideInFilter(text);
  return explain(hidden === text ? tree : parseFilter(hidden));
}
