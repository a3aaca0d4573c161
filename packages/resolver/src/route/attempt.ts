import { format, normalize, redact } from '@ldapurl/core';
import { formatDn, normalizeDn } from '@ldapurl/dn';
import type { PreparedRequest } from '@ldapurl/extensions';
import { isSpecialBase } from '@ldapurl/text';
import type { Lease } from '../connection/pool.js';
import type { Entry } from '../entry.js';
import { hasCode, ResolveError } from '../error.js';
import { admit } from '../policy/admit.js';
import { codeOf, type Result, ResultCode, resultError, withoutSecretsIn } from '../result.js';
import { blameSetup, suspectsOf } from './blame.js';
import { asResolveError, criticalFailure, ExtensionFailure, prepareWithout } from './extension-failure.js';
import { isUpdate, type Job, type Target } from './job.js';
import { Retreat } from './retreat.js';

/** How one server answered. */
export interface Answer {
  /** Undefined if this request had been answered before, and was not sent again. */
  readonly result?: Result;
  readonly tls: boolean;
  /** Identifies the request, if referrals are followed. */
  readonly key: string;
  /** What must be kept out of the result, if it is shown. */
  readonly secrets?: readonly (string | undefined)[];
}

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

/** Runs the operation on one server: extensions, then policy, then a connection. `references` is filled on the way. */
export async function* attempt(
  job: Job,
  target: Target,
  references: string[][],
): AsyncGenerator<readonly Entry[], Answer> {
  const { operation, plugins, pool, cancellation } = job;
  const repeatable = !isUpdate(job);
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
        throw blameSetup(error, admission, prepared);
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
      const accepted = () => {
        if (key) job.answered.add(key);
        retreat?.warnings.forEach(job.warn);
      };
      const result = yield* job.perform({ job, target, prepared, lease, borrow, references, accepted });
      const secrets = [secret, ...prepared.secrets];
      if (isAnswer(result, operation)) {
        if (result.resultCode !== ResultCode.Referral) accepted();
        return { result, tls, key, secrets };
      }

      const error = resultError(
        codeOf(result),
        `The ${operation} on ${name} failed`,
        name,
        withoutSecretsIn(result, secrets, plugins),
      );
      const suspects = job.received === received ? suspectsOf(result.resultCode, prepared) : [];
      if (repeatable && retreat?.fromControls(error, suspects)) continue;
      const critical = suspects.filter((extension) => extension.critical);
      throw critical.length > 0 ? criticalFailure(critical, error) : error;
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
