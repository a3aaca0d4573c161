import { MAX_INT } from './limits.js';

// Callers and plugins are often plain JavaScript, so their objects are checked before they are used.

/** A test for a value, and a description of the values that pass. A missing value passes unless `isRequired` is set. */
export type Kind = readonly [test: (value: unknown) => boolean, expected: string, isRequired?: boolean];
export type Kinds = Readonly<Record<string, Kind>>;

const isText = (value: unknown) => typeof value === 'string';
const fits = (value: unknown, { 0: test, 2: isRequired }: Kind) => (value === undefined ? !isRequired : test(value));
const wholeFrom = (least: number): Kind => [
  (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= MAX_INT,
  `a whole number from ${least} to ${MAX_INT}`,
];

export const TEXT: Kind = [isText, 'text'];
export const TEXTS = /* @__PURE__ */ listOf(TEXT, 'a list of texts');
export const OCTETS: Kind = [(value) => isText(value) || value instanceof Uint8Array, 'text or bytes'];
export const FLAG: Kind = [(value) => typeof value === 'boolean', 'true or false'];
export const LIST: Kind = [(value) => Array.isArray(value), 'a list'];
export const HOOK: Kind = [(value) => typeof value === 'function', 'a function'];
export const COUNT = /* @__PURE__ */ wholeFrom(0);
export const POSITIVE = /* @__PURE__ */ wholeFrom(1);
/** Accepts any value. It is for fields that are checked later, where they are used. */
export const ANY: Kind = [() => true, ''];

export function required([test, expected]: Kind): Kind {
  return [test, expected, true];
}

export function oneOf(...words: readonly unknown[]): Kind {
  return [(value) => words.includes(value), words.map((word) => JSON.stringify(word)).join(' or ')];
}

export function textThat(test: (text: string) => boolean, expected = 'text'): Kind {
  return [(value) => isText(value) && test(value), expected];
}

export function listOf([test]: Kind, expected = 'a list'): Kind {
  return [(value) => Array.isArray(value) && value.every((item) => test(item)), expected];
}

/** With `keys`, any other field of the object counts as missing. */
function findMisfit(object: object, kinds: Kinds, keys?: string[]): [key: string, expected: string] | undefined {
  for (const key in kinds) {
    const kind = kinds[key] as Kind;
    const value = !keys || keys.includes(key) ? (object as Record<string, unknown>)[key] : undefined;
    if (!fits(value, kind)) return [key, kind[1]];
  }
  return undefined;
}

/** An object with these fields. It may have others too. */
export function objectWith(kinds: Kinds): Kind {
  return [(value) => typeof value === 'object' && value !== null && !findMisfit(value, kinds), 'an object'];
}

/**
 * Returns a message on what is wrong with an object, if anything. An unknown key is a fault, since a misspelt one would
 * silently turn a safeguard off. The message never quotes a value.
 */
export function findShapeFault(object: unknown, kinds: Kinds, where: string): string | undefined {
  if (typeof object !== 'object' || object === null || Array.isArray(object)) return `Expected an object for ${where}`;
  const keys = Object.keys(object);
  const unknown = keys.find((key) => !Object.hasOwn(kinds, key));
  if (unknown !== undefined)
    return `Unknown key "${unknown}" in ${where}; the keys are ${Object.keys(kinds).join(', ')}`;
  // Inherited keys are not checked.
  const misfit = findMisfit(object, kinds, keys);
  return misfit && `"${misfit[0]}" in ${where} must be ${misfit[1]}`;
}

/** The error for a wrong argument, in a package that has no error class for it. The code is that of the other packages. */
export function argumentError(message: string): TypeError {
  return Object.assign(new TypeError(message), { code: 'invalid-argument' });
}
