import type { ExtensionResults } from '@ldapurl/extensions';
import { messageOf } from '@ldapurl/text';
import type { Entry } from '../entry.js';
import { hasCode, ResolveError, wrap } from '../error.js';
import type { Cancellation } from './cancellation.js';
import { gapOf, type Reference, type Warning } from './notes.js';

/** One line of work: a call, or one of the references that it follows side by side. */
export interface Task {
  /** How many of its entries have reached the caller. */
  readonly delivered: number;
  /** Whether an update or a user's password has gone out, or a plugin has heard what it must not hear twice. */
  isSent: boolean;
  /** Set while the entries of another task come first. It settles when they have all been delivered. */
  readonly turn?: Promise<void>;
  /** Whether the caller has had this entry from another server. */
  readonly omits?: (entry: Entry) => boolean;
}

/** Whether the task can start again, on another server or with other extensions, and do nothing twice. */
export function canStartOver({ delivered, isSent }: Task): boolean {
  return delivered === 0 && !isSent;
}

/** Where the results of a call go. */
export interface Sink extends Task {
  readonly cancellation: Cancellation;
  /** The references whose entries are not among the results. */
  readonly references: Reference[];
  readonly extensionResults: ExtensionResults;
  readonly warn: (warning: Warning) => void;
  /** Says which server is being used, for metrics. */
  noteServer(server: string): void;
  /** Takes at least one entry. It settles when the caller wants more. */
  deliver(entries: readonly Entry[]): Promise<boolean>;
}

function incomplete({ delivered }: Pick<Task, 'delivered'>, why: string, cause: unknown): ResolveError {
  const count = `${delivered} ${delivered === 1 ? 'entry' : 'entries'}`;
  return wrap('incomplete', `The results are incomplete after ${count}. ${why}`, cause);
}

/** The error to show for work that has thrown. After an entry or at a limit, it says that the results are incomplete. */
export function failureOf(sink: Pick<Task, 'delivered'>, thrown: unknown): unknown {
  // A hook may reject with no reason, and that must not pass for success.
  const error = thrown ?? new ResolveError('invalid-argument', 'A hook failed, and gave no reason');
  const isPartial = sink.delivered > 0 || hasCode(error, 'size-limit', 'time-limit');
  return isPartial ? incomplete(sink, messageOf(error), error) : error;
}

/** The error to show for work that has ended, if it could not follow a reference that the policy permits. */
export function referenceFailureOf(sink: Sink): ResolveError | undefined {
  if (sink.references.length === 0) return undefined;
  const [first, ...more] = sink.references.flatMap((each) => (gapOf(each) === 'failed' && each.error) || []);
  const what = more.length > 0 ? `${more.length + 1} references` : 'A reference';
  return first && incomplete(sink, `${what} could not be followed. ${first.message}`, first);
}
