import { X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import tls from 'node:tls';
import { type CertificateSummary, ResolveError } from '../error.js';
import type { Rules } from '../policy/compile.js';
import type { Route } from '../policy/gate.js';
import { authoritiesOf } from './authorities.js';
import { chainOf, findChainFault, isWellFormed, NEEDS_CHAIN_CHECK } from './chain.js';

const MAX_NAMES_SHOWN = 8;
const UNTRUSTED = /SELF_SIGNED|UNABLE_TO_(?:GET|VERIFY)/;
const CHAIN_FAULTS: Readonly<Record<string, string>> = {
  DEPTH_ZERO_SELF_SIGNED_CERT: 'its certificate is self-signed',
  CERT_HAS_EXPIRED: 'its certificate, or one that vouches for it, has expired',
  CERT_NOT_YET_VALID: "its certificate is not valid yet; check this machine's clock",
};

/** It ends the message, so that the command can name its flags instead. */
const ADVICE =
  '. The check cannot be turned off. In the policy, ca trusts a private authority, and an entry of trust accepts another name (tlsName) or this one certificate (pin)';

const commonNames = ({ subject }: tls.PeerCertificate): string[] => [subject?.CN ?? []].flat();

export function summarize(certificate: tls.PeerCertificate): CertificateSummary {
  const { subjectaltname = '', raw, valid_to, fingerprint256 } = certificate;
  const alternatives = [...subjectaltname.matchAll(/(?:^|, )(?:DNS|IP Address):([^",]+)/g)].map(
    ([, name]) => name as string,
  );
  const expiry = new Date(valid_to);
  return {
    names: subjectaltname.includes('DNS:') ? alternatives : [...commonNames(certificate), ...alternatives],
    issuer: (new X509Certificate(raw).issuer ?? '').split('\n').reverse().join(','),
    expires: Number.isNaN(expiry.getTime()) ? valid_to : expiry.toISOString(),
    fingerprint: fingerprint256,
  };
}

export function describeCertificate({ names, issuer, expires, fingerprint }: CertificateSummary): string {
  const more = names.length > MAX_NAMES_SHOWN ? ` and ${names.length - MAX_NAMES_SHOWN} more` : '';
  const subject = names.length > 0 ? names.slice(0, MAX_NAMES_SHOWN).join(', ') + more : 'no name';
  return `The certificate is for ${subject}, from ${issuer || 'no issuer'}, and valid until ${expires.slice(0, 10)}. Its SHA-256 fingerprint is ${fingerprint}`;
}

/** Node escapes a comma inside a name. */
const alternativesOf = ({ subjectaltname }: tls.PeerCertificate): string[] => subjectaltname?.split(', ') ?? [];
/** RFC 4513 §3.1.3.1: a wildcard is the whole of the first label. Node would also match `ld*.example.com`. */
const isPartialWildcard = (alternative: string) => /^DNS:.*\*/.test(alternative.replace(/^DNS:\*\./, 'DNS:'));

/** RFC 4513 §3.1.3 */
function checkName(name: string, certificate: tls.PeerCertificate): Error | undefined {
  // Some releases of Node take an IPv6 address for a DNS name.
  const address = name.replace(/%.*/, '');
  if (isIP(address) && new X509Certificate(certificate.raw).checkIP(address)) return undefined;
  const alternatives = alternativesOf(certificate);
  // Node would match a wildcard in the CN, and would turn to the CN if we left it no other name.
  const CN = alternatives.some(isPartialWildcard) ? [] : commonNames(certificate).filter((each) => !each.includes('*'));
  return tls.checkServerIdentity(name, {
    ...certificate,
    subjectaltname: alternatives.filter((each) => !isPartialWildcard(each)).join(', '),
    subject: { ...certificate.subject, CN } as unknown as tls.Certificate,
  });
}

/** Says more where the certificate seems to hold the name. */
function describeMismatch(name: string, certificate: tls.PeerCertificate): string {
  const mismatch = `its certificate is not for ${name}`;
  if (!isIP(name)) {
    if (tls.checkServerIdentity(name, certificate)) return mismatch;
    return `${mismatch}, as a wildcard counts only as the whole first label of an alternative name`;
  }
  const rule = 'and it counts only as an alternative name of the type IP';
  if (alternativesOf(certificate).includes(`DNS:${name}`))
    return `its certificate has the address ${name} as a DNS name, ${rule}`;
  if (commonNames(certificate).includes(name))
    return `its certificate has the address ${name} only in its common name, ${rule}`;
  return mismatch;
}

/** OpenSSL's code for why no trusted authority vouches for the server, or undefined if one does. */
function findAuthorizationFault(socket: tls.TLSSocket, rules: Rules): string | undefined {
  if (!socket.authorized) return String(socket.authorizationError);
  if (!NEEDS_CHAIN_CHECK) return undefined;
  return findChainFault(chainOf(socket.getPeerCertificate(true)), authoritiesOf(rules).ca);
}

/** Why the server's certificate will not do, with the key of the policy that could change that. */
function findFault(socket: tls.TLSSocket, certificate: tls.PeerCertificate, { names, pins }: Route, rules: Rules) {
  if (NEEDS_CHAIN_CHECK && !isWellFormed(certificate.raw))
    return { why: 'Deno cannot verify its certificate, which is not X.509 version 3 in DER; have a new one issued' };
  if (pins && !pins.includes(certificate.fingerprint256)) {
    const pinned = pins.length > 1 ? 'one of those that are' : 'the one that is';
    return { why: `its certificate is not ${pinned} pinned`, rule: 'pin' };
  }
  const code = pins ? undefined : findAuthorizationFault(socket, rules);
  if (code !== undefined) {
    const hasOwnCa = rules.ca !== undefined;
    const cause = Object.assign(new Error(code), { code });
    if (!UNTRUSTED.test(code))
      return { why: CHAIN_FAULTS[code] ?? `its certificate is not valid (${code})`, rule: 'pin', cause };
    const fault =
      CHAIN_FAULTS[code] ??
      `no ${hasOwnCa ? 'authority that was given' : 'trusted authority'} vouches for its certificate`;
    return { why: fault, rule: 'ca', cause };
  }
  for (const name of names) {
    const cause = checkName(name, certificate);
    if (cause) return { why: describeMismatch(name, certificate), rule: 'tlsName', cause };
  }
  return undefined;
}

/** The one check of a server's certificate. Node leaves it to us, because its own errors do not show the certificate. */
export function checkCertificate(socket: tls.TLSSocket, route: Route, rules: Rules): CertificateSummary {
  const server = route.server.name;
  const peer = socket.getPeerCertificate();
  if (!peer?.raw)
    throw new ResolveError('tls-failed', `TLS with ${server} failed: it showed no certificate`, { server });
  const certificate = summarize(peer);
  const fault = findFault(socket, peer, route, rules);
  if (!fault) return certificate;
  // No setting is the cure for a certificate that differs from its pin, or that the runtime cannot verify.
  const advice = fault.rule && !route.pins ? ADVICE : '';
  const message = `TLS with ${server} failed: ${fault.why}. ${describeCertificate(certificate)}${advice}`;
  throw new ResolveError('tls-failed', message, { server, rule: fault.rule, certificate, cause: fault.cause });
}
