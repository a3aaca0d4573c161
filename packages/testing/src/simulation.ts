import { EventEmitter } from 'node:events';
import { setImmediate as turn } from 'node:timers/promises';
import { replies } from './replies.js';
import { readRequest, type ScriptedRequest } from './scripted.js';

// Servers, sockets and time, all in memory, so that a test can run hours of faults in a moment and repeat them exactly.

/** Numbers from 0 up to 1, the same ones for the same seed (Park and Miller's generator). */
export function seeded(seed: number): () => number {
  let state = 1 + ((seed * 7919 + 4516) % 2147483646);
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

export class SimulatedClock {
  #now = 0;
  /** The latest first. */
  #timers: { readonly at: number; readonly action: () => void }[] = [];

  get timerCount(): number {
    return this.#timers.length;
  }

  now(): number {
    return this.#now;
  }

  after(delayMs: number, action: () => void): () => void {
    const timer = { at: this.#now + delayMs, action };
    this.#timers.splice(this.#timers.findLastIndex(({ at }) => at > timer.at) + 1, 0, timer);
    return () => {
      const index = this.#timers.indexOf(timer);
      if (index >= 0) this.#timers.splice(index, 1);
    };
  }

  sleep(delayMs: number): Promise<void> {
    return new Promise((resolve) => this.after(delayMs, resolve));
  }

  /** Runs the timers of this much time, with all promises settled between two of them. `isDone` ends it early. */
  async run(ms: number, isDone = () => false): Promise<void> {
    const end = this.#now + ms;
    for (await turn(); !isDone(); await turn()) {
      const timer = this.#timers.at(-1);
      this.#now = Math.min(timer?.at ?? end, end);
      if (!timer || timer.at > end) return;
      this.#timers.pop();
      timer.action();
    }
  }
}

/** As much of a socket as a connection uses. */
class SimulatedSocket extends EventEmitter {
  state: 'open' | 'dropped' | 'reset-on-use' | 'closed' = 'open';
  usedAt = 0;
  /** When the server last received a search on it, and whether that was paged. */
  lastSearch = { at: Number.NEGATIVE_INFINITY, isPaged: false };
  #isPaused = false;
  /** What is on its way to the client. `end` is the server hanging up. */
  readonly #inbox: (Buffer | 'end')[] = [];

  constructor(private readonly server: SimulatedServer) {
    super();
  }

  /** Whether the server is stuck in the middle of an unpaged answer that the client does not read. */
  get holdsThread(): boolean {
    return this.#isPaused && this.#inbox.length > 0 && !this.lastSearch.isPaged;
  }

  unref(): this {
    return this;
  }

  pause(): void {
    this.#isPaused = true;
  }

  resume(): void {
    this.#isPaused = false;
    this.server.clock.after(0, () => this.#flush());
  }

  write(bytes: Buffer): void {
    const [request] = readRequest(bytes) as [ScriptedRequest, number];
    this.server.sent.push(request.text);
    if (this.state === 'reset-on-use') this.hangUp();
    this.server.clock.after(this.server.latencyMs, () => this.server.receive(request, this));
  }

  destroy(): void {
    this.state = 'closed';
    this.#inbox.length = 0;
    this.server.sockets.delete(this);
  }

  /** Sends bytes to the client in chunks that end in the middle of messages. */
  send(bytes: Buffer): void {
    if (this.state !== 'open') return;
    for (let at = 0; at < bytes.length; at += 40_000) this.#inbox.push(bytes.subarray(at, at + 40_000));
    this.server.clock.after(this.server.latencyMs, () => this.#flush());
  }

  hangUp(): void {
    this.state = 'closed';
    this.#inbox.push('end');
    this.server.clock.after(this.server.latencyMs, () => this.#flush());
  }

  #flush(): void {
    const chunk = this.#isPaused ? undefined : this.#inbox.shift();
    if (chunk) this.emit(chunk === 'end' ? 'close' : 'data', chunk);
    if (chunk && this.#inbox.length > 0) this.server.clock.after(0, () => this.#flush());
  }
}

/** The ways in which a server gets a large search wrong. */
export const QUIRKS = ['none', 'drops-cookie', 'same-again', 'repeats', 'cap-is-80', 'ignores-close'] as const;
const [BIND, SEARCH, MODIFY, EXTENDED] = [0x60, 0x63, 0x66, 0x77];
const SIZE_LIMIT = 150;
const PAGE_CONTROL = /1\.2\.840\.113556\.1\.4\.319\x04.\x30.\x02(?:\x01(.)|\x02(..))\x04.(\d*)$/s;

/**
 * A search below `n=COUNT` gives that many entries, which are large below `o=large`. One for `(uid=…)` finds that user.
 * A user's password is right if it starts with `right`, and the bind takes long if it has `slow` in it.
 */
export class SimulatedServer {
  /** The sockets that the client has not closed. */
  readonly sockets = new Set<SimulatedSocket>();
  /** Every request that a client has written, whether or not it arrived. */
  readonly sent: string[] = [];
  mostSockets = 0;
  accepted = 0;
  /** How long the searching account's bind takes, and the failure that it gets whatever its password. */
  serviceBindMs = 0;
  serviceBindFault: { code: number; message?: string } | undefined;
  /** Set for a proxy that has lost its back end. By itself it answers only anonymous binds, Who am I? and the root DSE. */
  backEnd: 'dead' | 'frozen' | undefined;
  /** Whether it refuses the reads of a health check by itself. */
  refusesAnonymous = false;
  /** How long a search stalls if it arrives together with another on one connection, as on 389 DS. */
  overlapStallMs = 0;
  servicePassword = 'service-0';
  quirk: (typeof QUIRKS)[number] = 'none';
  acceptsAtMost = Number.POSITIVE_INFINITY;
  isListening = true;
  /** The bases of the searches that it has stopped at its size limit. */
  readonly #limited = new Set<string>();
  /** Set while it is frozen. */
  #backlog: (() => void)[] | undefined;

  constructor(
    readonly name: string,
    readonly clock: SimulatedClock,
    readonly latencyMs: number,
  ) {}

  /** Undefined if the connection is refused. */
  accept(): SimulatedSocket | undefined {
    if (!this.isListening) return undefined;
    const socket = new SimulatedSocket(this);
    this.accepted++;
    if (this.#open.length >= this.acceptsAtMost) socket.hangUp();
    this.mostSockets = Math.max(this.mostSockets, this.sockets.add(socket).size);
    return socket;
  }

  /** `dropped` and `reset-on-use` are what a firewall does. With `idleMs`, only idle connections are hit. */
  cut(how: 'dropped' | 'reset-on-use' | 'closed', idleMs = 0): void {
    for (const socket of this.#open.filter(({ usedAt }) => this.clock.now() - usedAt >= idleMs)) {
      if (how === 'closed') socket.hangUp();
      else socket.state = how;
    }
  }

  freeze(): void {
    this.#backlog ??= [];
  }

  heal(): void {
    const backlog = this.#backlog ?? [];
    this.#backlog = undefined;
    this.isListening = true;
    this.backEnd = this.serviceBindFault = undefined;
    this.acceptsAtMost = Number.POSITIVE_INFINITY;
    for (const work of backlog) work();
  }

  receive(request: ScriptedRequest, socket: SimulatedSocket): void {
    const { id, tag, text } = request;
    socket.usedAt = this.clock.now();
    if (this.#backlog) {
      this.#backlog.push(() => this.receive(request, socket));
    } else if (this.refusesAnonymous && tag === SEARCH && !/uid|n=/.test(text)) {
      socket.send(replies.result(id, { code: 53 }));
    } else if (this.backEnd && /(?:o|cn)=/.test(text)) {
      if (this.backEnd === 'dead') socket.send(replies.result(id, { tag: tag === SEARCH ? 0x65 : tag + 1, code: 52 }));
    } else if (tag === BIND) {
      const isService = text.includes('cn=service');
      const isRight = isService ? text.includes(this.servicePassword) : !text.includes('wrong');
      const result = (isService && this.serviceBindFault) || { code: isRight ? 0 : 49 };
      const delayMs = isService ? this.serviceBindMs : text.includes('slow') ? 8000 : 0;
      this.clock.after(delayMs, () => socket.send(replies.result(id, { tag: tag + 1, ...result })));
    } else if (tag === MODIFY || tag === EXTENDED) {
      socket.send(replies.result(id, { tag: tag + 1 }));
    } else if (tag === SEARCH) {
      const answer = () => socket.send(Buffer.concat(this.#search(request)));
      if (this.overlapStallMs && socket.lastSearch.at === socket.usedAt) this.clock.after(this.overlapStallMs, answer);
      else answer();
      socket.lastSearch = { at: socket.usedAt, isPaged: PAGE_CONTROL.test(text) };
    }
  }

  get #open(): SimulatedSocket[] {
    return [...this.sockets].filter(({ state }) => state === 'open');
  }

  #search({ id, text }: ScriptedRequest): Buffer[] {
    const [, base = '', count, limitOctet = '\0'] = /(n=(\d+),o=[\w-]+)\x0a\x01.\x0a\x01.\x02\x01(.)/s.exec(text) ?? [];
    if (!count) return [...(text.includes('uid') ? [replies.entry(id, 'uid=ann,o=x')] : []), replies.result(id)];
    const [total, asked, { quirk }] = [Number(count), limitOctet.charCodeAt(0), this];
    const values = [text.includes('o=large') ? 'x'.repeat(1500) : 'x'];
    const entries = (from: number, to: number) =>
      Array.from({ length: Math.min(to, total) - from }, (_, at) =>
        replies.entry(id, `cn=${from + at}`, [['l', values]]),
      );
    const page = PAGE_CONTROL.exec(text);
    if (!page) {
      const limit = asked || SIZE_LIMIT;
      const code = total <= limit ? 0 : asked && quirk === 'cap-is-80' ? 80 : 4;
      if (code === 4 && !asked) this.#limited.add(base);
      return [...entries(0, limit), replies.result(id, { code })];
    }
    const octets = Buffer.from(page[1] ?? (page[2] as string), 'latin1');
    const [size, from] = [octets.readUIntBE(0, octets.length), Number(page[3])];
    if (size === 0) return quirk === 'ignores-close' ? [] : [replies.result(id, { cookie: '' })];
    if (quirk === 'same-again' && this.#limited.has(base) && size > SIZE_LIMIT)
      return [...entries(0, SIZE_LIMIT), replies.result(id, { cookie: '' })];
    const start = quirk === 'repeats' && from > 0 ? from - 3 : from;
    const cookie = start + size < total && quirk !== 'drops-cookie' ? String(start + size) : '';
    return [...entries(start, start + size), replies.result(id, { cookie })];
  }
}
