import type { Cancellation } from '../common/cancellation.js';
import type { Clock } from '../common/clock.js';
import type { Trace } from '../common/notes.js';
import { hasCode, ResolveError } from '../error.js';
import type { Rules } from '../policy/compile.js';
import type { Route } from '../policy/gate.js';
import { Protection } from '../policy/sasl.js';
import { Done } from '../protocol/reader.js';
import { extendedRequest } from '../protocol/requests.js';
import { ResultCode, resultError, withoutSecretsIn } from '../protocol/result.js';
import { simpleBind } from './bind.js';
import { Connection } from './connection.js';
import type { dial } from './dial.js';
import { SaslBind } from './sasl-bind.js';
import { certificateRefused, type Secured, secure } from './tls.js';
import type { Transport } from './transport.js';

export interface Setup {
  readonly rules: Rules;
  readonly trace: Trace;
  readonly cancellation: Cancellation;
}

/** Opens a socket. The simulation supplies one that needs no network. */
export type Dial = typeof dial;

const START_TLS = '1.3.6.1.4.1.1466.20037';
const LAYERS: Partial<Record<Protection, string>> = {
  [Protection.Signed]: ', signed',
  [Protection.Sealed]: ', sealed',
};

async function handshake(socket: Transport, route: Route, { rules, trace, cancellation }: Setup): Promise<Secured> {
  const secured = await secure(socket, route, rules, cancellation);
  const proof = route.pins ? 'is the pinned one' : `is valid for ${route.names.join(' and ')}`;
  trace?.({
    type: 'tls',
    message: `${secured.socket.getProtocol()} with ${route.server.name}; the certificate ${proof}`,
  });
  return secured;
}

/** RFC 4511 §4.14 */
async function startTls(connection: Connection, route: Route, setup: Setup): Promise<void> {
  const { name } = route.server;
  const result = await connection.exchange(extendedRequest(START_TLS), Done.Extended, setup.cancellation);
  if (result.resultCode !== ResultCode.Success) {
    const error = resultError('starttls-declined', `${name} declined StartTLS`, name, withoutSecretsIn(result, []));
    if (route.startTls === 'require') throw error;
    connection.declinedTls = error.message;
    return;
  }
  if (!connection.isQuiet)
    throw new ResolveError('tls-failed', `${name} sent unprotected bytes after accepting StartTLS`, { server: name });
  const { socket, certificate } = await handshake(connection.detach(), route, setup);
  connection.attach(socket);
  connection.certificate = certificate;
}

/** Binds with the route's credentials. */
export async function bind(
  connection: Connection,
  { server, credentials = {}, mechanism }: Route,
  setup: Setup,
): Promise<void> {
  const { dn = '', password = '', cert } = credentials;
  const { rules, trace, cancellation } = setup;
  try {
    if (mechanism) await new SaslBind(connection, mechanism, rules.connectTimeoutMs, cancellation).run(server);
    else connection.bindReason = await simpleBind(connection, dn, password, cancellation);
  } catch (error) {
    // In TLS 1.3 the server judges our certificate after the handshake, and this is the first request since.
    throw cert && hasCode(error, 'connection-lost') ? certificateRefused(server.name) : error;
  }
  const how = mechanism ? `by SASL ${mechanism.name}${LAYERS[connection.protection] ?? ''}` : `as ${dn}`;
  trace?.({ type: 'bind', message: `Bound to ${server.name} ${how}` });
}

/** Connects and secures. Every connection is made here, a replacement for a dropped one too. */
export async function establish(route: Route, setup: Setup, open: Dial, clock: Clock): Promise<Connection> {
  const { server } = route;
  const socket = await open(route, setup.rules, setup.cancellation);
  let connection: Connection | undefined;
  try {
    setup.trace?.({
      type: 'connect',
      message: `Connected to ${server.name}${socket.remoteAddress ? ` at ${socket.remoteAddress}` : ''}`,
    });
    const secured = server.scheme === 'ldaps' ? await handshake(socket, route, setup) : undefined;
    connection = new Connection(secured?.socket ?? socket, server.name, setup.rules, clock);
    connection.certificate = secured?.certificate;
    if (route.startTls !== 'off') await startTls(connection, route, setup);
    return connection;
  } catch (error) {
    connection?.destroy(error as Error);
    socket.destroy();
    throw error;
  }
}
