import type { Cancellation } from '../common/cancellation.js';
import type { Done } from '../protocol/reader.js';
import { type FinalResult, Reply } from '../protocol/responses.js';

/** What happens to responses that nobody is reading yet. */
export interface Buffering {
  /** How many bytes of them are kept. */
  readonly highWater: number;
  /** Past that, either the whole connection is paused, or this request is abandoned. */
  readonly overflow: 'pause' | 'abandon';
  /** Without this, an intermediate response is only noted, and does not count as progress. */
  readonly keepsIntermediates?: boolean;
  /** Lifts the idle time-out. */
  readonly isLongLived?: boolean;
  /** Called when the request ends, whether or not its responses have been read. With no result, it failed. */
  readonly onEnd?: (result: FinalResult | undefined) => void;
}

/** What a request tells its connection. */
export interface ReaderListener {
  onReaderCame(request: PendingRequest): void;
  onReaderLeft(): void;
}

/** A request that has been sent, with the responses that have come for it. */
export class PendingRequest {
  reply = new Reply();
  /** When the server last made progress on it, and when its reader began to wait. */
  heardAt = Number.NEGATIVE_INFINITY;
  awaitedAt: number | undefined;
  wasSilenceReported = false;

  #failure: Error | undefined;
  /** Set while `read` waits. */
  #settle: (() => void) | undefined;

  constructor(
    readonly id: number,
    readonly done: Done,
    readonly buffering: Buffering,
    readonly sentAt: number,
    /** How many responses the connection had received when this request was sent. */
    readonly responsesBefore: number,
    private readonly listener: ReaderListener,
  ) {}

  get hasFailed(): boolean {
    return this.#failure !== undefined;
  }

  get isAwaited(): boolean {
    return this.#settle !== undefined;
  }

  /** Gives what has arrived, as soon as anything has. What came before a failure is given before the failure is thrown. */
  read(cancellation: Cancellation): Promise<Reply> {
    return new Promise((resolve, reject) => {
      const settle = () => {
        cancellation.endWait();
        this.listener.onReaderLeft();
        this.#settle = cancellation.onCancel = undefined;
        const { reply } = this;
        if (cancellation.reason || reply.isEmpty) return reject(cancellation.reason ?? this.#failure);
        this.reply = new Reply();
        resolve(reply);
      };
      this.#settle = cancellation.onCancel = settle;
      cancellation.beginWait();
      this.listener.onReaderCame(this);
      if (cancellation.reason || this.#failure || !this.reply.isEmpty) settle();
    });
  }

  /** For a request that has one response. */
  async result(cancellation: Cancellation): Promise<FinalResult> {
    return (await this.read(cancellation)).result as FinalResult;
  }

  wake(): void {
    this.#settle?.();
  }

  fail(reason: Error): void {
    this.#failure = reason;
    this.wake();
    this.buffering.onEnd?.(undefined);
  }
}
