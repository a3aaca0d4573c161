import type { Value } from '@ldapurl/filter';
import { findLoneSurrogate, isAttribute, writeDate } from '@ldapurl/text';
import { Attribute } from 'ldapts';
import { asBuffer } from '../entry.js';
import { ResolveError } from '../error.js';

/** ldapts's writer takes no message of 16 MiB or more. */
const MAX_VALUES_SIZE = 15 * 1024 * 1024;

export function invalid(message: string): never {
  throw new ResolveError('invalid-argument', message);
}

/** A value to compare or store. A `Date` is sent as a GeneralizedTime, and a boolean as `TRUE` or `FALSE`. */
export type InputValue = Value | number | bigint | boolean | Date;

function toValue(type: string, value: InputValue): Value {
  if (value instanceof Uint8Array || (typeof value === 'string' && findLoneSurrogate(value) < 0)) return value;
  if (value instanceof Date) return writeDate(type, value, invalid);
  if (typeof value === 'boolean') return value ? 'TRUE' : 'FALSE';
  if (typeof value === 'bigint' || Number.isSafeInteger(value)) return String(value);
  return invalid(
    typeof value === 'number'
      ? `A number for ${type} must be a safe integer; pass a bigint for a larger one, or text for a fraction`
      : `A value of ${type} must be bytes, well-formed text, an integer, a boolean or a Date`,
  );
}

/** Checks what the caller gave as an attribute and its values. */
export function toAttribute(type: string, values: InputValue | readonly InputValue[] = []): Attribute {
  if (typeof type !== 'string' || !isAttribute(type))
    invalid('An attribute must be a name or an OID, with any options after ";"');
  const toBuffer = (value: InputValue) => asBuffer(toValue(type, value));
  return new Attribute({ type, values: (Array.isArray(values) ? values : [values as InputValue]).map(toBuffer) });
}

/** RFC 4511 §4.1.7: an attribute that is added has at least one value. */
export function requireValues(attribute: Attribute): Attribute {
  return attribute.values.length > 0
    ? attribute
    : invalid(`${attribute.type} has no values to add; give one, or leave it out`);
}

export function checkSize(attributes: readonly Attribute[]): void {
  const sizes = attributes.flatMap(({ type, values }) => [type, ...values]).map(({ length }) => length + 8);
  if (sizes.reduce((sum, size) => sum + size, 0) > MAX_VALUES_SIZE)
    throw new ResolveError('message-too-large', 'The values of one operation are over the limit of 15 MiB');
}
