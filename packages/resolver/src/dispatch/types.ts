import type { Control, LdapRequest, PreparedRequest } from '@ldapurl/extensions';
import type { Cancellation } from '../common/cancellation.js';
import type { Sink, Task } from '../common/sink.js';
import type { Connection } from '../connection/connection.js';
import type { Entry } from '../entry.js';
import type { Gate, Permission, Target } from '../policy/gate.js';
import type { Lease } from '../pool/lease.js';
import type { Chooser } from '../pool/pool.js';
import type { FinalResult } from '../protocol/responses.js';
import type { Environment } from './environment.js';
import type { TimeBudget } from './time-budget.js';

/** Every layer has this signature. An interceptor takes the next layer, and returns one with a behaviour added. */
export type Dispatch<Input> = (request: Input, handler: Handler) => Promise<Answer>;

/** What a caller can ask for. Each file in `operations/` makes one. */
export interface Operation {
  readonly name: LdapRequest['operation'];
  readonly dispatch: Dispatch<Request>;
}

/** The limits and other settings of a search. */
export interface SearchSettings {
  /** The most entries to return, from all servers together. If the URL has a limit too, the lower one applies. */
  readonly sizeLimit?: number;
  /** The most seconds to wait for servers. If the URL has a limit too, the lower one applies. */
  readonly timeLimit?: number;
  /** Entries per page, unless the URL sets that. 0 turns paging off. By default, pages are used only when needed. */
  readonly pageSize?: number;
  /** Ask for the names of the attributes, without their values. */
  readonly typesOnly?: boolean;
}

/** What is the same for every request of one call, and what those requests keep count of together. */
export interface Call {
  readonly environment: Environment;
  readonly operation: Operation['name'];
  readonly settings: SearchSettings;
  readonly gate: Gate;
  readonly sink: Sink;
  /** The count of rejected passwords when the call began. It heeds only the later rejections. */
  readonly rejectionsBefore: number;
  /** A connection that the caller holds. Requests for its server use it in place of one from the pool. */
  readonly connection: Connection | undefined;
  /** Whether referrals and references are followed, and not only listed. */
  readonly follows: boolean;
  /** Says which references cannot lead to anything that is wanted. Those are neither followed nor listed. */
  readonly isNeedless: ((urls: readonly string[]) => boolean) | undefined;
  referralsFollowed: number;
  /** If referrals are followed: the keys of the searches that a server has answered. */
  readonly answered: Set<string> | undefined;
  /** What is left of the time limit from the options and the caller's own URL. */
  timeBudget: TimeBudget | undefined;
}

/** One of a call's tries, of which several may run side by side. It stays with the address that it has chosen. */
export interface Try extends Chooser {
  /** Ends the other tries. Returns false if one of them has won. */
  win(): boolean;
  /** Says that it is taking long, so that another may start beside it. */
  readonly noteStall: () => void;
}

/** A target, with the try that `failover` has started for it, if the call has a choice of servers or addresses. */
export interface TriedTarget extends Target {
  readonly try?: Try;
}

// A request gains fields on its way down.

export interface Request {
  readonly call: Call;
  readonly task: Task;
  readonly cancellation: Cancellation;
  /** Servers to try in turn. */
  readonly targets: readonly TriedTarget[];
  /**
   * The size limit from the options and the caller's own URL, or 0 for none. `limits` sets it, and a request that
   * follows a referral inherits it from the request that was referred.
   */
  readonly callSizeLimit?: number;
}

/** After `failover`. */
export interface ServerRequest extends Request {
  readonly target: TriedTarget;
}

/** After `extensions`. */
export interface ExtendedRequest extends ServerRequest {
  readonly prepared: PreparedRequest;
}

/** After `policy`. */
export interface PermittedRequest extends ExtendedRequest {
  readonly permission: Permission;
}

/** After `limits`: what the server is told. */
export interface SearchRequest extends PermittedRequest {
  readonly sizeLimit: number;
  readonly timeLimit: number;
  readonly controls: readonly Control[];
}

/** Inside `withConnection`. */
export interface SentRequest extends PermittedRequest {
  readonly lease: Lease;
}

/** A copy of the request with more fields. In Node 20, a spread that adds fields takes five times as long. */
export function extend<Base extends object, More extends object>(request: Base, more: More): Base & More {
  return Object.assign({}, request, more);
}

// What comes back up. Each part names the request that it answers, and so its server and connection.

/**
 * - `result`: the server ended the request.
 * - `stopped`: a layer above wanted no more entries.
 * - `overflow`: the unread entries outgrew their buffer on a shared connection, so the search must be made again.
 * - `duplicate`: the server has already answered the same search in this call.
 */
export type Ending = 'result' | 'stopped' | 'overflow' | 'duplicate';

export interface Answer {
  readonly request: SentRequest;
  readonly ending: Ending;
  /** It says something only if the ending is `result`. */
  readonly result: FinalResult;
}

/** Entries that arrived together. There is at least one. */
export interface Batch {
  readonly request: SentRequest;
  readonly entries: readonly Entry[];
  /** Their size on the wire. */
  readonly bytes: number;
  /** Counted from 1. */
  readonly page: number;
  /** Whether an entry has only a range of some attribute's values. */
  readonly hasRanges: boolean;
  /** Set if the search was repeated, and these entries belong before some that have been delivered. */
  readonly isOutOfOrder?: boolean;
  /** Set if the result has already come, and the entries may be held back until the plugins have heard it. */
  readonly mayWait?: boolean;
}

/** A continuation reference (RFC 4511 §4.5.3). */
export interface Continuation {
  readonly request: SentRequest;
  /** Alternatives. */
  readonly urls: readonly string[];
  /** The entry that came just before it. */
  readonly previousDn: string | undefined;
  /** Set if the server has chained to it and stopped part of the way. It tells which entries came that way. */
  readonly wasChained?: (entry: Entry) => boolean;
}

/** The end of one page, or of an answer that is not paged. */
export interface Page extends Answer {
  /** How many entries it had, and how many all pages so far have had. */
  readonly size: number;
  readonly total: number;
  readonly isLast: boolean;
}

export interface Handler {
  /** Settles when more entries are wanted, so a slow caller holds every layer back. False abandons the search. */
  readonly onEntries: (batch: Batch) => Promise<boolean>;
  readonly onReference?: (reference: Continuation) => void;
  /** Called before the page's last entries are handed on. */
  readonly onPage?: (page: Page) => Promise<void> | undefined;
  /** Called as the request sets out for a server, or sets out again with fewer extensions. */
  readonly onTry?: () => void;
  /** Takes the results that plugins want to hear. A followed reference has none, since its result is not the call's. */
  readonly results?: ResultListener;
}

export interface ResultListener {
  /** A success is final. It rejects if a plugin objects. */
  succeeded(answer: Answer): Promise<void>;
  /** A failure or a referral is final only if no other try follows. */
  failed(answer: Answer): void;
}
