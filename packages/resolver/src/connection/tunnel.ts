import { once } from 'node:events';
import { Duplex } from 'node:stream';
import { messageOf } from '@ldapurl/text';
import { ResolveError } from '../error.js';
import type { ResolverOptions } from '../policy/types.js';
import { dial, timeoutError } from './dial.js';
import type { Dial } from './establish.js';
import type { Transport } from './transport.js';

const ignore = () => {};

/**
 * Passes on only the bytes of the caller's stream. If that stream is a socket, its address and its TLS are the proxy's,
 * and must not be taken for the server's.
 */
class Tunnel extends Duplex implements Transport {
  bytesRead = 0;

  constructor(private readonly stream: Duplex & { unref?(): unknown }) {
    super({ allowHalfOpen: false });
    // A stream in memory may answer within `write`, before the connection has recorded the request.
    const end = () => process.nextTick(() => this.push(null));
    stream.on('data', (chunk) => process.nextTick(() => this.#receive(chunk)));
    stream.on('error', (error) => process.nextTick(() => this.destroy(error)));
    stream.on('end', end).on('close', end);
    this.on('error', ignore).unref();
  }

  unref(): this {
    this.stream.unref?.();
    return this;
  }

  override _read(): void {
    this.stream.resume();
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    this.stream.write(chunk);
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.stream.destroy();
    done(error);
  }

  #receive(chunk: unknown): void {
    if (!(chunk instanceof Uint8Array)) {
      this.destroy(new Error('the stream from createConnection must give bytes, not text or objects'));
      return;
    }
    this.bytesRead += chunk.length;
    if (!this.push(chunk)) this.stream.pause();
  }
}

/** It does not use `instanceof`, because some libraries bring their own copy of Node's streams. */
function isDuplex(value: unknown): value is Duplex {
  const methods = ['on', 'write', 'pause', 'resume', 'destroy'] as const;
  return methods.every((name) => typeof (value as Duplex | undefined)?.[name] === 'function');
}

/** `net.connect` returns before it has connected. If that fails, TLS or the first request must not get the blame. */
async function whenConnected(stream: Duplex & { readonly connecting?: boolean }): Promise<Duplex> {
  if (stream?.connecting) await once(stream, 'connect');
  return stream;
}

/** Opens connections with the caller's function. `ldapi` needs no TLS because it is local, so it never enters a tunnel. */
export function dialWith(createConnection: NonNullable<ResolverOptions['createConnection']>): Dial {
  return async (route, rules, cancellation) => {
    const { server } = route;
    const { scheme, host, port, name } = server;
    if (scheme === 'ldapi') return dial(route, rules, cancellation);
    if (cancellation.reason) throw cancellation.reason;
    const failure = (why: string, cause?: unknown) =>
      new ResolveError('connect-failed', `Cannot connect to ${name}: createConnection ${why}`, { server: name, cause });
    const controller = new AbortController();
    const { signal } = controller;
    const opening = (async () => createConnection({ host, port, signal }))();
    let timer: NodeJS.Timeout | undefined;
    const inTime = new Promise<unknown>((resolve, reject) => {
      timer = setTimeout(() => reject(timeoutError(server, 'connection', rules)), rules.connectTimeoutMs).unref();
      opening
        .then(whenConnected)
        .then(resolve, (cause) => reject(failure(`failed: ${messageOf(cause) || cause?.code}`, cause)));
    });
    try {
      const stream = await cancellation.race(inTime);
      if (!isDuplex(stream))
        throw new ResolveError('invalid-argument', 'createConnection must return a Duplex stream, such as a socket');
      if (stream.destroyed || stream.readableEnded) throw failure('returned a stream that is closed');
      return new Tunnel(stream);
    } catch (error) {
      opening.then((late) => late.on('error', ignore).destroy()).catch(ignore);
      controller.abort(error);
      throw error;
    } finally {
      clearTimeout(timer);
    }
  };
}
