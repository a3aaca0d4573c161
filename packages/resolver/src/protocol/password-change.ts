import { ber, type Control } from '@ldapurl/extensions';
import { berElement } from '@ldapurl/text';
import { Attribute, Change, ModifyRequest } from 'ldapts';
import type { BindReason } from '../error.js';
import { PASSWORD_POLICY, PolicyError, readPolicy } from './controls/password-policy.js';
import { envelope } from './envelope.js';
import { toControls } from './ldapts-requests.js';
import { Done } from './reader.js';
import type { Message } from './requests.js';
import type { FinalResult } from './responses.js';
import { ResultCode } from './result.js';

const PASSWORD_MODIFY = '1.3.6.1.4.1.4203.1.11.1';
const EXTENDED_REQUEST = 0x77;

/** RFC 3062 */
function passwordModify(
  dn: string,
  oldPassword: string | undefined,
  newPassword: string,
  controls: readonly Control[],
): Message {
  const old = oldPassword === undefined ? [] : [ber.octets(oldPassword, 0x81)];
  const value = ber.sequence([ber.octets(dn, 0x80), ...old, ber.octets(newPassword, 0x82)]);
  const request = berElement(EXTENDED_REQUEST, [berElement(0x80, PASSWORD_MODIFY), berElement(0x81, value)]);
  return envelope(request, [...controls, PASSWORD_POLICY]);
}

/** MS-ADTS §3.1.1.3.1.5.1. A delete and an add are a change, and a replace is an administrator's reset. */
function unicodePwd(
  dn: string,
  oldPassword: string | undefined,
  newPassword: string,
  controls: readonly Control[],
): Message {
  const change = (operation: Change['operation'], password: string) => {
    const modification = new Attribute({ type: 'unicodePwd', values: [Buffer.from(`"${password}"`, 'utf16le')] });
    return new Change({ operation, modification });
  };
  const changes =
    oldPassword === undefined
      ? [change('replace', newPassword)]
      : [change('delete', oldPassword), change('add', newPassword)];
  return new ModifyRequest({ messageId: 0, dn, changes, controls: toControls(controls) });
}

export type PasswordMethod = 'password-modify' | 'unicodePwd';

/** With the old password it is a user's change, and without it an administrator's reset. */
export function newPasswordRequest(
  method: PasswordMethod,
  dn: string,
  oldPassword: string | undefined,
  newPassword: string,
  controls: readonly Control[] = [],
): { readonly message: Message; readonly done: Done } {
  return method === 'unicodePwd'
    ? { message: unicodePwd(dn, oldPassword, newPassword, controls), done: Done.Modify }
    : { message: passwordModify(dn, oldPassword, newPassword, controls), done: Done.Extended };
}

/** draft-behera-ldap-password-policy §6.2 */
const POLICY_WORDS: Readonly<Record<number, string | undefined>> = {
  3: 'the user may not change the password',
  5: 'the new password is too weak',
  6: 'the new password is too short',
  7: 'the password was changed too recently',
  8: 'the new password has been used before',
  9: 'the new password is too long',
};

export interface Refusal {
  readonly reason: BindReason | 'password-rejected';
  readonly words?: string;
}

/** Why the server refused a change, if that is about the user or the passwords and is no fault. */
export function refusalOf(result: FinalResult): Refusal | undefined {
  const { resultCode, serverMessage } = result;
  const { error = -1 } = readPolicy(result);
  // Active Directory starts its message with a Win32 error.
  const win32 = /^0*([\da-f]+):/i.exec(serverMessage)?.[1]?.toLowerCase();
  if (POLICY_WORDS[error]) return { reason: 'password-rejected', words: POLICY_WORDS[error] };
  if (error === PolicyError.Locked || win32 === '775') return { reason: 'locked' };
  if (resultCode === ResultCode.InvalidCredentials || win32 === '56' || /verify old password/i.test(serverMessage))
    return { reason: 'wrong-password' };
  return resultCode === ResultCode.ConstraintViolation || win32 === '52d' ? { reason: 'password-rejected' } : undefined;
}
