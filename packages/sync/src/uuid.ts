// These run for each entry. Joining or replacing strings would take several times as long.

const DIGITS = Buffer.from('0123456789abcdef');
/** Where each byte's two digits are. */
const PLACES = [0, 2, 4, 6, 9, 11, 14, 16, 19, 21, 24, 26, 28, 30, 32, 34];
const text = Buffer.alloc(36, '-');

export function formatUuid(bytes: Uint8Array, start = 0): string {
  for (let index = 0; index < 16; index++) {
    const byte = bytes[start + index] as number;
    const place = PLACES[index] as number;
    text[place] = DIGITS[byte >> 4] as number;
    text[place + 1] = DIGITS[byte & 15] as number;
  }
  return text.toString('latin1');
}

const digitValue = (code: number) => (code < 0x61 ? code - 0x30 : code - 0x61 + 10);

/** Reads what `formatUuid` wrote. */
export function parseUuid(id: string, into: Uint8Array): void {
  for (let index = 0; index < 16; index++) {
    const place = PLACES[index] as number;
    into[index] = digitValue(id.charCodeAt(place)) * 16 + digitValue(id.charCodeAt(place + 1));
  }
}
