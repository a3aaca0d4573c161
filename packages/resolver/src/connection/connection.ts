import { messageOf, withoutSecrets } from '@ldapurl/text';
import type { Cancellation } from '../common/cancellation.js';
import type { Clock } from '../common/clock.js';
import { type BindReason, type CertificateSummary, ResolveError } from '../error.js';
import type { Rules } from '../policy/compile.js';
import { Protection, type SaslLayer } from '../policy/sasl.js';
import { EntryDecoder } from '../protocol/entry-decoder.js';
import { Framer } from '../protocol/framer.js';
import { Done, malformed, Reader, Tag } from '../protocol/reader.js';
import { abandonRequest, type Message, unbindRequest } from '../protocol/requests.js';
import { type FinalResult, NO_RESULT, readNotification, readResponse } from '../protocol/responses.js';
import { type Buffering, PendingRequest, type ReaderListener } from './pending-request.js';
import { RequestTable, type TimeoutListener } from './request-table.js';
import { SaslFrames } from './sasl-frames.js';
import { isCertificateAlert } from './tls.js';
import type { Transport } from './transport.js';

const UNLIMITED: Buffering = { highWater: Number.POSITIVE_INFINITY, overflow: 'pause' };
/** A server need not obey an abandon, and confirms none. Past these bounds, a new connection is the cheaper way. */
const MAX_ABANDONED = 1000;
const MAX_DISCARDED_BYTES = 1024 * 1024;
/** RFC 4511 §4.1.1 has IDs up to 2³¹ − 1. This leaves room for the requests that are under way. */
const MAX_MESSAGE_ID = 2 ** 30;
/** We assume that no server hangs up on a reader who is away for less than this. */
const LONG_PAUSE_MS = 1000;
/** We cannot see how fast a server reads, so a request gets one more idle time-out for each time it has this size. */
const BYTES_PER_TIMEOUT = 256 * 1024;

/** What a connection tells the pool. */
export interface ConnectionListener {
  onResponse(): void;
  /** A request was awaited in vain, and nothing else has arrived on the connection meanwhile. */
  onSilence(): void;
  /** The server or the network has ended the connection. */
  onFailure(error: ResolveError): void;
}

/** An LDAP session. It carries many requests at once, and tells their responses apart by message ID. */
export class Connection implements ReaderListener, TimeoutListener {
  /** The address and port that were dialled. They show when two names stand for one server. */
  readonly address: string;
  /** The server's certificate, if TLS is in place. */
  certificate: CertificateSummary | undefined;
  /** Why the server declined a StartTLS that was only tried. */
  declinedTls: string | undefined;
  /** What the server said against the account although it accepted the bind. */
  bindReason: BindReason | undefined;
  /** The password that was sent, to be kept out of whatever the server says. */
  secret: string | undefined;
  listener: ConnectionListener | undefined;
  /** When anything last arrived, and when a reader last stopped waiting. */
  heardAt: number;
  readerLeftAt: number;
  /** When the reader last began an absence that was long, or during which the connection ended. */
  pausedAt = Number.NEGATIVE_INFINITY;
  /** The shortest time in which the server has answered. */
  roundTripMs = Number.POSITIVE_INFINITY;
  responses = 0;
  /** What ended the connection, if anything has. */
  failure: Error | undefined;

  readonly #framer: Framer;
  readonly #entries: EntryDecoder;
  readonly #pending: RequestTable;
  readonly #abandoned = new Set<number>();
  #socket!: Transport;
  /** The requests that the current chunk had a response for. */
  #touched: PendingRequest[] = [];
  #last: PendingRequest | undefined;
  #frames: SaslFrames | undefined;
  #layerProtection = Protection.None;
  #lastId = 0;
  #readers = 0;
  #discarded = 0;
  #isBinding = false;
  #isPaused = false;
  #isRetired = false;

  constructor(
    socket: Transport,
    readonly server: string,
    private readonly rules: Pick<Rules, 'maxMessageSize' | 'idleTimeoutMs' | 'silenceMs'>,
    readonly clock: Clock,
  ) {
    this.address = socket.remoteAddress ? `${socket.remoteAddress}:${socket.remotePort}` : server;
    this.heardAt = this.readerLeftAt = clock.now();
    this.#entries = new EntryDecoder(server);
    this.#framer = new Framer(rules.maxMessageSize, (bytes, at, end) => this.#onMessage(new Reader(bytes, at), end));
    this.#pending = new RequestTable(rules, clock, this);
    this.attach(socket);
  }

