import type { Sink } from '../common/sink.js';
import { withTargets } from '../dispatch/call.js';
import type { Environment } from '../dispatch/environment.js';
import { readUrls } from '../dispatch/locate.js';
import { hasCode } from '../error.js';
import { checkOptions, OPERATION_KINDS } from '../operations/options.js';
import type { OperationOptions } from '../operations/types.js';
import type { Target } from '../policy/gate.js';
import type { Urls } from '../policy/types.js';
import { ResultCode } from '../protocol/result.js';
import { hasResult } from '../session/query.js';
import { Session } from '../session/session.js';

/** Reads the URL's own entry, which a proxy cannot answer by itself. One that is missing, hidden or elsewhere will do. */
async function ask(session: Session): Promise<string> {
  const { error } = await session.collect({ dn: session.url.dn ?? '', attributes: ['1.1'] });
  const isAnswer =
    hasResult(error, ResultCode.NoSuchObject, ResultCode.InsufficientAccessRights) ||
    hasCode(error, 'referral-not-followed');
  if (error && !isAnswer) throw error;
  return (session.targets[0] as Target).server.name;
}

export async function ping(environment: Environment, url: Urls, options: OperationOptions, sink: Sink) {
  checkOptions(options, OPERATION_KINDS);
  const startedAt = environment.clock.now();
  const server = await withTargets(readUrls(url), environment, sink, (targets) =>
    Session.open(environment, 'ping', targets, options, sink).withOneServer(ask),
  );
  return { server, durationMs: environment.clock.now() - startedAt };
}
