import { fail, type Tolerate } from '../error.js';
import { decode } from '../percent.js';
import type { Draft, LdapUrl } from '../types.js';

const NOT_IN_HOST = /["#%,/:<=>?@[\\\]^`{|}\s\0-\x1f\x7f-\x9f]/;
export const SEVERAL_URLS = 'This is a list of several URLs or servers';

export function readScheme(text: string): LdapUrl['scheme'] {
  const scheme = /^([a-z][a-z\d+.-]*):\/\//i.exec(text)?.[1]?.toLowerCase();
  if (scheme === 'ldap' || scheme === 'ldaps' || scheme === 'ldapi') return scheme;
  if (scheme === 'gc') fail('adsi-path', 'This is an ADSI path; GC is LDAP on port 3268', 0, 2);
  if (scheme) fail('unknown-scheme', 'The scheme must be ldap, ldaps or ldapi', 0, scheme.length);
  fail('missing-scheme', 'An LDAP URL starts with "ldap://", "ldaps://" or "ldapi://"');
}

/** The shortest spelling of an IPv6 address, with any zone, or undefined if it is none. */
export function canonicalIpv6(host: string): string | undefined {
  const [, address, zone = ''] = /^([\da-f:.]+)(%[\w.~-]+)?$/i.exec(host) ?? [];
  const probe = `http://[${address}]`;
  return address && URL.canParse(probe) ? new URL(probe).hostname.slice(1, -1) + zone : undefined;
}

export function isHostName(host: string): boolean {
  return !NOT_IN_HOST.test(host);
}

function refuseCredentials(raw: string): never {
  fail('credentials-in-host', 'An LDAP URL has no user or password before the host', 0, raw.lastIndexOf('@') + 1);
}

/** Says which of the things that people put where the host goes this is, if any. */
function refuseAuthority(raw: string, otherwise: () => never): never {
  const sign = raw.lastIndexOf('@');
  if (sign >= 0 && (raw.lastIndexOf(':', sign) >= 0 || !raw.includes('='))) refuseCredentials(raw);
  if (raw.includes('=')) {
    fail('adsi-path', 'This is an ADSI path; a DN with no host follows "ldap:///"', 0, raw.length);
  }
  const gap = raw.search(/(?<=[^\s,])[\s,]+[^\s,]/);
  if (gap >= 0) fail('url-list', SEVERAL_URLS, gap);
  otherwise();
}

function readPort(raw: string, start: number): number {
  const digits = raw.slice(start);
  const port = /\D/.test(digits) ? 0 : Number(digits);
  if (port >= 1 && port <= 65535) return port;
  refuseAuthority(raw, () => {
    if (start <= raw.lastIndexOf(':'))
      fail('invalid-host', 'An IPv6 address is written in square brackets', 0, raw.length);
    fail('invalid-port', 'The port must be a number from 1 to 65535', start, raw.length - start);
  });
}

/** Reads `[address]` and returns where it ends. */
function readIpv6(url: Draft, raw: string, tolerate?: Tolerate): number {
  const end = raw.indexOf(']') + 1;
  const host = raw.slice(1, end - 1).replace(/%25(?=.)/, '%');
  if (end === 0 || !canonicalIpv6(host) || (end < raw.length && raw[end] !== ':')) {
    refuseAuthority(raw, () => fail('invalid-host', 'This is not an IPv6 address', 0, end || raw.length));
  }
  if (host.includes('%')) tolerate?.('nonstandard-host', 'RFC 4516 has no zones in IPv6 addresses', 0, end);
  url.host = host;
  return end;
}

/** draft-chu-ldap-ldapi §3: the host is the path of a socket, and there is no port. */
function readSocketPath(url: Draft, raw: string): void {
  const port = raw.search(/:\d*$/);
  if (port >= 0) fail('invalid-port', 'An ldapi URL has no port', port, raw.length - port);
  if (/^[^:]*:.*@/s.test(raw)) refuseCredentials(raw);
  url.host = decode(raw);
  if (url.host.includes('\0')) fail('invalid-host', 'A path holds no NUL', 0, raw.length);
}

export function readAuthority(url: Draft, raw: string, tolerate?: Tolerate): void {
  if (url.scheme === 'ldapi') {
    readSocketPath(url, raw);
    return;
  }
  let end = raw.indexOf(':');
  if (end < 0) end = raw.length;
  if (raw[0] === '[') {
    end = readIpv6(url, raw, tolerate);
  } else if (end > 0) {
    url.host = decode(raw.slice(0, end));
    if (!isHostName(url.host)) {
      refuseAuthority(raw, () => fail('invalid-host', 'The host is not a name or an address', 0, end));
    }
  }
  if (end + 1 < raw.length) url.port = readPort(raw, end + 1);
  if (end === 0) tolerate?.('missing-host', 'A port needs a host before it', 0, raw.length);
}
