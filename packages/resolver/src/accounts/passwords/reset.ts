import type { Sink } from '../../common/sink.js';
import { startCall } from '../../dispatch/call.js';
import { shownResult } from '../../dispatch/causes.js';
import type { Environment } from '../../dispatch/environment.js';
import { serverInfoOf } from '../../dispatch/server-info.js';
import type { Dispatch, PermittedRequest } from '../../dispatch/types.js';
import { freshBind } from '../../interceptors/fresh-bind.js';
import { invalid } from '../../operations/attributes.js';
import { exchange } from '../../operations/exchange.js';
import { checkOptions, REQUEST_KINDS } from '../../operations/options.js';
import { routed } from '../../operations/routed.js';
import type { RequestOptions } from '../../operations/types.js';
import type { Urls } from '../../policy/types.js';
import { newPasswordRequest, refusalOf } from '../../protocol/password-change.js';
import { ResultCode, withoutSecretsIn } from '../../protocol/result.js';
import { isSendable } from '../login/claim.js';
import type { PasswordChange } from '../login/types.js';
import { refused, UNSENDABLE, withoutPasswords } from './outcome.js';

/** An administrator's reset. It is an update like any other, but of the kind that makes the server hash the password. */
export async function setPassword(
  environment: Environment,
  url: Urls,
  password: string,
  options: RequestOptions,
  sink: Sink,
): Promise<PasswordChange> {
  checkOptions(options, REQUEST_KINDS);
  if (typeof password !== 'string') invalid('The new password must be text');
  if (!isSendable(password)) return UNSENDABLE;
  let rejection: PasswordChange | undefined;
  const send: Dispatch<PermittedRequest> = async (request, handler) => {
    const { dn, controls } = request.prepared.request;
    // With no DN, the server would reset the password of the account that asks.
    if (!dn) invalid('The URL needs the DN of the entry whose password is to be set');
    const { changesPasswordBy } = await serverInfoOf(request);
    const { message, done } = newPasswordRequest(changesPasswordBy, dn, undefined, password, controls);
    const answer = await exchange(done, () => message)(request, handler);
    const { result } = answer;
    const refusal =
      result.resultCode === ResultCode.NoSuchObject ? { reason: 'no-such-user' as const } : refusalOf(result);
    const shown = withoutSecretsIn(shownResult(request, result), [password]);
    if (refusal?.reason === 'no-such-user' || refusal?.reason === 'password-rejected')
      rejection = refused(refusal, shown);
    return { ...answer, result: { ...result, serverMessage: shown.serverMessage } };
  };
  const operation = { name: 'modify', dispatch: routed(freshBind(send)) } as const;
  try {
    await startCall(environment, operation, url, options, sink);
    return { ok: true };
  } catch (error) {
    if (rejection) return rejection;
    throw withoutPasswords(error, [password]);
  }
}
