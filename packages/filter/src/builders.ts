import type { Filter, FilterOf, Value } from './types.js';

type Writable<T> = { -readonly [Key in keyof T]: T[Key] };

/**
 * True if all the filters are.
 * @example and(equal('sn', 'Lee'), present('mail')); // (&(sn=Lee)(mail=*))
 */
export function and(...filters: readonly Filter[]): Filter {
  return { type: 'and', filters };
}

/**
 * True if any of the filters is.
 * @example or(equal('uid', 'ann'), equal('uid', 'bo')); // (|(uid=ann)(uid=bo))
 */
export function or(...filters: readonly Filter[]): Filter {
  return { type: 'or', filters };
}

/**
 * True if the filter is false.
 * @example not(present('mail')); // (!(mail=*))
 */
export function not(filter: Filter): Filter {
  return { type: 'not', filter };
}

/**
 * True if the entry has the attribute.
 * @example present('mail'); // (mail=*)
 */
export function present(attribute: string): Filter {
  return { type: 'present', attribute };
}

/**
 * True if a value equals this one. A `*` in it is only a character.
 * @example equal('cn', 'a*'); // (cn=a\2a)
 */
export function equal(attribute: string, value: Value): Filter {
  return { type: 'equal', attribute, value };
}

/**
 * True if a value is close to this one, as the server judges it.
 * @example approx('sn', 'Jenson'); // (sn~=Jenson)
 */
export function approx(attribute: string, value: Value): Filter {
  return { type: 'approx', attribute, value };
}

/**
 * True if a value is at least this one.
 * @example greaterOrEqual('uidNumber', '1000'); // (uidNumber>=1000)
 */
export function greaterOrEqual(attribute: string, value: Value): Filter {
  return { type: 'greaterOrEqual', attribute, value };
}

/**
 * True if a value is at most this one.
 * @example lessOrEqual('uidNumber', '999'); // (uidNumber<=999)
 */
export function lessOrEqual(attribute: string, value: Value): Filter {
  return { type: 'lessOrEqual', attribute, value };
}

/**
 * True if a value starts with, contains and ends with these parts, in order. Empty parts ask for nothing and are
 * left out; if none remains, this is a `present` filter.
 * @example substrings('cn', { initial: 'B', any: ['J'] }); // (cn=B*J*)
 */
export function substrings(
  attribute: string,
  { initial, any = [], final }: { initial?: Value; any?: readonly Value[]; final?: Value },
): Filter {
  const filter: Writable<FilterOf<'substrings'>> = { type: 'substrings', attribute, any: any.filter(isFilled) };
  if (isFilled(initial)) filter.initial = initial;
  if (isFilled(final)) filter.final = final;
  return filter.initial || filter.final || filter.any.length > 0 ? filter : present(attribute);
}

function isFilled(value: Value | undefined): boolean {
  return value !== undefined && value.length !== 0;
}

/**
 * True if a value matches under a matching rule. It needs an attribute, a rule or both.
 * @example extensible({ attribute: 'ou', dnAttributes: true }, 'Sales'); // (ou:dn:=Sales)
 */
export function extensible(
  { attribute, rule, dnAttributes = false }: { attribute?: string; rule?: string; dnAttributes?: boolean },
  value: Value,
): Filter {
  const filter: Writable<FilterOf<'extensible'>> = { type: 'extensible', dnAttributes, value };
  if (attribute) filter.attribute = attribute;
  if (rule) filter.rule = rule;
  return filter;
}
