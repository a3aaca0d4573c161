import { format, redact } from '@ldapurl/core';
import { hasCode } from '../error.js';
import { backsOff } from '../policy/purpose.js';
import { Lease } from '../pool/lease.js';
import { pingIfNeeded, type Stakes } from '../pool/ping.js';
import type { Need } from '../pool/pool-entry.js';
import { explainSetupFailure } from './causes.js';
import type { PermittedRequest, SentRequest } from './types.js';

/** Why the end of a connection may say nothing about the request that it carried, and how often each is believed. */
const MAX_RETRIES = {
  /** The server had dropped a connection from the pool. */
  stale: 1,
  /** The server takes no more connections, so the request waits for one of the others. */
  full: 3,
  /** Another request's answer was at fault, or there were more requests than this server takes at once. */
  shared: 1,
  /** The server would wait no longer for a slow reader. Each such retry has delivered entries, so they come to an end. */
  paused: Number.POSITIVE_INFINITY,
};
type RetryReason = keyof typeof MAX_RETRIES;

function retryReasons(error: unknown, lease: Lease, hasDelivered: boolean): RetryReason[] {
  const { connection, entry } = lease;
  if (!entry || error !== connection.failure) return [];
  const isDrop = hasCode(error, 'connection-lost', 'disconnected');
  const holds: Record<RetryReason, boolean> = {
    paused: isDrop && hasDelivered && lease.wasPaused,
    full: entry.state === 'refused',
    stale: isDrop && lease.isReused && connection.isUnanswered,
    shared: entry.grants > 1 && (isDrop || hasCode(error, 'protocol-error', 'message-too-large')),
  };
  return (Object.keys(holds) as RetryReason[]).filter((reason) => holds[reason]);
}

/** Gets a connection as the policy has permitted it. The caller must release it. */
export async function acquire(request: PermittedRequest, need: Need | 'own'): Promise<Lease> {
  const { call, target, prepared, permission, cancellation } = request;
  const { pool, rejections, clock, rules } = call.environment;
  if (call.connection?.server === permission.server.name) return new Lease(call.connection);
  const cancelTimer = target.try && clock.after(rules.silenceMs, target.try.noteStall);
  cancellation.beginWait();
  try {
    if (!permission.isUnbound) {
      rejections.check(permission, call.rejectionsBefore);
      if (rejections.count > 0 && backsOff(call.gate.purpose))
        rejections.checkBackoff(permission, call.gate.listOf(permission.server));
    }
    return await pool.acquire(permission, need, prepared.request.dn, cancellation, target.try);
  } catch (error) {
    throw explainSetupFailure(error, request);
  } finally {
    cancelTimer?.();
    cancellation.endWait();
  }
}

/**
 * Runs `work` on one connection. If that connection ends through no fault of the work, the work runs again on another.
 * This is the one place that decides so, and work for an `update` or a `bind` never runs twice.
 */
export async function withConnection<Value>(
  request: PermittedRequest,
  firstNeed: Need,
  work: (lease: Lease) => Promise<Value>,
  stakes: Stakes = firstNeed === 'update' || firstNeed === 'bind' ? 'once' : 'repeatable',
): Promise<Value> {
  const { task, cancellation, call } = request;
  const retries: RetryReason[] = [];
  for (let need = firstNeed; ; ) {
    const lease = await acquire(request, need);
    const deliveredBefore = task.delivered;
    let hasStarted = false;
    try {
      const pinging = pingIfNeeded(lease, stakes, call.environment.rules.silenceMs, cancellation);
      if (pinging) await pinging;
      if (cancellation.reason) throw cancellation.reason;
      hasStarted = true;
      if (stakes !== 'repeatable') task.isSent = true;
      call.sink.noteServer(lease.connection.server);
      return await work(lease);
    } catch (error) {
      if (cancellation.reason || task.isSent) throw error;
      // The ping has failed and retired this connection, so the pool will come to a new one.
      if (!hasStarted) continue;
      const reason = retryReasons(error, lease, task.delivered > deliveredBefore).find(
        (each) => retries.filter((past) => past === each).length < MAX_RETRIES[each],
      );
      if (!reason) throw error;
      retries.push(reason);
      if (stakes === 'repeatable' && (reason === 'shared' || reason === 'paused')) need = 'exclusive';
    } finally {
      lease.release();
    }
  }
}

/**
 * Tells the caller what is about to be sent, and whether it will go without the TLS that the URL asked for. If a plugin
 * leaves state on the connection, that takes no further work.
 */
export function beforeSending({ call, target, prepared, lease }: SentRequest): void {
  if (prepared.statefulControls) lease.connection.retire();
  const { declinedTls } = lease.connection;
  const { settings, plugins } = call.environment;
  if (declinedTls) call.sink.warn({ code: 'starttls-declined', message: `${declinedTls}; going on without TLS` });
  settings.onTrace?.({
    type: 'request',
    message: `${call.operation} ${redact(format(target.url), { extensions: plugins })}`,
  });
}
