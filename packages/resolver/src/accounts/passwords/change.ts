import type { ServerInfo } from '../../dispatch/products.js';
import type { PermittedRequest } from '../../dispatch/types.js';
import { withConnection } from '../../dispatch/with-connection.js';
import { retireOwner } from '../../interceptors/fresh-bind.js';
import { permit } from '../../interceptors/policy.js';
import type { Lease } from '../../pool/lease.js';
import { newPasswordRequest, refusalOf } from '../../protocol/password-change.js';
import { ResultCode, resultError, withoutSecretsIn } from '../../protocol/result.js';
import type { Session } from '../../session/session.js';
import type { Candidate } from '../login/claim.js';
import { type Goal, type Proof, prove, type Unproven } from '../login/proof.js';
import { describeRejection } from '../login/rejection.js';
import type { PasswordChange, Rejection } from '../login/types.js';
import { refused, withoutPasswords } from './outcome.js';

const NEEDS_ACCOUNT =
  'and the server no longer lets this user bind or search, so changing the password needs a searching account';
const NEEDS_RESET =
  'and this server is not known to check the old password for another account, so an administrator must reset it';

/**
 * One change of a user's password. It goes over the user's own connection or, if the server lets no such user bind,
 * over the searching account's.
 */
class Change implements Goal<PasswordChange> {
  readonly isChange = true;
  readonly needsConnection = () => true;

  constructor(
    private readonly session: Session,
    private readonly candidate: Candidate,
    private readonly newPassword: string,
  ) {}

  /** The policy is asked again, now about an update of this entry. */
  async prepare(request: PermittedRequest, dn: string): Promise<PermittedRequest> {
    const { prepared, target } = request;
    const change = { ...prepared.request, operation: 'modify' as const, dn };
    return permit({ ...request, target: { ...target }, prepared: { ...prepared, request: change } });
  }

  async finish({ entry, bind, request, lease }: Proof): Promise<PasswordChange> {
    const session = this.session.at([request.target]);
    if (bind.isBound) return this.#send(request, lease, entry.dn, await session.on(lease.connection).serverInfo());
    lease.release();
    const rejection = { ok: false, reason: bind.reason as Rejection['reason'] } as const;
    if (!request.permission.credentials) return this.explain(rejection, NEEDS_ACCOUNT);
    // A server may say "expired" whatever the password, so only its check of the change shows that the old one is right.
    const info = await session.serverInfo();
    if (!info.checksOldPassword) return this.explain(rejection, NEEDS_RESET);
    const task = { delivered: 0, isSent: false };
    return withConnection({ ...request, task }, 'update', (own) => this.#send(request, own, entry.dn, info));
  }

  explain({ reason, need }: Unproven, more = need && NEEDS_ACCOUNT): PasswordChange {
    const words = describeRejection(reason, this.candidate.login);
    return { ok: false, reason, message: more ? `${words}, ${more}` : words };
  }

  async #send(request: PermittedRequest, lease: Lease, dn: string, info: ServerInfo): Promise<PasswordChange> {
    const { newPassword, candidate } = this;
    const { pool, settings } = this.session.environment;
    const { server } = lease.connection;
    settings.onTrace?.({ type: 'request', message: `Changing the password of ${dn} on ${server}` });
    const { message, done } = newPasswordRequest(info.changesPasswordBy, dn, candidate.password, newPassword);
    const pending = lease.send(message, done);
    const result = await pending.result(request.cancellation).finally(() => retireOwner(pool, dn));
    if (result.resultCode === ResultCode.Success) return { ok: true };
    const shown = withoutSecretsIn(result, [candidate.password, newPassword, request.permission.credentials?.password]);
    const refusal = refusalOf(result);
    if (refusal) return refused(refusal, shown);
    throw resultError('server-error', `Changing the password of ${dn} on ${server} failed`, server, shown);
  }
}

export async function changePassword(
  session: Session,
  candidate: Candidate,
  newPassword: string,
): Promise<PasswordChange> {
  const change = new Change(session, candidate, newPassword);
  const outcome = await prove(session, candidate, change).catch((error) => {
    throw withoutPasswords(error, [candidate.password, newPassword]);
  });
  return outcome.ok || 'message' in outcome ? outcome : change.explain(outcome);
}
