import type { Entry } from '@ldapurl/resolver';

/** The two halves of the hash so far. */
const sum = new Int32Array(2);

/** Takes in the length first, so that no two lists of values give the same input. */
function mix(length: number, value: string | Uint8Array = ''): void {
  let high = sum[0] as number;
  let low = sum[1] as number;
  for (let at = 0, unit = length; ; at++) {
    high = Math.imul(high ^ unit, 0x9e3779b1);
    high ^= high >>> 15;
    low = Math.imul((low + unit) | 0, 0x85ebca6b);
    low ^= low >>> 13;
    if (at === value.length) break;
    unit = typeof value === 'string' ? value.charCodeAt(at) : (value[at] as number);
  }
  sum[0] = high;
  sum[1] = low;
}

const mixValue = (value: string | Uint8Array) => mix(typeof value === 'string' ? value.length : ~value.length, value);

/**
 * A 53-bit hash of an entry's DN and values, to tell whether the entry has changed. Stored states hold it, so a change
 * here needs a new version of their format.
 */
export function digestOf({ dn, attributes }: Entry, seed: Buffer): number {
  sum[0] = seed.readInt32BE(0);
  sum[1] = seed.readInt32BE(4);
  mixValue(dn);
  for (const { name, values } of attributes) {
    mixValue(name);
    mix(values.length);
    for (const value of values) mixValue(value);
  }
  return ((sum[0] as number) >>> 11) * 2 ** 32 + ((sum[1] as number) >>> 0);
}
