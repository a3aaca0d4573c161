import type { ResolveError } from '@ldapurl/resolver';

// Errors are told apart by their fields, because a program may have loaded the resolver both as ESM and as CommonJS.

const OUTAGES = [
  'discovery-failed',
  'connect-failed',
  'connect-timeout',
  'connection-lost',
  'disconnected',
  'idle-timeout',
  'ECONNRESET',
];
/** busy, unavailable and e-syncRefreshRequired. */
const TRY_AGAIN = [51, 52, 4096];
/** 389 DS says this with the general code unwillingToPerform. It frees a session up to a second after its end. */
const NO_FREE_SESSION = 'Too many active synchronization sessions';
/** timeLimitExceeded, sizeLimitExceeded and adminLimitExceeded. */
const LIMITS = [3, 4, 11];
const UNAVAILABLE_CRITICAL_EXTENSION = 12;

function someCause(error: unknown, test: (cause: Partial<ResolveError>) => boolean): boolean {
  return error instanceof Error && (test(error as ResolveError) || someCause(error.cause, test));
}

const hasResult = (error: unknown, codes: number[]) =>
  someCause(error, ({ resultCode = 0 }) => codes.includes(resultCode));

/** Whether waiting may mend it. */
export function isTemporary(error: unknown): boolean {
  return (
    hasResult(error, TRY_AGAIN) ||
    someCause(error, ({ code = '', serverMessage }) => OUTAGES.includes(code) || serverMessage === NO_FREE_SESSION)
  );
}

export const isLimit = (error: unknown): boolean => hasResult(error, LIMITS);
export const isUnsupported = (error: unknown): boolean => hasResult(error, [UNAVAILABLE_CRITICAL_EXTENSION]);
