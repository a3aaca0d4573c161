import { format, type LdapUrl, readParts, withDefaults, withPart } from '@ldapurl/core';
import type { Subject } from './reading.js';

const isSameServer = (a: LdapUrl, b: LdapUrl) => a.host === b.host && withDefaults(a).port === withDefaults(b).port;

/** For a URL whose search must stay: its own text, placeholders included, with only the way to its server changed. */
function withTransport({ written, urls, isForProgram }: Subject, mends: Partial<LdapUrl>): string | undefined {
  const { scheme, port, extensions } = mends;
  // Other programs ignore extensions, so StartTLS there would only look like protection.
  if ((extensions && isForProgram) || (scheme && urls.length > 1) || (scheme === 'ldap' && !extensions))
    return undefined;
  const change = (text: string) => {
    const moved = scheme ? withPart(withPart(text, 'scheme', scheme), 'port', String(port)) : text;
    const secured = [readParts(text).extensions, '!StartTLS'].filter(Boolean).join(',');
    return extensions ? withPart(moved, 'extensions', secured) : moved;
  };
  return written.map(change).join(' ');
}

/** The mended URL in the form in which it was given. */
export function suggest(subject: Subject, tried: LdapUrl, mends: Partial<LdapUrl>): string | undefined {
  const { urls, keepsSearch } = subject;
  if (keepsSearch) return withTransport(subject, mends);
  if (urls.length < 2) return format(tried);
  const { scheme: _, port: __, extensions: ___, ...shared } = mends;
  return urls.map((url) => format(isSameServer(url, tried) ? tried : { ...url, ...shared })).join(' ');
}
