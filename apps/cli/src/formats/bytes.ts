import type { Value } from '@ldapurl/filter';

export function asBuffer(value: Value): Buffer {
  return typeof value === 'string' ? Buffer.from(value) : Buffer.from(value.buffer, value.byteOffset, value.length);
}
