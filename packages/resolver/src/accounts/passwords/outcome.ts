import { withoutSecrets } from '@ldapurl/text';
import { ResolveError } from '../../error.js';
import { describeReason } from '../../protocol/bind-reason.js';
import type { Refusal } from '../../protocol/password-change.js';
import { describeResult, type Result } from '../../protocol/result.js';
import type { PasswordChange } from '../login/types.js';

// How a change and a reset of a password end.

/** RFC 3062 §3: given no new password, a server makes one up. */
export const UNSENDABLE: PasswordChange = {
  ok: false,
  reason: 'password-rejected',
  message: 'the new password is empty, too long or not valid text',
};

export function refused({ reason, words }: Refusal, shown: Result): PasswordChange {
  const why = words ?? (reason === 'password-rejected' ? 'the new password is refused' : describeReason(reason));
  return { ok: false, reason, message: `${why}. The server says: ${describeResult(shown)}` };
}

/** A server that hangs up may quote the request. */
export function withoutPasswords(error: unknown, passwords: readonly string[]): unknown {
  if (!(error instanceof ResolveError)) return error;
  const clean = (text: string) => withoutSecrets(text, passwords);
  const { message, serverMessage = '' } = error;
  if (clean(serverMessage) === serverMessage) return error;
  return new ResolveError(error.code, clean(message), {
    ...error,
    serverMessage: clean(serverMessage),
    cause: undefined,
  });
}
