import type { FilterOf, Value } from '../types.js';
import type { Comparison } from './matching.js';
import type { Key, Rule } from './rules.js';

export type ValueTest = (value: Value) => boolean;

const COMPARISONS = {
  equal: (held: Key, asserted: Key) => held === asserted,
  less: (held: Key, asserted: Key) => held < asserted,
  greaterOrEqual: (held: Key, asserted: Key) => held >= asserted,
  lessOrEqual: (held: Key, asserted: Key) => held <= asserted,
  allBits: (held: Key, asserted: Key) => (BigInt(held) & BigInt(asserted)) === asserted,
  anyBit: (held: Key, asserted: Key) => (BigInt(held) & BigInt(asserted)) !== 0n,
};

/** The test for one value, or undefined if the asserted value does not have the rule's syntax. */
export function comparisonTest(
  rule: Rule,
  comparison: Comparison | 'greaterOrEqual' | 'lessOrEqual',
  value: Value,
): ValueTest | undefined {
  const asserted = rule.key(value);
  if (asserted === undefined) return undefined;
  const compare = COMPARISONS[comparison];
  return (candidate) => {
    const held = rule.key(candidate);
    return held !== undefined && compare(held, asserted);
  };
}

export function substringsTest({ key, part }: Rule, filter: FilterOf<'substrings'>): ValueTest | undefined {
  if (!part) return undefined;
  const initial = filter.initial === undefined ? '' : part(filter.initial, 'initial');
  const final = filter.final === undefined ? '' : part(filter.final, 'final');
  const any = filter.any.map((value) => part(value, 'any'));
  if (typeof initial !== 'string' || typeof final !== 'string') return undefined;
  if (!any.every((value) => typeof value === 'string')) return undefined;

  return (candidate) => {
    const held = key(candidate);
    if (typeof held !== 'string' || !held.startsWith(initial) || !held.endsWith(final)) return false;
    let at = initial.length;
    for (const middle of any) {
      const found = held.indexOf(middle, at);
      if (found < 0) return false;
      at = found + middle.length;
    }
    return at <= held.length - final.length;
  };
}
