import dns from 'node:dns';
import { connect, isIP, type Socket } from 'node:net';
import { messageOf } from '@ldapurl/text';
import type { Cancellation } from '../common/cancellation.js';
import { ResolveError } from '../error.js';
import type { Rules } from '../policy/compile.js';
import type { Route } from '../policy/gate.js';
import type { Server } from '../policy/server.js';
import type { Transport } from './transport.js';

const REASONS: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'nothing is listening there',
  ENOTFOUND: 'the name is not in DNS',
  EAI_AGAIN: 'DNS did not answer',
  EHOSTUNREACH: 'there is no route to the host',
  ENETUNREACH: 'there is no route to the network',
  ENOENT: 'there is no such socket',
  EACCES: 'permission is denied',
};

/** Every chunk is decoded before the next is read, so all plain sockets can read into one buffer. */
let readBuffer: Buffer | undefined;
const READ_SIZE = 64 * 1024;

export function timeoutError({ name }: Server, what: string, { connectTimeoutMs }: Rules): ResolveError {
  const message = `${name}: no ${what} within ${connectTimeoutMs / 1000} s`;
  return new ResolveError('connect-timeout', message, { server: name, rule: 'connectTimeoutMs' });
}

/** Waits for a socket to be ready, and destroys it if it will not be. */
export async function ready(
  socket: Transport,
  event: string,
  server: Server,
  rules: Rules,
  cancellation: Cancellation,
): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const pending = new Promise((resolve, reject) => {
    const what = event === 'connect' ? 'connection' : 'TLS handshake';
    timer = setTimeout(() => reject(timeoutError(server, what, rules)), rules.connectTimeoutMs).unref();
    socket.unref().once(event, resolve).on('error', reject);
  });
  try {
    await cancellation.race(pending);
  } catch (error) {
    socket.destroy();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

function connectError({ name }: Server, error: unknown): ResolveError {
  if (error instanceof ResolveError) return error;
  const { code = '' } = error as NodeJS.ErrnoException;
  const why = REASONS[code] ? `${REASONS[code]} (${code})` : messageOf(error) || code;
  return new ResolveError('connect-failed', `Cannot connect to ${name}: ${why}`, { server: name, cause: error });
}

/** The addresses of a server. The policy judges these, and one of them is dialled, so DNS cannot answer one thing to each. */
export function lookUp(server: Server, rules: Rules): Promise<readonly string[]> {
  const { scheme, host } = server;
  if (scheme === 'ldapi' || isIP(host)) return Promise.resolve([host]);
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(timeoutError(server, 'connection', rules)), rules.connectTimeoutMs).unref();
    dns.lookup(host, { all: true, hints: process.platform === 'win32' ? 0 : dns.ADDRCONFIG }, (error, found) => {
      clearTimeout(timer);
      if (error) reject(connectError(server, error));
      else resolve(found.map(({ address }) => address));
    });
  });
}

/** Opens a socket to the route's server. TLS, if the route has any, is started on it later. */
export async function dial(
  { server, address, startTls }: Route,
  rules: Rules,
  cancellation: Cancellation,
): Promise<Transport> {
  const { scheme, host, port } = server;
  const tcp = {
    host: address ?? host,
    port,
    noDelay: true,
    keepAlive: true,
    keepAliveInitialDelay: 60_000,
  };
  readBuffer ??= Buffer.allocUnsafeSlow(READ_SIZE);
  const buffer = readBuffer;
  const callback = (length: number) => socket.emit('data', buffer.subarray(0, length)) || true;
  // `onread` saves an allocation for each chunk. TLS reads the socket itself and gains nothing from it, and on Deno a
  // handshake never finishes on a socket that has it.
  const reading = scheme === 'ldaps' || startTls !== 'off' ? {} : { onread: { buffer, callback } };
  const socket: Socket = connect({ ...(scheme === 'ldapi' ? { path: host } : tcp), ...reading });
  try {
    await ready(socket, 'connect', server, rules, cancellation);
    return socket;
  } catch (error) {
    throw connectError(server, error);
  }
}