  get socket(): Transport {
    return this.#socket;
  }

  get protection(): Protection {
    return this.certificate ? Protection.Tls : this.#layerProtection;
  }

  /** Whether it may be given new work. */
  get isUsable(): boolean {
    return !this.failure && !this.#isRetired && this.#lastId < MAX_MESSAGE_ID;
  }

  /** Whether the server has sent nothing beyond its answers, so that TLS or a SASL layer can start. */
  get isQuiet(): boolean {
    return !this.failure && this.#pending.size === 0 && !this.#framer.isMidMessage;
  }

  get isAwaited(): boolean {
    return this.#readers > 0;
  }

  /** Whether no response has come since the last request was sent. */
  get isUnanswered(): boolean {
    return this.#last?.responsesBefore === this.responses;
  }

  attach(socket: Transport): void {
    this.#socket = socket.unref().on('data', this.#onData).on('error', this.#onEnd).on('close', this.#onEnd);
  }

  /** Hands the socket over for a TLS handshake. */
  detach(): Transport {
    return this.#socket.off('data', this.#onData).off('close', this.#onEnd);
  }

  /** Sends all that follows through a SASL security layer. */
  protect(layer: SaslLayer, protection: Protection): void {
    this.#frames = new SaslFrames(layer);
    this.#layerProtection = protection;
  }

  /** Lets it finish its work, and take no more. */
  retire(): void {
    this.#isRetired = true;
  }

  send(message: Message, done: Done, buffering = UNLIMITED): PendingRequest {
    const size = this.#write(message);
    const request = new PendingRequest(message.messageId, done, buffering, this.clock.now(), this.responses, this);
    if (size >= BYTES_PER_TIMEOUT)
      request.heardAt = request.sentAt + Math.floor(size / BYTES_PER_TIMEOUT) * this.rules.idleTimeoutMs;
    this.#last = request;
    this.#isBinding ||= done === Done.Bind;
    if (this.failure) request.fail(this.failure);
    else this.#pending.add(request);
    return request;
  }

  /** Sends a request that has one response, and waits for that. */
  exchange(message: Message, done: Done, cancellation: Cancellation): Promise<FinalResult> {
    return this.send(message, done).result(cancellation);
  }

