import { createPrivateKey } from 'node:crypto';
import { isIP } from 'node:net';
import tls from 'node:tls';
import { messageOf } from '@ldapurl/text';
import type { Cancellation } from '../common/cancellation.js';
import { asBuffer } from '../entry.js';
import { type CertificateSummary, ResolveError } from '../error.js';
import type { Rules } from '../policy/compile.js';
import type { ClientCertificate } from '../policy/credentials.js';
import type { Route } from '../policy/gate.js';
import { authoritiesOf } from './authorities.js';
import { checkCertificate } from './certificate.js';
import { ready } from './dial.js';
import type { Transport } from './transport.js';

/** Whether the server has said that it minds our certificate, or the lack of one. In TLS 1.3 that follows the handshake. */
export function isCertificateAlert(cause: NodeJS.ErrnoException | undefined): boolean {
  return /^ERR_SSL_.*ALERT_.*(?:CERTIFICATE|UNKNOWN_CA)/.test(cause?.code ?? '');
}

/** Whether OpenSSL has refused a server that does not announce secure renegotiation (RFC 5746). */
export function isLegacyServer(cause: unknown): boolean {
  return /unsafe legacy renegotiation/i.test(messageOf(cause).replaceAll('_', ' '));
}

function legacyServerError(server: string, cause: unknown): ResolveError {
  const why =
    'the server does not support secure renegotiation (RFC 5746), so an attacker on the network could put requests of their own before yours';
  const cure =
    'No setting allows this. Update the TLS software of the server, or of the load balancer in front of it, or turn on secure renegotiation there';
  return new ResolveError('tls-failed', `TLS with ${server} failed: ${why}. ${cure}`, { server, cause });
}

/** OpenLDAP with GnuTLS sends no alert: it just hangs up. */
export function certificateRefused(server: string): ResolveError {
  const why = 'the server hung up on the client certificate, so it probably does not trust it';
  return new ResolveError('tls-failed', `TLS with ${server} failed: ${why}`, { server });
}

function contextWith({ cert, key, passphrase }: ClientCertificate, ca: string[], server: string): tls.SecureContext {
  const pem = asBuffer(key);
  try {
    return tls.createSecureContext({ ca, cert: asBuffer(cert), key: pem, passphrase });
  } catch (cause) {
    if (!pem.includes('ENCRYPTED') || opens(pem, passphrase)) throw cause;
    const why = passphrase ? 'the passphrase does not open the client key' : 'the client key needs a passphrase';
    throw new ResolveError('tls-failed', `TLS with ${server} failed: ${why}`, { server, rule: 'passphrase', cause });
  }
}

/** OpenSSL's error for a wrong passphrase varies with the bytes that it yields, so the key is tried alone. */
function opens(key: Buffer, passphrase = ''): boolean {
  try {
    createPrivateKey({ key, passphrase });
    return true;
  } catch {
    return false;
  }
}

export interface Secured {
  readonly socket: tls.TLSSocket;
  readonly certificate: CertificateSummary;
}

/** Puts TLS over a socket. Nothing can be sent on it unless the server's certificate has passed. */
export async function secure(
  socket: Transport,
  route: Route,
  rules: Rules,
  cancellation: Cancellation,
): Promise<Secured> {
  const { server, names, clientCertificate } = route;
  const name = names[0] ?? server.host;
  const heardBefore = socket.bytesRead;
  try {
    const { ca, context } = authoritiesOf(rules);
    const secured = tls.connect({
      socket,
      servername: isIP(name) || server.scheme === 'ldapi' ? undefined : name,
      secureContext: clientCertificate ? contextWith(clientCertificate, ca, server.name) : context,
      // Both are left to `checkCertificate`, which always runs.
      rejectUnauthorized: false,
      checkServerIdentity: () => undefined,
    });
    await ready(secured, 'secureConnect', server, rules, cancellation);
    return { socket: secured, certificate: checkCertificate(secured, route, rules) };
  } catch (error) {
    socket.destroy();
    if (error instanceof ResolveError) throw error;
    if (isLegacyServer(error)) throw legacyServerError(server.name, error);
    const { code = '', reason = messageOf(error) } = error as { code?: string; reason?: string };
    if (clientCertificate && code === 'ECONNRESET' && socket.bytesRead > heardBefore)
      throw certificateRefused(server.name);
    const notTls = server.scheme === 'ldaps' && (code === 'ECONNRESET' || code === 'ERR_SSL_WRONG_VERSION_NUMBER');
    const message = `TLS with ${server.name} failed: ${reason.trim()}${notTls ? '; is this port for ldap://?' : ''}`;
    throw new ResolveError('tls-failed', message, { server: server.name, cause: error });
  }
}
