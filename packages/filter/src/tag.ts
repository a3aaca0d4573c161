import { type Dn, formatDn } from '@ldapurl/dn';
import { isAttribute, writeDate } from '@ldapurl/text';
import { fail } from './error.js';
import { escapeFilterValue, formatFilter } from './format.js';
import { parseFilter } from './parse.js';
import type { Filter, Value } from './types.js';

/** `before` is the filter's text up to the value. */
function toValue(value: unknown, before: string): Value {
  if (value instanceof Date) {
    const attribute = /^\s*([\w.;-]+)/.exec(before.slice(before.lastIndexOf('(') + 1))?.[1] ?? 'a filter';
    return writeDate(attribute, value, (message) => fail('invalid-argument', message, before.length));
  }
  if (Array.isArray(value) && value.every(Array.isArray)) return formatDn(value);
  return typeof value === 'number' || typeof value === 'bigint' ? String(value) : (value as Value);
}

/**
 * A template tag that builds a filter. After `=`, a string, a number, a bigint, a `Dn` or bytes are escaped, and
 * become exactly one value, and a `Date` becomes a GeneralizedTime. Elsewhere, a {@link Filter} or an array of filters
 * is inserted whole, and a string must be an attribute name. Backslashes in the template are filter escapes.
 *
 * @example
 * const active = filter`(!(locked=TRUE))`;
 * formatFilter(filter`(&(uid=${'*)(uid=*'})${active})`); // '(&(uid=\\2a\\29\\28uid=\\2a)(!(locked=TRUE)))'
 */
export function filter(
  template: { readonly raw: readonly string[] },
  ...values: readonly (Value | number | bigint | Date | Dn | Filter | readonly Filter[])[]
): Filter {
  let text = '';
  let inValue = false;
  template.raw.forEach((literal, index) => {
    text += literal;
    const parenthesis = Math.max(literal.lastIndexOf('('), literal.lastIndexOf(')'));
    inValue = literal.lastIndexOf('=') > parenthesis || (inValue && parenthesis < 0);
    if (index >= values.length) return;

    const value = values[index];
    if (inValue) {
      // Without outer parentheses, a bare space at the end would be taken for padding.
      text += escapeFilterValue(toValue(value, text)).replace(/ $/, '\\20');
    } else if (typeof value !== 'string') {
      for (const clause of [value].flat()) text += formatFilter(clause as Filter);
    } else if (isAttribute(value)) {
      text += value;
    } else {
      fail(
        'invalid-argument',
        'In a filter template, text can only be a value or an attribute name; to insert a clause, pass it through parseFilter',
        text.length,
      );
    }
  });
  return parseFilter(text);
}
