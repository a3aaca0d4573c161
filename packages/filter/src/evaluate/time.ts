const GENERALIZED_TIME =
  /^(\d{4})(\d\d)(\d\d)([01]\d|2[0-3])([0-5]\d)?([0-5]\d|60)?(?:[.,](\d+))?(?:Z|([+-])([01]\d|2[0-3])([0-5]\d)?)$/;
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
