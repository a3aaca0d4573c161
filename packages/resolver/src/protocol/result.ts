import { redact } from '@ldapurl/core';
import type { Extension } from '@ldapurl/extensions';
import { withoutSecrets } from '@ldapurl/text';
import { ResolveError, type ResolveErrorCode } from '../error.js';

/** RFC 4511 §4.1.9 */
export interface Result {
  readonly resultCode: number;
  readonly matchedDn: string;
  readonly serverMessage: string;
  readonly referrals: readonly string[];
}

export const enum ResultCode {
  Success = 0,
  OperationsError = 1,
  ProtocolError = 2,
  TimeLimitExceeded = 3,
  SizeLimitExceeded = 4,
  CompareFalse = 5,
  CompareTrue = 6,
  StrongerAuthRequired = 8,
  Referral = 10,
  AdminLimitExceeded = 11,
  UnavailableCriticalExtension = 12,
  ConfidentialityRequired = 13,
  SaslBindInProgress = 14,
  NoSuchAttribute = 16,
  InappropriateMatching = 18,
  ConstraintViolation = 19,
  NoSuchObject = 32,
  InvalidDnSyntax = 34,
  InappropriateAuthentication = 48,
  InvalidCredentials = 49,
  InsufficientAccessRights = 50,
  Busy = 51,
  Unavailable = 52,
  UnwillingToPerform = 53,
  Other = 80,
}

/** The registered codes, and those of the virtual list view's draft: 60, 61 and 76. */
const MEANINGS: Readonly<Record<number, string>> = {
  0: 'success',
  1: 'operations error',
  2: 'protocol error',
  3: 'time limit exceeded',
  4: 'size limit exceeded',
  5: 'compare false',
  6: 'compare true',
  7: 'authentication method not supported',
  8: 'stronger authentication required',
  10: 'referral',
  11: 'administrative limit exceeded',
  12: 'critical control not supported',
  13: 'confidentiality required',
  14: 'SASL bind in progress',
  16: 'no such attribute',
  17: 'undefined attribute type',
  18: 'inappropriate matching',
  19: 'constraint violation',
  20: 'attribute or value exists',
  21: 'invalid attribute syntax',
  32: 'no such object',
  33: 'alias problem',
  34: 'invalid DN syntax',
  35: 'entry is a leaf',
  36: 'alias dereferencing problem',
  48: 'inappropriate authentication',
  49: 'invalid credentials',
  50: 'insufficient access rights',
  51: 'busy',
  52: 'unavailable',
  53: 'unwilling to perform',
  54: 'loop detected',
  60: 'sort control missing',
  61: 'offset out of range',
  64: 'naming violation',
  65: 'object class violation',
  66: 'not allowed on an entry with children',
  67: 'not allowed on the RDN',
  68: 'entry already exists',
  69: 'object class cannot be changed',
  71: 'affects several servers',
  76: 'virtual list view error',
  80: 'other error',
  113: 'client update resources exhausted',
  114: 'client update security violation',
  115: 'invalid client update data',
  116: 'client update scheme not supported',
  117: 'client update reload required',
  118: 'cancelled',
  119: 'no such operation',
  120: 'too late to cancel',
  121: 'cannot be cancelled',
  122: 'assertion failed',
  123: 'proxied authorization denied',
  4096: 'sync refresh required',
};

export function describeCode(resultCode: number): string {
  return `${MEANINGS[resultCode] ?? 'error'} (${resultCode})`;
}

const MAX_GIST = 300;

/** A server's message on one short line. Of many lines, the first says what failed and the last why. */
function gistOf(message: string): string {
  const lines = message
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter((line) => line && !/^at \S+\(|^\.\.\. \d+ more/.test(line));
  const whole = lines.join(' ');
  if (whole.length <= MAX_GIST && lines.length <= 3) return whole;
  const clip = (line = '', room = MAX_GIST / 2) =>
    line.length > room ? `${line.slice(0, room).replace(/\p{Surrogate}$/u, '')}…` : line;
  return lines.length === 1 ? clip(whole, MAX_GIST) : `${clip(lines[0])} … ${clip(lines.at(-1))}`;
}

export function describeResult({ resultCode, matchedDn, serverMessage }: Result): string {
  return (
    describeCode(resultCode) +
    (serverMessage ? `: ${gistOf(serverMessage)}` : '') +
    (matchedDn ? `; the nearest entry is ${matchedDn}` : '')
  );
}

export function redactAll(urls: readonly string[], extensions?: readonly Extension[]): string[] {
  return urls.map((url) => redact(url, { extensions }));
}

/** A result that can be shown: a server may echo a password, and its referrals may hold one. */
export function withoutSecretsIn(
  result: Result,
  secrets: readonly (string | undefined)[],
  extensions?: readonly Extension[],
): Result {
  return {
    resultCode: result.resultCode,
    matchedDn: result.matchedDn,
    // Active Directory ends its messages with a line feed and a NUL.
    serverMessage: withoutSecrets(result.serverMessage, secrets).replaceAll('\0', '').trim(),
    referrals: redactAll(result.referrals, extensions),
  };
}

export function resultError(
  code: ResolveErrorCode,
  lead: string,
  server: string | undefined,
  result: Result,
): ResolveError {
  return new ResolveError(code, `${lead}: ${describeResult(result)}`, { server, ...result });
}

export function isLimit({ resultCode }: Result): boolean {
  return resultCode === ResultCode.SizeLimitExceeded || resultCode === ResultCode.AdminLimitExceeded;
}

/** Whether the server says that it cannot work just now. */
export function isUnavailable({ resultCode }: { readonly resultCode?: number }): boolean {
  return resultCode === ResultCode.Busy || resultCode === ResultCode.Unavailable;
}

/** The code for an operation that ended in this result. */
export function codeOf(result: Result): ResolveErrorCode {
  if (result.resultCode === ResultCode.TimeLimitExceeded) return 'time-limit';
  return isLimit(result) ? 'size-limit' : 'server-error';
}

/** A result that says nothing but its code, for an outcome that no server sent. */
export function bareResult(resultCode: number): Result {
  return { resultCode, matchedDn: '', serverMessage: '', referrals: [] };
}
