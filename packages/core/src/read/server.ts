import { Char, isDigit } from '@ldapurl/text';
import { fail, type Tolerate } from '../error.js';
import { decode } from '../percent.js';
import type { Draft, LdapUrl } from '../types.js';

const NOT_IN_HOST = /["#%,/:<=>?@[\\\]^`{|}\s\0-\x1f\x7f-\x9f]/;
export const SEVERAL_URLS =
  'This is a failover list, and one URL is needed here; "ldapurl search", parseList and OpenLDAP\'s URI setting read such a list';
const SEVERAL_HOSTS =
  'This URL names several hosts, which only a few programs read, such as Apache; for others, write one URL for each host';
const BARE_DN =
  'This is a DN, and a URL must start with "ldap://" or "ldaps://"; write ldap://host/DN??sub?FILTER, or in code { ...parse(server), dn, scope, filter }';

export function readScheme(text: string): LdapUrl['scheme'] {
  // The fast path: the usual schemes in lower case need no match to be built.
  if (/^ldaps?:\/\//.test(text)) return text.charCodeAt(4) === Char.Colon ? 'ldap' : 'ldaps';
  const scheme = /^([a-z][a-z\d+.-]*):\/\//i.exec(text)?.[1]?.toLowerCase();
  if (scheme === 'ldap' || scheme === 'ldaps' || scheme === 'ldapi') return scheme;
  if (scheme === 'gc')
    fail('adsi-path', 'This is an ADSI path; for the global catalog, use "ldap://" with port 3268', 0, 2);
  if (scheme) fail('unknown-scheme', 'The scheme must be ldap, ldaps or ldapi', 0, scheme.length);
  if (/^(?:dc|ou?|cn|uid|c|l|st) *=/i.test(text)) fail('missing-scheme', BARE_DN);
  if (/^\(?[&|!] *\(|^\([\w-]+=/.test(text))
    fail('missing-scheme', 'This is a filter; in a URL, write ldap://host/DN??sub?(FILTER)');
  fail('missing-scheme', 'The URL must start with "ldap://", "ldaps://" or "ldapi://"');
}

/** Whether the host is an IPv6 address, with any zone. The platform's URL parser knows the grammar. */
function isIpv6(host: string): boolean {
  return /^[\da-f:.]+(?:%[\w.~-]+)?$/i.test(host) && URL.canParse(`http://[${host.slice(0, zoneStart(host))}]`);
}

function zoneStart(host: string): number {
  const sign = host.indexOf('%');
  return sign < 0 ? host.length : sign;
}

/** The shortest spelling of an IPv6 address, with any zone, or undefined if it is none. */
export function canonicalIpv6(host: string): string | undefined {
  if (!isIpv6(host)) return undefined;
  const zone = zoneStart(host);
  return new URL(`http://[${host.slice(0, zone)}]`).hostname.slice(1, -1) + host.slice(zone);
}

export function isHostName(host: string): boolean {
  return !NOT_IN_HOST.test(host);
}

function refuseCredentials(raw: string): never {
  fail(
    'credentials-in-host',
    'An LDAP URL cannot have a user or password before the host; remove them and give them separately',
    0,
    raw.lastIndexOf('@') + 1,
  );
}

/** Throws a specific error if the host is really credentials, a DN or a list of hosts. Otherwise calls `otherwise`. */
function refuseAuthority(raw: string, otherwise: () => never): never {
  const sign = raw.lastIndexOf('@');
  if (sign >= 0 && (raw.lastIndexOf(':', sign) >= 0 || !raw.includes('='))) refuseCredentials(raw);
  if (raw.includes('=')) {
    fail(
      'adsi-path',
      'A DN stands in place of the host, as in an ADSI path; put a host and "/" before it, or start with "ldap:///"',
      0,
      raw.length,
    );
  }
  const gap = raw.search(/(?<=[^\s,])[\s,]+[^\s,]/);
  if (gap >= 0) fail('url-list', SEVERAL_HOSTS, gap);
  otherwise();
}

/**
 * Reads the digits from `start` on as a number, or returns 0 if there is anything else. `Number` would make V8 leave
 * optimised code.
 */
export function decimalFrom(text: string, start: number): number {
  let number = 0;
  for (let at = start; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (!isDigit(code)) return 0;
    number = number * 10 + (code - Char.Zero);
  }
  return number;
}

function readPort(raw: string, start: number): number {
  const port = decimalFrom(raw, start);
  if (port >= 1 && port <= 65535) return port;
  refuseAuthority(raw, () => {
    if (start <= raw.lastIndexOf(':'))
      fail(
        'invalid-host',
        'The host has more than one ":"; an IPv6 address needs square brackets around it',
        0,
        raw.length,
      );
    fail('invalid-port', 'The port must be a number from 1 to 65535', start, raw.length - start);
  });
}

/** Reads `[address]` and returns where it ends. */
function readIpv6(url: Draft, raw: string, tolerate?: Tolerate): number {
  const end = raw.indexOf(']') + 1;
  const host = raw.slice(1, end - 1).replace(/%25(?=.)/, '%');
  if (end === 0 || !isIpv6(host) || (end < raw.length && raw[end] !== ':')) {
    refuseAuthority(raw, () =>
      fail(
        'invalid-host',
        'This is not a valid IPv6 address in brackets; write it like [2001:db8::7] or [2001:db8::7]:389',
        0,
        end || raw.length,
      ),
    );
  }
  if (host.includes('%'))
    tolerate?.('nonstandard-host', 'RFC 4516 does not allow a zone in an IPv6 address; remove it', 0, end);
  url.host = host;
  return end;
}

/** draft-chu-ldap-ldapi §3: the host is the path of a socket, and there is no port. */
function readSocketPath(url: Draft, raw: string): void {
  const port = raw.search(/:\d*$/);
  if (port >= 0) fail('invalid-port', 'An ldapi URL cannot have a port; remove it', port, raw.length - port);
  if (/^[^:]*:.*@/s.test(raw)) refuseCredentials(raw);
  url.host = decode(raw);
  if (url.host.includes('\0'))
    fail('invalid-host', 'The socket path cannot hold a NUL character; remove it', 0, raw.length);
}

export function readAuthority(url: Draft, raw: string, tolerate?: Tolerate): void {
  if (url.scheme === 'ldapi') {
    readSocketPath(url, raw);
    return;
  }
  let end = raw.indexOf(':');
  if (end < 0) end = raw.length;
  if (raw.charCodeAt(0) === Char.OpenBracket) {
    end = readIpv6(url, raw, tolerate);
  } else if (end > 0) {
    url.host = decode(raw.slice(0, end));
    if (!isHostName(url.host)) {
      refuseAuthority(raw, () =>
        fail(
          'invalid-host',
          'The host holds a character that no name or address can; check it for typing mistakes',
          0,
          end,
        ),
      );
    }
  }
  if (end + 1 < raw.length) url.port = readPort(raw, end + 1);
  if (end === 0) tolerate?.('missing-host', 'The port needs a host before it', 0, raw.length);
}
