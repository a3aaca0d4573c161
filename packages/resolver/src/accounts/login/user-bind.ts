import { passwordRequest, simpleBindError } from '../../connection/bind.js';
import type { PermittedRequest } from '../../dispatch/types.js';
import { withConnection } from '../../dispatch/with-connection.js';
import type { BindReason } from '../../error.js';
import { KEEP_LEASE, type Lease } from '../../pool/lease.js';
import type { Stakes } from '../../pool/ping.js';
import { reasonOf } from '../../protocol/bind-reason.js';
import { type PasswordWarnings, readPolicy } from '../../protocol/controls/password-policy.js';
import { Done } from '../../protocol/reader.js';
import { ResultCode } from '../../protocol/result.js';

/** Answers that are about the user, and that a bind of the searching account would not get. */
const REJECTIONS: Readonly<Record<number, BindReason | undefined>> = {
  [ResultCode.InvalidDnSyntax]: 'no-such-user',
  [ResultCode.InappropriateAuthentication]: 'wrong-password', // The entry has no password.
  [ResultCode.InsufficientAccessRights]: 'restricted', // authentik: the user has no access to the application.
};

/** Runs `work` once, on a connection to the request's server that the policy permits for a user's password. */
export function withUserConnection<Value>(
  request: PermittedRequest,
  stakes: Stakes,
  work: (lease: Lease) => Promise<Value>,
): Promise<Value> {
  const permission = request.call.gate.admitPassword(request.target, request.permission);
  return withConnection({ ...request, permission }, 'bind', work, stakes);
}

export interface UserBind {
  /** Set if the user is not to be let in. */
  readonly reason: BindReason | undefined;
  /** A user whose password must be changed may be bound all the same. */
  readonly isBound: boolean;
  readonly warnings: PasswordWarnings;
}

/** Sends the user's password. */
export async function bindAsUser(
  { call, cancellation }: PermittedRequest,
  lease: Lease,
  dn: string,
  password: string,
): Promise<UserBind> {
  const { connection } = lease;
  call.environment.settings.onTrace?.({
    type: 'bind',
    message: `Trying the password of ${dn} on ${connection.server}`,
  });
  connection.secret = password;
  try {
    const result = await lease.send(passwordRequest(dn, password), Done.Bind, KEEP_LEASE).result(cancellation);
    const reason = reasonOf(result) ?? REJECTIONS[result.resultCode];
    const isBound = result.resultCode === ResultCode.Success;
    if (reason || isBound) return { reason, isBound, warnings: readPolicy(result).warnings };
    throw simpleBindError(connection.server, dn, password, result);
  } finally {
    connection.secret = undefined;
  }
}
