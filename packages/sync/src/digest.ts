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
  if (typeof value !== 'string') {
    mix(~length);
    for (let at = 0; at < length; at++) mix(value[at] as number);
    return;
  }
  mix(length);
  // The same as `mix`, on local variables, which stay in registers.
  let upper = high | 0;
  let lower = low | 0;
  for (let at = 0; at < length; at++) {
    const unit = value.charCodeAt(at);
    upper = Math.imul(upper ^ unit, 0x9e3779b1);
    upper ^= upper >>> 15;
    lower = Math.imul(lower + unit, 0x85ebca6b);
    lower ^= lower >>> 13;
  }
  high = upper;
  low = lower;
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
