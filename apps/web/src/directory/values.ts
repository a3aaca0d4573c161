import type { AttributeData, Value } from '@ldapurl/filter';
import type { ClauseResult } from '@ldapurl/ldif';
import { HIDDEN } from '@ldapurl/text';
import { isSecretAttribute, maskWithin } from './secrets.js';

// Turns an entry's values into short text for the page. Passwords are hidden here, before they leave the worker.

const MAX_VALUE_LENGTH = 200;
const MAX_EVIDENCE_VALUES = 3;

function show(name: string, value: Value): string {
  if (isSecretAttribute(name)) return HIDDEN;
  if (typeof value !== 'string') return `${value.length} bytes`;
  const text = maskWithin(value);
  return text.length > MAX_VALUE_LENGTH ? `${text.slice(0, MAX_VALUE_LENGTH)}…` : text;
}

export function linesOf(attributes: readonly AttributeData[], most: number): string[] {
  const total = attributes.reduce((sum, { values }) => sum + values.length, 0);
  const lines = attributes.flatMap(({ name, values }) =>
    values.slice(0, most).map((value) => `${name}: ${show(name, value)}`),
  );
  return total > most ? [...lines.slice(0, most), `and ${total - most} more`] : lines;
}

/** What the entry has of the attribute that a clause tests. */
export function evidenceOf({ tested, isImplied }: ClauseResult): string | undefined {
  if (!tested) return undefined;
  const { attribute, values } = tested;
  if (values.length === 0)
    return isImplied ? 'Every entry has a class, even if the file lists none.' : `The entry has no ${attribute}.`;
  const shown = values.slice(0, MAX_EVIDENCE_VALUES).map((value) => {
    const text = show(attribute, value);
    return typeof value === 'string' && text !== HIDDEN ? `"${text}"` : text;
  });
  const rest = values.length > shown.length ? ` and ${values.length - shown.length} more` : '';
  return `The entry has ${shown.join(', ')}${rest}${isImplied ? ', and inherits this class' : ''}.`;
}
