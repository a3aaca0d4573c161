import type { Entry } from '@ldapurl/resolver';

let high = 0;
let low = 0;

function mix(unit: number): void {
  high = Math.imul(high ^ unit, 0x9e3779b1);
  high ^= high >>> 15;
  low = Math.imul(low + unit, 0x85ebca6b);
  low ^= low >>> 13;
}

function mixValue(value: string | Uint8Array): void {
  const { length } = value;
  mix(typeof value === 'string' ? length : ~length);
  if (typeof value === 'string') for (let at = 0; at < length; at++) mix(value.charCodeAt(at));
  else for (let at = 0; at < length; at++) mix(value[at] as number);
}

/**
 * A 53-bit hash of an entry's DN and values, to tell whether the entry has changed. Stored states hold it, so a change
 * here needs a new version of their format.
 */
export function digestOf({ dn, attributes }: Entry, seed: Buffer): number {
  high = seed.readInt32BE(0);
  low = seed.readInt32BE(4);
  mixValue(dn);
  for (const { name, values } of attributes) {
    mixValue(name);
    mix(values.length);
    for (const value of values) mixValue(value);
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}
