import { channel } from 'node:diagnostics_channel';
import { ResolveError } from '../error.js';

const calls = /* @__PURE__ */ channel('ldapurl:call');

/** Takes what a call has returned or thrown, and the server that it used last. */
export type Report = (value: unknown, error: unknown, server: string | undefined) => void;

function outcomeOf(value: unknown, error: unknown): string {
  const { code } = Object(error) as { code?: unknown };
  if (error !== undefined) return typeof code === 'string' ? code : 'error';
  const { ok, reason } = Object(value) as { ok?: boolean; reason?: string };
  return (ok === false && reason) || 'ok';
}

/** Starts to time a call, if anybody listens. The message holds no secret, filter or user name. */
export function startReport(operation: string): Report | undefined {
  if (!calls.hasSubscribers) return undefined;
  const startedAt = performance.now();
  return (value, error, used) => {
    const server = (error instanceof ResolveError && error.server) || used;
    calls.publish({ operation, outcome: outcomeOf(value, error), durationMs: performance.now() - startedAt, server });
  };
}
