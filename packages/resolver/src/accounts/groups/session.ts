import type { LdapUrl } from '@ldapurl/core';
import { EXTENSION_NAMES, hasName } from '@ldapurl/text';
import type { Sink } from '../../common/sink.js';
import { withTargets } from '../../dispatch/call.js';
import type { Environment } from '../../dispatch/environment.js';
import { ResolveError } from '../../error.js';
import type { Target } from '../../policy/gate.js';
import { insistOnIdentity } from '../../policy/identity.js';
import { Session, type SessionOptions } from '../../session/session.js';

/** These shape the answer of one search, and a group's answer is made of many. */
function withoutShaping(target: Target, sink: Sink): Target {
  const shaping = [...EXTENSION_NAMES.sort, ...EXTENSION_NAMES.window, ...EXTENSION_NAMES.sizeLimit];
  const own = target.own.filter(({ type, critical }) => {
    if (!hasName(shaping, type)) return true;
    const message = `The extension ${type} cannot be applied to groups or members`;
    if (critical) throw new ResolveError('unsupported-critical-extension', message);
    sink.warn({ code: 'extension-ignored', message });
    return false;
  });
  return { ...target, own, url: { ...target.url, extensions: own.length > 0 ? own : undefined } };
}

/** Runs `work` on a session for one question about groups. Searches that are still running at its end are abandoned. */
export function withGroupSession<Value>(
  environment: Environment,
  purpose: 'groups' | 'login-groups',
  urls: readonly LdapUrl[],
  options: SessionOptions,
  sink: Sink,
  work: (session: Session) => Promise<Value>,
): Promise<Value> {
  return withTargets(urls, environment, sink, (named) => {
    // An anonymous reader may see fewer groups, so an identity in the URL is never dropped.
    const targets = named.map((target) => withoutShaping(insistOnIdentity(target), sink));
    const session = Session.open(environment, purpose, targets, options, sink);
    return work(session).finally(() => session.close());
  });
}