  /** RFC 4511 §4.11. An update or a bind is only forgotten: the server may still carry it out. */
  abandon(request: PendingRequest, reason: Error): void {
    if (!this.#forget(request)) return;
    if (request.awaitedAt !== undefined && request.responsesBefore === this.responses) this.onSilence();
    request.fail(reason);
  }

  /** Ends the session without waiting for the server (RFC 4511 §4.3). Nothing may be sent during a bind (§4.2.1). */
  close(): void {
    if (this.failure) return;
    if (!this.#isBinding) this.#write(unbindRequest());
    this.destroy(new ResolveError('closed', 'The connection was closed'));
  }

  /** Ends the session without sending another byte. */
  destroy(reason: Error): void {
    this.failure ??= reason;
    if (!this.isAwaited) this.pausedAt = this.readerLeftAt;
    this.#socket.destroy();
    for (const request of this.#pending.close()) request.fail(this.failure);
  }

  onReaderCame(request: PendingRequest): void {
    request.awaitedAt = this.clock.now();
    if (this.#readers++ === 0 && request.awaitedAt - this.readerLeftAt > LONG_PAUSE_MS)
      this.pausedAt = this.readerLeftAt;
    this.#pending.watch();
    if (this.#isPaused) this.#socket.resume();
    this.#isPaused = false;
  }

  onReaderLeft(): void {
    if (--this.#readers === 0) this.readerLeftAt = this.clock.now();
  }

  onSilence(): void {
    this.listener?.onSilence();
  }

  onTimeout(request: PendingRequest): void {
    const { server } = this;
    const message = `${server}: no answer for ${this.rules.idleTimeoutMs / 1000} s`;
    this.retire();
    this.abandon(request, new ResolveError('idle-timeout', message, { server, rule: 'idleTimeoutMs' }));
  }

  /** The chunk's bytes are valid only during the call. */
  readonly #onData = (chunk: Buffer): void => {
    this.heardAt = this.clock.now();
    const { plain, fault } = this.#frames?.decode(chunk) ?? { plain: chunk };
    try {
      this.#framer.push(plain);
    } catch (error) {
      this.#fail(error instanceof ResolveError ? error : new ResolveError('protocol-error', messageOf(error)));
    }
    // Part of a long response is progress for the request that it answers, and for no other.
    const { partialId } = this.#framer;
    if (partialId) this.#noteProgress(this.#pending.get(partialId));
    const touched = this.#touched;
    this.#touched = [];
    for (const request of touched) this.#handOn(request);
    if (fault) this.#fail(fault);
  };

  readonly #onEnd = (reason: unknown): void => {
    const cause = reason instanceof Error ? (reason as NodeJS.ErrnoException) : undefined;
    const how = cause ? `broke (${cause.code ?? cause.message})` : 'was closed';
    const wantsCertificate = `the server wants a client certificate that it trusts (${cause?.code})`;
    if (this.failure) return;
    this.#fail(
      isCertificateAlert(cause)
        ? new ResolveError('tls-failed', wantsCertificate, { cause })
        : new ResolveError('connection-lost', `the connection ${how} before the answer was complete`, { cause }),
    );
  };

  /** Gives the message its ID, and returns its size. */
  #write(message: Message): number {
    message.messageId = ++this.#lastId;
    const bytes = this.failure ? undefined : this.#wrap(message.write());
    if (bytes) this.#socket.write(bytes);
    return bytes?.length ?? 0;
  }

  /** A SASL layer stops working when its keys expire. That counts as a lost connection. */
  #wrap(bytes: Buffer): Buffer | undefined {
    try {
      return this.#frames ? this.#frames.encode(bytes) : bytes;
    } catch (cause) {
      this.#fail(new ResolveError('connection-lost', `the security layer has ended: ${messageOf(cause)}`, { cause }));
      return undefined;
    }
  }

  /** Stops expecting responses for a request. Returns false if it had ended already. */
  #forget(request: PendingRequest): boolean {
    if (!this.#pending.remove(request)) return false;
    if (this.#abandoned.add(request.id).size > MAX_ABANDONED) this.retire();
    if (request.done === Done.Search) this.#write(abandonRequest(request.id));
    return true;
  }

  #onMessage(reader: Reader, end: number): void {
    const id = reader.integer(Tag.Integer, end);
    const request = this.#pending.get(id);
    if (request) {
      if (!readResponse(reader, end, request.done, request.reply, this.#entries, request.buffering.keepsIntermediates))
        return;
      if (this.#touched.at(-1) !== request) {
        this.#touched.push(request);
        this.#noteProgress(request);
        this.roundTripMs = Math.min(this.roundTripMs, this.heardAt - request.sentAt);
        this.responses++;
        this.listener?.onResponse();
      }
      if (request.reply.result) this.#end(request);
    } else if (id === 0) {
      readNotification(reader, end);
    } else if (this.#abandoned.has(id)) {
      this.#discarded += end - reader.at;
      if (this.#discarded > MAX_DISCARDED_BYTES) this.retire();
    } else {
      malformed('it answers no request');
    }
  }

  #noteProgress(request: PendingRequest | undefined): void {
    if (request) request.heardAt = this.heardAt;
  }

  #end(request: PendingRequest): void {
    if (request.done === Done.Bind) this.#isBinding = false;
    this.#pending.remove(request);
    request.buffering.onEnd?.(request.reply.result);
  }

  /** Wakes the request's reader. With no reader, it keeps the unread responses within their limit. */
  #handOn(request: PendingRequest): void {
    const { reply, buffering } = request;
    if (reply.isEmpty) return;
    if (request.isAwaited) {
      request.wake();
    } else if (reply.size > buffering.highWater && !reply.result) {
      if (buffering.overflow === 'pause') {
        this.#isPaused = !this.isAwaited;
        if (this.#isPaused) this.#socket.pause();
      } else if (this.#forget(request)) {
        reply.hasOverflowed = true;
        reply.result = NO_RESULT;
        buffering.onEnd?.(NO_RESULT);
      }
    }
  }

  #fail(error: ResolveError): void {
    if (this.failure) return;
    const clean = (text: string) => withoutSecrets(text, [this.secret]);
    const failure = new ResolveError(error.code, `${this.server}: ${clean(error.message)}`, {
      ...error,
      server: this.server,
      serverMessage: error.serverMessage && clean(error.serverMessage),
      cause: error.cause,
    });
    this.failure = failure;
    this.listener?.onFailure(failure);
    this.destroy(failure);
  }
}
