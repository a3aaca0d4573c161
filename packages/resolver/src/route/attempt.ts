import { format, normalize, redact } from '@ldapurl/core';
import { formatDn, normalizeDn } from '@ldapurl/dn';
import type { PreparedRequest } from '@ldapurl/extensions';
import { isSpecialBase } from '@ldapurl/text';
import type { Lease } from '../connection/pool.js';
import type { Entry } from '../entry.js';
import { hasCode, ResolveError, wrap } from '../error.js';
import { type Admission, admit } from '../policy/admit.js';
import { codeOf, type Result, ResultCode, resultError, withoutSecretsIn } from '../result.js';
import { asResolveError, criticalFailure, ExtensionFailure, ownersOf, prepareWithout } from './extension-failure.js';
import type { Job, Target } from './job.js';
import { Retreat } from './retreat.js';

/** How one server answered. */
export interface Answer {
  /** Undefined if this request had been answered before, and was not sent again. */
  readonly result?: Result;
  readonly tls: boolean;
  /** Identifies the request, if referrals are followed. */
  readonly key: string;
}

/** What servers answer to a control that they do not know, cannot read, or will not obey. */
const CONTROL_REFUSED = [2, 12, 16, 18, 47, 53, 123];
/** What no control can have caused. */
const UNRELATED = [
  ResultCode.TimeLimitExceeded,
  ResultCode.SizeLimitExceeded,
  ResultCode.AdminLimitExceeded,
  ResultCode.NoSuchObject,
  ResultCode.InvalidDnSyntax,
  ResultCode.Busy,
  ResultCode.Unavailable,
];

function isAnswer({ resultCode }: Result, operation: Job['operation']): boolean {
  if (resultCode === ResultCode.Referral) return true;
  return operation === 'compare'
    ? resultCode === ResultCode.CompareTrue || resultCode === ResultCode.CompareFalse
    : resultCode === ResultCode.Success;
}

function keyOf({ request: { dn, scope, filter } }: PreparedRequest, { connection }: Lease): string {
  const base = isSpecialBase(dn) ? dn : formatDn(normalizeDn(dn));
  return JSON.stringify([connection.address, base, scope, normalize({ scheme: 'ldap', filter }).filter?.toLowerCase()]);
}

/** Says whose fault it is that a connection could not be set up as it was admitted. */
function blame(error: unknown, { tlsDemand, boundByUrl }: Admission, prepared: PreparedRequest): unknown {
  if (!(error instanceof ResolveError)) return error;
  if (boundByUrl && error.code === 'bind-failed') return new ExtensionFailure(['bind.name', 'bind.password'], error);
  if (error.code !== 'starttls-declined') return error;
  if (tlsDemand === 'requireTls' || tlsDemand === 'referrals') {
    const why =
      tlsDemand === 'referrals'
        ? 'a referral never lowers TLS'
        : 'the policy requires TLS; unset requireTls to permit it';
    return new ResolveError('tls-required', `${error.message}, and ${why}`, { ...error, rule: tlsDemand });
  }
  const critical = ownersOf(prepared, ['startTls']).find((extension) => extension.critical);
  return critical ? criticalFailure(critical, error) : error;
}

/** Runs the operation on one server: extensions, then policy, then a connection. `references` is filled on the way. */
export async function* attempt(
  job: Job,
  target: Target,
  references: string[][],
): AsyncGenerator<readonly Entry[], Answer> {
  const { operation, plugins, pool, cancellation } = job;
  const repeatable = operation === 'search' || operation === 'compare';
  const { name } = target.server;
  const received = job.received;
  const retreat = target.url.extensions && new Retreat();
  let fresh = false;

  for (;;) {
    let lease: Lease | undefined;
    let prepared: PreparedRequest | undefined;
    references.length = 0;
    try {
      const preparing = prepareWithout(target.url, retreat?.dropped ?? [], plugins, { operation, onWarning: job.warn });
      prepared = await (retreat ? cancellation.race(preparing) : preparing);
      const admission = await admit(job, target, prepared);
      try {
        lease = await pool.acquire(admission, job, fresh);
      } catch (error) {
        throw blame(error, admission, prepared);
      }
      if (cancellation.reason) throw cancellation.reason;
      const { tls, declinedTls, secret } = lease.connection;
      if (declinedTls) job.warn({ code: 'starttls-declined', message: `${declinedTls}; going on without TLS` });

      const key = job.rules.follow ? keyOf(prepared, lease) : '';
      if (target.referral?.chain.includes(key))
        throw new ResolveError('referral-loop', `The referrals go round in a loop through ${name}`, { server: name });
      if (target.referral && job.answered.has(key)) return { tls, key };
      job.trace?.({ type: 'request', message: `${operation} ${redact(format(target.url), { extensions: plugins })}` });

      const borrow = () => pool.acquire(admission, job);
      const accepted = () => retreat?.warnings.forEach(job.warn);
      const result = yield* job.perform({ job, prepared, lease, borrow, references, accepted });
      if (!isAnswer(result, operation)) {
        const error = resultError(
          codeOf(result),
          `The ${operation} on ${name} failed`,
          name,
          withoutSecretsIn(result, [secret, ...prepared.secrets], plugins),
        );
        if (!retreat || job.received > received || UNRELATED.includes(result.resultCode)) throw error;
        if (repeatable && retreat.fromControls(error, prepared)) continue;
        const critical = ownersOf(prepared, ['controls', 'sort']).filter((extension) => extension.critical);
        if (critical.length === 0 || !CONTROL_REFUSED.includes(result.resultCode)) throw error;
        throw wrap(
          'critical-extension-failed',
          `The critical extension ${critical.map(({ type }) => type).join(' or ')} failed: ${error.message}`,
          error,
        );
      }
      accepted();
      return { result, tls, key };
    } catch (error) {
      const untouched = job.received === received;
      if (error instanceof ExtensionFailure) {
        if (!retreat || !prepared || !untouched) throw error.error;
        retreat.from(error, prepared).forEach(job.warn);
      } else if (
        repeatable &&
        untouched &&
        !fresh &&
        lease?.connection.reused &&
        hasCode(error, 'connection-lost', 'disconnected')
      ) {
        fresh = true; // The server had dropped a kept connection.
      } else {
        throw asResolveError(error);
      }
    } finally {
      lease?.release();
    }
  }
}
