import type { Reference, Warning } from './common/notes.js';
import type { Entry } from './entry.js';

/** What kind of fault a {@link ResolveError} reports. A code keeps its meaning in every later release. */
export type ResolveErrorCode =
  // The call
  | 'invalid-argument'
  | 'invalid-config'
  | 'no-server'
  | 'aborted'
  | 'closed'
  // Refused
  | 'host-not-allowed'
  | 'not-approved'
  | 'tls-required'
  | 'plaintext-refused'
  | 'empty-password'
  | 'referral-not-followed'
  | 'referral-refused'
  | 'unsupported-critical-extension'
  | 'critical-extension-failed'
  // The connection
  | 'discovery-failed'
  | 'connect-failed'
  | 'connect-timeout'
  | 'tls-failed'
  | 'starttls-declined'
  | 'bind-failed'
  | 'connection-lost'
  | 'disconnected'
  | 'idle-timeout'
  | 'protocol-error'
  | 'message-too-large'
  // The answer
  | 'server-error'
  | 'size-limit'
  | 'time-limit'
  | 'endless-results'
  | 'invalid-referral'
  | 'referral-loop'
  | 'referral-limit'
  | 'incomplete'
  // A file
  | 'invalid-ldif';

/** Why a server rejected a simple bind. Most say only `wrong-password`, also for a name that does not exist. */
export type BindReason =
  'no-such-user' | 'wrong-password' | 'locked' | 'disabled' | 'expired' | 'must-change-password' | 'restricted';

/** What identifies a certificate that was refused. */
export interface CertificateSummary {
  /** The hosts and addresses that it is for. */
  readonly names: readonly string[];
  readonly issuer: string;
  /** In ISO 8601. */
  readonly expires: string;
  /** SHA-256, as a pin takes it. */
  readonly fingerprint: string;
}

/** What an error says beside its code and its message. */
export interface ErrorDetails {
  /** The server, as `ldap://host:389`. */
  readonly server?: string;
  /** The server's result code (RFC 4511 §4.1.9), matched DN, message and referral URLs. */
  readonly resultCode?: number;
  readonly matchedDn?: string;
  readonly serverMessage?: string;
  readonly referrals?: readonly string[];
  /** The key of the policy that refused. */
  readonly rule?: string;
  /** Why the server rejected a bind, or restricts the account after one, if it tells. */
  readonly reason?: BindReason;
  /** For `tls-failed`, if the server's certificate was refused. */
  readonly certificate?: CertificateSummary;
  /** The line of an LDIF file. */
  readonly line?: number;
}

const DETAILS = [
  'server',
  'resultCode',
  'matchedDn',
  'serverMessage',
  'referrals',
  'rule',
  'reason',
  'certificate',
  'line',
] as const;

/**
 * Why a URL could not be resolved, or not in full. The code `incomplete` means that the entries which were delivered
 * are not all; its `cause` says why.
 *
 * @example
 * await resolve('ldap://h/o=nowhere').catch((error) => [error.code, error.resultCode]); // ['server-error', 32]
 */
export class ResolveError extends Error implements ErrorDetails {
  declare readonly server?: string;
  declare readonly resultCode?: number;
  declare readonly matchedDn?: string;
  declare readonly serverMessage?: string;
  declare readonly referrals?: readonly string[];
  declare readonly rule?: string;
  declare readonly reason?: BindReason;
  declare readonly certificate?: CertificateSummary;
  declare readonly line?: number;
  /**
   * The error behind this one. For `incomplete` it is mostly another `ResolveError`, and for `connect-failed` the system's.
   * For `aborted` it is the signal's reason, which can be any value.
   */
  declare cause?: Error & ErrorDetails & { readonly code?: string };
  /** Only from `resolve` and `toArray`: the entries that had arrived before the error. */
  declare readonly entries?: readonly Entry[];
  /** Only from `resolve` and `toArray`: the references that had been listed before the error. */
  declare readonly references?: readonly Reference[];
  /** Only from `resolve` and `toArray`: the warnings so far. */
  declare readonly warnings?: readonly Warning[];
  /** Only from `resolve`, `toArray` and the updates: what plugins had returned before the error. */
  declare readonly extensionResults?: Readonly<Record<string, unknown>>;

  constructor(
    /** Names the kind of fault, and stays the same between releases. */
    readonly code: ResolveErrorCode,
    message: string,
    details: ErrorDetails & { readonly cause?: unknown } = {},
  ) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.name = code === 'aborted' ? 'AbortError' : 'ResolveError';
    for (const key of DETAILS) if (details[key] !== undefined) Object.assign(this, { [key]: details[key] });
  }
}

/** A limit of the caller's, which ends the whole call and not only its work on one server. */
export class CallLimitError extends ResolveError {}

export function hasCode(error: unknown, ...codes: ResolveErrorCode[]): boolean {
  return error instanceof ResolveError && codes.includes(error.code);
}

/** Whether the policy said no, as opposed to something going wrong. */
export function isRefusal(error: unknown): boolean {
  return hasCode(
    error,
    'host-not-allowed',
    'not-approved',
    'tls-required',
    'plaintext-refused',
    'referral-not-followed',
    'referral-refused',
  );
}

/** The same details under another code. */
export function wrap(code: ResolveErrorCode, message: string, cause: unknown): ResolveError {
  return new ResolveError(code, message, { ...(cause instanceof ResolveError && cause), cause });
}

/**
 * A copy of the error, with what had arrived. Calls that fail together share one error, and must not see each other's
 * entries. The results are not enumerable, so that logging the error does not print a whole directory.
 */
export function withResults(error: unknown, results: object): unknown {
  if (!(error instanceof ResolveError)) return error;
  const copy = Object.setPrototypeOf(new ResolveError(error.code, error.message, error), Object.getPrototypeOf(error));
  Object.assign(copy, error).stack = error.stack;
  for (const [key, value] of Object.entries(results)) Object.defineProperty(copy, key, { value, configurable: true });
  return copy;
}
