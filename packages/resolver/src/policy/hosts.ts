import { BlockList, isIP } from 'node:net';
import { parse, redact } from '@ldapurl/core';
import { ResolveError } from '../error.js';
import { canonicalHost, type Server, serverOf } from './server.js';

/** One entry of `allowHosts` or `denyHosts`. It is about names or about addresses, never both. */
interface HostPattern {
  readonly text: string;
  readonly scheme?: string;
  readonly port?: number;
  readonly name?: (server: Server) => boolean;
  readonly range?: BlockList;
}

const familyOf = (address: string) => (isIP(address) === 6 ? 'ipv6' : 'ipv4');

function readHost(host: string): Pick<HostPattern, 'name' | 'range'> {
  const [, address = '', bits] = /^\[?([^/\]]*)\]?(?:\/(\d{1,3}))?\]?$/.exec(host) ?? [];
  if (isIP(address)) {
    const range = new BlockList();
    range.addSubnet(address, Number(bits ?? (isIP(address) === 6 ? 128 : 32)), familyOf(address));
    return { range };
  }
  if (host === '*') return { name: ({ scheme }) => scheme !== 'ldapi' };
  // A wildcard over digits would look like a range, but match only the spelling of an address.
  if (!/^(?:\*\.)?[\p{L}\p{N}_*.-]+$/u.test(host) || /^[\d.*]+$/.test(host) || host.includes('**')) throw new Error();
  const labels = host
    .replace(/\.$/, '')
    .split('.')
    .map((label) => (label.includes('*') ? label.replaceAll('*', '[^.]*') : canonicalHost(label)));
  const name = new RegExp(
    `^${host.startsWith('*.') ? `.+\\.${labels.slice(1).join('\\.')}` : labels.join('\\.')}$`,
    'i',
  );
  return { name: (server) => server.scheme !== 'ldapi' && name.test(server.host) };
}

function readPattern(text: string, key: string): HostPattern {
  try {
    if (/^(?:\/|ldapi:)/i.test(text)) {
      const path = text.startsWith('/') ? text : parse(text).host;
      return { text, scheme: 'ldapi', name: ({ host }) => !path || host === path };
    }
    const [, scheme, rest = ''] = /^(?:(ldaps?):\/\/)?(.*?)\/?$/is.exec(text) ?? [];
    const [, host = rest, digits] = (isIP(rest) ? null : /^(.*):(\d+)$/.exec(rest)) ?? [];
    const port = scheme || digits ? serverOf(parse(`${scheme ?? 'ldap'}://h:${digits ?? ''}`)).port : undefined;
    return { text, scheme: scheme?.toLowerCase(), port, ...readHost(host) };
  } catch {
    const forms = 'a name, *.example.com, an address or a range such as 10.0.0.0/8, with or without :port';
    throw new ResolveError('invalid-argument', `"${redact(text)}" in ${key} is not ${forms}`);
  }
}

function fits({ scheme, port }: HostPattern, server: Server): boolean {
  return (scheme ?? server.scheme) === server.scheme && (port ?? server.port) === server.port;
}

function holds({ range }: HostPattern, address: string): boolean {
  const bare = address.replace(/%.*/, '');
  return range?.check(bare, familyOf(bare)) === true;
}

/** Dialling the unspecified address reaches this machine, so a rule against loopback must stop it too. */
function reachedBy(address: string): string[] {
  if (/^(?:::ffff:)?0\.0\.0\.0$|^::ffff:0:0$/.test(address)) return [address, '127.0.0.1'];
  return address === '::' ? [address, '::1'] : [address];
}

/**
 * Its rule is not `denyHosts`. That would say that the caller has ruled the server out, and a login would then ignore a
 * reference to it.
 */
function uncheckable({ name }: Server, { text }: HostPattern, key: string): ResolveError {
  const why = `with createConnection its address is unknown, so "${text}" in ${key} cannot be checked`;
  const message = `The policy refuses ${name}: ${why}; use rules for names, or put the address in the URL`;
  return new ResolveError('host-not-allowed', message, { server: name, rule: 'createConnection' });
}

/**
 * Gives the refusal for an address that a server's name led to, if it is not to be dialled. With `createConnection` it
 * gets the name itself. A spelling such as `127.1` counts as a name, because a proxy may read it either way.
 */
export type AddressCheck = (address: string) => ResolveError | undefined;

/** Returns the check for a server. That throws if the name settles it, and otherwise gives the check for its addresses. */
export function compileHostRules(
  allowHosts: readonly string[] | undefined,
  denyHosts: readonly string[] = [],
): (server: Server) => AddressCheck {
  const allowed = allowHosts?.map((text) => readPattern(text, 'allowHosts'));
  const denied = denyHosts.map((text) => readPattern(text, 'denyHosts'));
  const anyAddress = () => undefined;
  if (!allowed && denied.length === 0) return () => anyAddress;

  return (server) => {
    const refusal = (at: string, by?: HostPattern) => {
      const why = by ? `it matches "${by.text}" in denyHosts; remove that` : 'it is not in allowHosts; add it there';
      return new ResolveError('host-not-allowed', `The policy refuses ${server.name}${at}: ${why} to permit it`, {
        server: server.name,
        rule: by ? 'denyHosts' : 'allowHosts',
      });
    };
    const [allow, deny] = [allowed?.filter((each) => fits(each, server)), denied.filter((each) => fits(each, server))];
    const deniedName = deny.find(({ name }) => name?.(server));
    if (deniedName) throw refusal('', deniedName);
    const nameAllowed = !allow || allow.some(({ name }) => name?.(server));
    if (!nameAllowed && (server.scheme === 'ldapi' || !allow.some(({ range }) => range))) throw refusal('');

    if (server.scheme === 'ldapi') return anyAddress;
    const checkAddress: AddressCheck = (address) => {
      if (!isIP(address)) {
        const denying = deny.find(({ range }) => range);
        if (denying) return uncheckable(server, denying, 'denyHosts');
        const allowing = nameAllowed ? undefined : allow.find(({ range }) => range);
        if (allowing) return uncheckable(server, allowing, 'allowHosts');
      }
      const at = address === server.host ? '' : ` at ${address}`;
      const by = deny.find((pattern) => reachedBy(address).some((each) => holds(pattern, each)));
      return by || !(nameAllowed || allow.some((pattern) => holds(pattern, address))) ? refusal(at, by) : undefined;
    };
    const literal = isIP(server.host) ? checkAddress(server.host) : undefined;
    if (literal) throw literal;
    return checkAddress;
  };
}

/** Returns the test for whether a server is allowed for the sake of its name, and not as any name would be. */
export function compileNameTest(allowHosts: readonly string[] = []): (server: Server) => boolean {
  const patterns = allowHosts.map((text) => readPattern(text, 'allowHosts'));
  const matches = (server: Server) => patterns.some((pattern) => fits(pattern, server) && pattern.name?.(server));
  return (server) => matches(server) && !matches({ ...server, host: '' });
}
