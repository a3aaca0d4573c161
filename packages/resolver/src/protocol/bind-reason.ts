import { type BindReason, hasCode, type ResolveError } from '../error.js';
import { findControl } from './controls/control.js';
import { PolicyError, readPolicy } from './controls/password-policy.js';
import type { FinalResult } from './responses.js';
import { ResultCode } from './result.js';

/** 389 DS sends this unasked: with a failure for an expired password, and with a success for a grace login or a reset one. */
const PASSWORD_EXPIRED = '2.16.840.1.113730.3.4.4';

const BY_POLICY: Readonly<Record<number, BindReason | undefined>> = {
  [PolicyError.Expired]: 'expired',
  [PolicyError.Locked]: 'locked',
  [PolicyError.ChangeAfterReset]: 'must-change-password',
};

/** 389 DS, FreeIPA and Kanidm tell some states of an account only by their message. */
const BY_MESSAGE: readonly (readonly [ResultCode, RegExp, BindReason])[] = [
  [ResultCode.UnwillingToPerform, /account (?:is )?inactivated/i, 'disabled'],
  [ResultCode.UnwillingToPerform, /too many failed logins|permanently locked/i, 'locked'],
  [ResultCode.UnwillingToPerform, /account\b.* is expired/i, 'expired'],
  [ResultCode.ConstraintViolation, /retry limit|inactivity limit/i, 'locked'],
  [ResultCode.Other, /^NoMatchingEntries$/, 'no-such-user'],
];

/** The Win32 error after "data" in Active Directory's message. */
const ACTIVE_DIRECTORY: Readonly<Record<string, BindReason | undefined>> = {
  '525': 'no-such-user',
  '52e': 'wrong-password',
  '52f': 'restricted',
  '530': 'restricted',
  '531': 'restricted',
  '532': 'expired',
  '533': 'disabled',
  '569': 'restricted',
  '701': 'disabled', // The account has expired, and no new password mends that.
  '773': 'must-change-password',
  '775': 'locked',
};

const WORDS: Readonly<Record<BindReason, string>> = {
  'no-such-user': 'there is no such user',
  'wrong-password': 'the name or the password is wrong',
  locked: 'the account is locked',
  disabled: 'the account is disabled, or has expired',
  expired: 'the password or the account has expired',
  'must-change-password': 'the password must be changed first',
  restricted: 'the account may not log in at this time or from this machine',
};

export const describeReason = (reason: BindReason): string => WORDS[reason];

/** What a simple bind's result says against the account. Even a success may say that its password must be changed. */
export function reasonOf(result: FinalResult): BindReason | undefined {
  const { resultCode, serverMessage } = result;
  // First, because 389 DS gives its control the same error for a disabled account as for a locked one.
  const byMessage =
    serverMessage && BY_MESSAGE.find(([code, words]) => code === resultCode && words.test(serverMessage))?.[2];
  if (byMessage) return byMessage;
  const { error, warnings } = readPolicy(result);
  if (error !== undefined && BY_POLICY[error]) return BY_POLICY[error];
  if (findControl(result, PASSWORD_EXPIRED)) {
    if (resultCode !== ResultCode.Success) return 'expired';
    return warnings.graceLogins === undefined ? 'must-change-password' : undefined;
  }
  if (resultCode === ResultCode.NoSuchObject) return 'no-such-user';
  if (resultCode !== ResultCode.InvalidCredentials) return undefined;
  return ACTIVE_DIRECTORY[/\bdata ([\da-f]+)\b/i.exec(serverMessage)?.[1]?.toLowerCase() ?? ''] ?? 'wrong-password';
}

const ABOUT_CREDENTIALS = [
  ResultCode.ConstraintViolation,
  ResultCode.InvalidDnSyntax,
  ResultCode.InappropriateAuthentication,
  ResultCode.InsufficientAccessRights,
];
const ACCOUNT_STATE = /^(?=.*(?:account|password|login|user|principal))(?=.*(?:lock|disabl|expir|inactiv|suspend))/is;

/** Whether a bind failed for the name, the password or the account, and not for a fault of the server's. */
export function isAboutCredentials(error: unknown): boolean {
  if (!hasCode(error, 'bind-failed')) return false;
  const { reason, resultCode = 0, serverMessage = '' } = error as ResolveError;
  const isUnwilling = resultCode === ResultCode.UnwillingToPerform;
  return !!reason || ABOUT_CREDENTIALS.includes(resultCode) || (isUnwilling && ACCOUNT_STATE.test(serverMessage));
}
