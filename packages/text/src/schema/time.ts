const GENERALIZED_TIME =
  /^(\d{4})(\d\d)(\d\d)([01]\d|2[0-3])(?:([0-5]\d)([0-5]\d|60)?)?(?:[.,](\d+))?(?:Z|([+-])([01]\d|2[0-3])([0-5]\d)?)$/;
const NANOSECONDS = 1_000_000_000n;

/** The instant that a Generalized Time (RFC 4517 §3.3.13) names, in nanoseconds, or undefined if it is not one. */
export function readTime(text: string): bigint | undefined {
  const match = GENERALIZED_TIME.exec(text);
  if (!match) return undefined;
  const [, year, month, day, hour, minute, second, fraction = '', sign, zoneHour = 0, zoneMinute = 0] = match;
  const date = new Date(0);
  date.setUTCFullYear(Number(year), Number(month) - 1, Number(day));
  if (date.getUTCMonth() !== Number(month) - 1) return undefined;

  const zone = (Number(zoneHour) * 60 + Number(zoneMinute)) * (sign === '-' ? -1 : 1);
  const seconds = date.getTime() / 1000 + (Number(hour) * 60 + Number(minute ?? 0) - zone) * 60 + Number(second ?? 0);
  // A fraction is of the last unit that is given.
  const unit = second ? 1n : minute ? 60n : 3600n;
  return BigInt(seconds) * NANOSECONDS + BigInt(fraction.padEnd(9, '0').slice(0, 9)) * unit;
}

/** Active Directory's times that count steps of 100 ns from 1601. */
const COUNTED =
  /^(?:pwdLastSet|lastLog(?:on|off)(?:Timestamp)?|accountExpires|badPasswordTime|lockoutTime|creationTime|msDS-UserPasswordExpiryTimeComputed|msDS-Last(?:Successful|Failed)InteractiveLogonTime|ms-Mcs-AdmPwdExpirationTime|msLAPS-PasswordExpirationTime)(?:;|$)/i;
const MS_FROM_1601_TO_1970 = 11_644_473_600_000;
const MAX_COUNT = 0x7fff_ffff_ffff_ffffn;

export const isCountedTime = (attribute: string) => COUNTED.test(attribute);

/** Reads a Generalized Time or a count, rounded down to a millisecond. Returns undefined if the text is neither. */
export function readDate(attribute: string, text: string): Date | 'never' | undefined {
  const time = readTime(text);
  if (time !== undefined) return new Date(Number(time / 1_000_000n) - (time % 1_000_000n < 0n ? 1 : 0));
  if (!/^\d{1,19}$/.test(text)) return undefined;
  const count = BigInt(text);
  if (count === 0n || count === MAX_COUNT) return 'never';
  // Other attributes count days or seconds from 1970. Only 18 digits, the years 1917 to 4769, cannot be mistaken.
  if (count > MAX_COUNT || (text.length !== 18 && !isCountedTime(attribute))) return undefined;
  return new Date(Number(count / 10_000n) - MS_FROM_1601_TO_1970);
}

/** Writes a date as a Generalized Time. It always has a fraction, as Active Directory's own times do. */
export function writeDate(attribute: string, date: Date, fail: (message: string) => never): string {
  if (isCountedTime(attribute))
    fail(`${attribute} takes a count of 100 ns from 1601, not a Date; pass (BigInt(+date) + 11644473600000n) * 10000n`);
  const year = date.getUTCFullYear();
  if (!(year >= 0 && year <= 9999)) fail(`A Date for ${attribute} must be valid, and in the years 0 to 9999`);
  return date.toISOString().replace(/[-T:]|0{1,2}(?=Z)/g, '');
}
