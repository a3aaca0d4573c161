import { demandsOf, type ResolveError } from '@ldapurl/resolver';
import type { ConnectionFlags as Given } from './flags.js';

// Hints for certificate errors and server refusals. None of them suggests a flag that the user has already given.

/** Removes the library's advice, which follows the fingerprint and names keys of the policy. The hint names the flags. */
export function withoutPolicyAdvice(text: string, { certificate, message = '' }: Partial<ResolveError>): string {
  const advice = certificate && message.split(certificate.fingerprint).slice(1).at(-1);
  return advice ? text.replaceAll(advice, '') : text;
}

export function hintForCertificate(
  { rule, certificate, server }: Partial<ResolveError>,
  given: Given,
): string | undefined {
  if (!certificate) return undefined;
  if (given.pin) return rule === 'pin' ? 'Ask whoever runs the server whether its certificate has changed' : undefined;
  // A wildcard cannot be passed to --tls-name, so suggest a name that the wildcard covers.
  const names = certificate.names.map((each) => each.replace(/^\*\./, 'any.'));
  // Skip partial wildcards, which match nothing, and the server's own name or address, which has just failed.
  const name = names.find((each) => !each.includes('*') && !server?.replace(/[[\]]/g, '').includes(`//${each}:`));
  const ways = [
    rule === 'ca' && !given.ca && '--ca FILE with the authority that signed it',
    rule === 'tlsName' && !given.tlsName && name && `--tls-name ${name} if that is this server`,
    `--pin ${certificate.fingerprint.replaceAll(':', '')} once you have checked that fingerprint with whoever runs the server`,
  ];
  return `Use ${ways.filter(Boolean).join(', or ')}`;
}

export function hintForAnswer(
  { code, resultCode, serverMessage, server = '' }: Partial<ResolveError>,
  given: Given,
): string | undefined {
  const isBound = code === 'bind-failed' || given.D !== undefined || given.Y !== undefined;
  const wants = demandsOf({ resultCode, serverMessage });
  if (!isBound && wants.bind) return 'The server wants a bind first: use -D NAME with -W or -y FILE, or -Y GSSAPI';
  // Samba would refuse the Kerberos bind under -Z.
  if (wants.protection && given.Y === 'GSSAPI' && given.allowPlaintext && !given.Z && !server.startsWith('ldaps:'))
    return "The server wants a protected connection: leave out --allow-plaintext, so that the user's password is sent over StartTLS";
  if (wants.protection && !given.Z && !server.startsWith('ldaps:'))
    return `The server wants a protected connection: use -Z for StartTLS, or ldaps://${given.Y ? '' : ', or -Y GSSAPI'}`;
  if (wants.protection)
    return 'The server wants another kind of bind, or stronger protection. Ask whoever runs it which it accepts';
  if (wants.narrowerSearch)
    return 'The server would have had to look at too many entries: use a deeper base, a filter on an indexed attribute, or an account with higher limits';
  return undefined;
}
