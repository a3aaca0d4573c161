import type { Cancellation } from '../common/cancellation.js';
import type { Connection } from '../connection/connection.js';
import { ResolveError } from '../error.js';
import { Done } from '../protocol/reader.js';
import { extendedRequest, WHO_AM_I } from '../protocol/requests.js';
import { ResultCode } from '../protocol/result.js';

const OVER = /* @__PURE__ */ new ResolveError('aborted', 'The answer is no longer wanted');

/** As whom the server takes the connection to be bound (RFC 4532). It is empty if the server does not say. */
export async function whoAmI(
  connection: Connection,
  cancellation: Cancellation,
): Promise<{ dn?: string; user?: string }> {
  const pending = connection.send(extendedRequest(WHO_AM_I), Done.Extended);
  const { resultCode, value, serverMessage } = await pending
    .result(cancellation.fork())
    .finally(() => connection.abandon(pending, OVER));
  // lldap answers in the diagnostic message.
  const answer = resultCode === ResultCode.Success ? String(value ?? serverMessage) : '';
  const [, kind, name] = /^(dn|u): ?(.+)$/is.exec(answer) ?? [];
  return kind?.toLowerCase() === 'dn' ? { dn: name } : { user: name };
}
