import { type Dn, formatDn } from '@ldapurl/dn';
import { type Filter, filter, formatFilter } from '@ldapurl/filter';
import { isAttribute, isBuiltInName } from '@ldapurl/text';
import { fail } from './error.js';

// Escapes a template's value for its place in an extension. A template knows no plugins, so only its own text can show
// that an extension holds a filter.

/**
 * - `value`: after the "=" of a filter's clause.
 * - `clause`: elsewhere in a filter.
 * - `ambiguous`: after `name=` with no parentheses, which could be a filter, a DN or plain text.
 */
type Place = 'value' | 'clause' | 'ambiguous' | 'text';

const FILTER_START = /\(\s*(?:[&|!]|[\w.;:-]+[~<>]?=)/;
const BARE_CLAUSE = /^\s*[\w.;:-]+[~<>]?=/;
const SEVERAL_RDNS = /^[^=]*=[^=]*=[^=]*,\s*[\w.-]+\s*=/;

/** `before` and `after` are the decoded text of one extension around the value, with a word for each other value. */
export function placeInExtension(before: string, after: string): Place {
  const [, type = '', lead] = /^\s*!?([^=]*)=(.*)$/s.exec(before) ?? [];
  // No built-in extension takes a filter, and a password or a bind name may look like one.
  if (lead === undefined || isBuiltInName(type)) return 'text';
  const whole = `${lead}x${after}`;
  if (FILTER_START.test(whole)) {
    if (/\([^()]*=[^()]*$/.test(lead)) return 'value';
    const isOpen = lead.split('(').length > lead.split(')').length;
    if (isOpen || /(?:\)|^\s*[&|!])\s*$/.test(lead)) return 'clause';
  }
  return BARE_CLAUSE.test(whole) ? 'ambiguous' : 'text';
}

const isDn = (value: unknown): value is Dn => Array.isArray(value) && value.every(Array.isArray);
const formatClauses = (value: unknown) => ([value].flat() as Filter[]).map((each) => formatFilter(each)).join('');

function textOf(value: unknown): string {
  if (typeof value === 'string' || typeof value === 'number') return String(value);
  if (isDn(value)) return formatDn(value);
  if ([value].flat().every((each) => (each as Filter | undefined)?.type)) return formatClauses(value);
  return fail('invalid-argument', 'Outside a filter, an extension takes text, a number, a Dn or a Filter');
}

/** Returns the text for a value, not yet percent-encoded. */
export function escapeInExtension(value: unknown, before: string, after: string): string {
  const place = placeInExtension(before, after);
  if (place === 'value') {
    // The attribute decides how a Date is written.
    const attribute = /\(\s*([\w.;-]*)[^(]*$/.exec(before)?.[1] ?? '';
    const start = `(${isAttribute(attribute) ? attribute : 'x'}=`;
    return formatFilter(filter({ raw: [start, ')'] }, value as string)).slice(start.length, -1);
  }
  if (place === 'clause') {
    if (typeof value !== 'string') return formatClauses(value);
    if (isAttribute(value)) return value;
    fail(
      'invalid-argument',
      "In an extension's filter, text can only be a value or an attribute name; to insert a clause, pass it through parseFilter",
    );
  }
  const text = textOf(value);
  // Several RDNs are most likely a DN, where names hold parentheses. As a filter they are one clause, which only "*" widens.
  const harmful = SEVERAL_RDNS.test(`${before}x${after}`) ? /\*/ : /[*()]/;
  if (place === 'ambiguous' && harmful.test(text))
    fail(
      'invalid-argument',
      'The extension could be a filter, which a value with "*", "(" or ")" would change. Put a filter in parentheses; give anything else as one whole value',
    );
  return text;
}
