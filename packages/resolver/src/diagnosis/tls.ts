import { isCertificateAlert } from '../connection/tls.js';
import { ResolveError } from '../error.js';
import type { Reached } from './reach.js';
import type { Finding } from './types.js';
import { listOf, sentences } from './words.js';

const EXPIRY_WARNING_DAYS = 30;

/** What a login would say of sending a user's password over this connection, which has no TLS. */
function judgePassword({ call, target, permission, connection }: Reached): Finding | undefined {
  try {
    if (call.gate.admitPassword(target, permission).startTls === 'off') return undefined;
    if (!connection.declinedTls) {
      const message = "Not used for the search. A user's password needs StartTLS, which only a login will try";
      return { status: 'skipped', message };
    }
    return { status: 'error', message: `${connection.declinedTls}, so a login will fail, as it needs TLS` };
  } catch (error) {
    if (!(error instanceof ResolveError)) throw error;
    return { status: 'warning', message: `A login will be refused. ${error.message}`, error };
  }
}

/** The step `tls`, for a connection that works. */
export function judgeTls(reached: Reached, isLogin: boolean): Finding {
  const { connection, target, permission } = reached;
  const { certificate, declinedTls } = connection;
  const refusal = isLogin && !certificate && judgePassword(reached);
  if (refusal) return refusal;
  if (declinedTls) return { status: 'warning', message: `${declinedTls}, so nothing is encrypted` };
  const isProtected = target.server.scheme === 'ldapi' || permission.mechanism?.protection === 'seal';
  if (!certificate) return { status: 'skipped', message: isProtected ? 'Not used, and not needed' : 'Not used' };
  const { names, issuer, expires } = certificate;
  const days = Math.floor((Date.parse(expires) - Date.now()) / 86_400_000);
  const message = `The certificate is for ${listOf(names) || 'no name'}, from ${issuer}, and valid until ${expires.slice(0, 10)}`;
  if (!(days < EXPIRY_WARNING_DAYS)) return { status: 'ok', message };
  const when =
    days < 0
      ? 'It has expired, and is accepted only because it is pinned'
      : `It expires within ${days + 1} ${days ? 'days' : 'day'}`;
  return { status: 'warning', message: sentences(message, when) };
}

/** For a server that hung up after the handshake, as OpenLDAP does when it demands a certificate and gets none. */
export function asCertificateDemand(error: ResolveError, server: string): ResolveError {
  const message = `${server} ended the connection once TLS was set up, so it probably demands a client certificate`;
  return new ResolveError(error.code, message, { server, rule: 'cert', cause: error });
}

export const isCertificateDemand = (error: ResolveError): boolean =>
  error.code === 'connection-lost' || isCertificateAlert(error.cause as NodeJS.ErrnoException | undefined);

/** The step `tls`, for a certificate that did not pass. */
export function explainCertificate(error: ResolveError): Finding {
  const { certificate, cause } = error;
  // OpenSSL says this if the server sent no certificate for the issuer, and we have none either.
  const isAlone = (cause as NodeJS.ErrnoException | undefined)?.code === 'UNABLE_TO_VERIFY_LEAF_SIGNATURE';
  const chain =
    isAlone &&
    `The chain is incomplete: the certificate of the issuer ${certificate?.issuer} is missing. If that is an intermediate authority, have the server send it. Or add it to the authorities that you trust`;
  return { status: 'error', message: sentences(chain, error.message), error };
}
