import { flagsOf, isCountedTime, readDate } from '@ldapurl/text';

const GENERALIZED_TIME =
  /^(?:when(?:Created|Changed)|dSCorePropagationData|(?:create|modify|auth)Timestamp|pwd(?:Changed|AccountLocked|Failure|GraceUse|Start|End)Time|pwdLastSuccess|password(?:Expiration|AllowChange)Time|(?:accountUnlock|retryCountReset|lastLogin)Time|krb(?:LastPwdChange|(?:Password|Principal)Expiration|Last(?:Successful|Failed)Auth))$/i;

function showTime(name: string, value: string): string | undefined {
  const date = readDate(name, value);
  if (date === 'never') {
    if (value !== '0') return 'never';
    return /^pwdLastSet$/i.test(name) ? '0 (must be changed)' : '0 (never)';
  }
  // The year 0 is no date: in pwdAccountLockedTime it means "until an administrator unlocks it".
  const year = date?.getUTCFullYear() ?? 0;
  return date && year > 0 && year <= 9999 ? `${date.toISOString().slice(0, 19).replace('T', ' ')} UTC` : undefined;
}

/** Turns a known time or set of flags into readable text. Returns undefined for any other value. */
export function inWords(name: string, value: string): string | undefined {
  if (!/^-?\d/.test(value)) return undefined;
  if (isCountedTime(name) || GENERALIZED_TIME.test(name)) return showTime(name, value);
  const flags = flagsOf(name, value);
  return flags?.length ? `${value} (${flags.join(', ')})` : undefined;
}
