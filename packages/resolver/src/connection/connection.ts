import type { Socket } from 'node:net';
import { messageOf, withoutSecrets } from '@ldapurl/text';
import { AbandonRequest, UnbindRequest } from 'ldapts';
import type { Cancellation } from '../cancellation.js';
import { ResolveError } from '../error.js';
import type { Rules } from '../policy/compile.js';
import { EntryDecoder } from './entry-decoder.js';
import { Framer } from './framer.js';
import { Done } from './reader.js';
import { decodeMessage, type Expected, type FinalResult, Reply } from './reply.js';
import type { Message } from './requests.js';

/** Past this many unread bytes the socket is paused, so that TCP holds the server back. */
const HIGH_WATER = 64 * 1024;

/** A session with a server, which runs one operation at a time and decodes its responses as they arrive. */
export class Connection {
  /** The address and port that were dialled, which tell two names of one server apart from two servers. */
  readonly address: string;
  tls = false;
  /** Why the server declined a StartTLS that was only tried. */
  declinedTls: string | undefined;
  /** The password that was sent, to be kept out of whatever the server says. */
  secret: string | undefined;
  /** Whether it has served an operation before, and so may have been dropped unnoticed since. */
  reused = false;

  #socket: Socket;
  readonly #framer: Framer;
  #lastId = 0;
  #expected: Expected | undefined;
  #reply = new Reply();
  #unread = 0;
  #failure: Error | undefined;
  /** Set while `read` waits. */
  #wake: (() => void) | undefined;
  /** Restarted by each read and each chunk. It means nothing unless a read is waiting when it fires. */
  readonly #idleTimer: NodeJS.Timeout;
  #activity = 0;

  constructor(
    socket: Socket,
    readonly server: string,
    private readonly limits: Pick<Rules, 'maxMessageSize' | 'idleTimeoutMs'>,
  ) {
    const entries = new EntryDecoder(server);
    this.#framer = new Framer(limits.maxMessageSize, (bytes, start, end) =>
      decodeMessage(bytes, start, end, this.#expected, this.#reply, entries),
    );
    this.address = socket.remoteAddress ? `${socket.remoteAddress}:${socket.remotePort}` : server;
    this.#socket = socket;
    this.#idleTimer = setTimeout(this.#onIdle, limits.idleTimeoutMs).unref();
    this.attach(socket);
  }

  /** Whether it can take a request: it is open, and no operation is under way. */
  get isReady(): boolean {
    return !this.#failure && (!this.#expected || this.#reply.result !== undefined) && !this.#framer.isMidMessage;
  }

  get isAwaited(): boolean {
    return this.#wake !== undefined;
  }

  attach(socket: Socket): void {
    this.#socket = socket;
    // Only a pending read keeps the process alive.
    socket.unref().on('data', this.#onData).on('error', this.#onEnd).on('close', this.#onEnd);
  }

  /** Hands the socket over for a TLS handshake. */
  detach(): Socket {
    return this.#socket.off('data', this.#onData).off('close', this.#onEnd);
  }

  send(message: Message, done: Done): void {
    message.messageId = ++this.#lastId;
    const bytes = message.write();
    this.#take();
    this.#expected = { id: message.messageId, done };
    if (!this.#failure) this.#socket.write(bytes);
  }

  /** What has arrived, as soon as anything has. Whatever came before a fault is delivered before the fault is. */
  read(cancellation: Cancellation): Promise<Reply> {
    return new Promise((resolve, reject) => {
      const settle = () => {
        if (this.#wake) this.#socket.unref();
        this.#wake = cancellation.onCancel = undefined;
        if (cancellation.reason || this.#reply.isEmpty) reject(cancellation.reason ?? this.#failure);
        else resolve(this.#take());
      };
      if (cancellation.reason || this.#failure || !this.#reply.isEmpty) return settle();
      this.#wake = cancellation.onCancel = settle;
      this.#socket.ref();
      this.#restartIdleTimer();
    });
  }

  /** Runs an operation that has one response. */
  async exchange(message: Message, done: Done, cancellation: Cancellation): Promise<FinalResult> {
    this.send(message, done);
    return (await this.read(cancellation)).result as FinalResult;
  }

  /** Abandons any search that is under way, and ends the session without waiting for the server. */
  close(reason: Error = new ResolveError('closed', 'The connection was closed')): void {
    if (!this.#failure) {
      const searching = this.#expected?.done === Done.Search && !this.#reply.result;
      const abandon = searching
        ? [new AbandonRequest({ messageId: ++this.#lastId, abandonId: this.#expected?.id })]
        : [];
      const farewell = [...abandon, new UnbindRequest({ messageId: ++this.#lastId })];
      this.#socket.write(Buffer.concat(farewell.map((message) => message.write())));
    }
    this.#reply = new Reply();
    this.destroy(reason);
  }

  /** Ends the session without sending another byte. */
  destroy(reason: Error): void {
    this.#failure ??= reason;
    clearTimeout(this.#idleTimer);
    this.#socket.destroy();
    this.#wake?.();
  }

  #restartIdleTimer(): void {
    this.#activity++;
    this.#idleTimer.refresh();
  }

  #take(): Reply {
    const reply = this.#reply;
    this.#reply = new Reply();
    if (reply.result) this.#expected = undefined;
    if (this.#unread > HIGH_WATER) this.#socket.resume();
    this.#unread = 0;
    return reply;
  }

  #fail(error: ResolveError): void {
    const clean = (text: string) => withoutSecrets(text, [this.secret]);
    const details = {
      ...error,
      server: this.server,
      serverMessage: error.serverMessage && clean(error.serverMessage),
      cause: error.cause,
    };
    this.destroy(new ResolveError(error.code, `${this.server}: ${clean(error.message)}`, details));
  }

  readonly #onData = (chunk: Buffer): void => {
    this.#unread += chunk.length;
    try {
      this.#framer.push(chunk);
    } catch (error) {
      this.#fail(error instanceof ResolveError ? error : new ResolveError('protocol-error', messageOf(error)));
    }
    if (this.#reply.isEmpty) {
      // Part of a long message is progress. A whole one that says nothing is not.
      if (this.#framer.isMidMessage) this.#restartIdleTimer();
    } else if (this.#wake) this.#wake();
    else if (this.#unread > HIGH_WATER) this.#socket.pause();
  };

  readonly #onEnd = (reason: unknown): void => {
    if (this.#failure) return;
    const cause: NodeJS.ErrnoException | undefined = reason instanceof Error ? reason : undefined;
    const how = cause ? `broke (${cause.code ?? cause.message})` : 'was closed';
    this.#fail(new ResolveError('connection-lost', `the connection ${how} before the answer was complete`, { cause }));
  };

  readonly #onIdle = (): void => {
    const activity = this.#activity;
    // If this process was busy, the answer may be waiting in the socket. Timers run before sockets are polled.
    setImmediate(() => {
      if (!this.#wake || this.#activity !== activity) return;
      const message = `no answer for ${this.limits.idleTimeoutMs / 1000} s`;
      this.#fail(new ResolveError('idle-timeout', message, { rule: 'idleTimeoutMs' }));
    });
  };
}
