import { format, LdapSyntaxError, type LdapUrl, parse, parseList } from '@ldapurl/core';
import { dnToDomain } from '@ldapurl/dn';
import { applyStudioSettings, type Extension, withBuiltIns } from '@ldapurl/extensions';
import { isSpecialBase } from '@ldapurl/text';
import type { Setup } from '../connection/establish.js';
import { ResolveError } from '../error.js';
import type { Target } from '../policy/gate.js';
import { canonicalHost, serverOf } from '../policy/server.js';
import type { ResolverOptions, Urls } from '../policy/types.js';
import { findServers } from './srv.js';

export function readUrls(urls: Urls): readonly LdapUrl[] {
  if (typeof urls === 'object' && urls !== null) {
    const list: readonly (LdapUrl | string)[] = Array.isArray(urls) ? urls : [urls];
    if (list.length === 0) throw new ResolveError('invalid-argument', 'The list of URLs is empty');
    // An object may have been put together by hand.
    return list.map((url) => parse(typeof url === 'string' ? url : format(url)));
  }
  try {
    return [parse(urls)];
  } catch (error) {
    if (error instanceof LdapSyntaxError && error.code === 'url-list') return parseList(urls);
    throw error;
  }
}

function readDefaults({ defaultServer }: ResolverOptions): readonly LdapUrl[] | undefined {
  const given = defaultServer ?? (process.env.LDAPURI?.trim() || undefined);
  const source = defaultServer === undefined ? 'LDAPURI' : 'The default server';
  let servers: readonly LdapUrl[] | undefined;
  try {
    servers = given === undefined ? undefined : readUrls(given);
  } catch (error) {
    throw new ResolveError('invalid-argument', `${source} is not valid: ${(error as Error).message}`, { cause: error });
  }
  if (servers?.some(({ host }) => !host)) throw new ResolveError('no-server', `${source} has no host`);
  return servers;
}

export function targetOf(url: LdapUrl, more?: Partial<Target>): Target {
  return { url, server: serverOf(url), own: url.extensions ?? [], ...more };
}

/** A URL that has no host, at a default or a discovered server. */
function targetAt(url: LdapUrl, { scheme: found, host, port, extensions = [] }: LdapUrl, identity?: string): Target {
  // With its own port, an ldaps URL says all but the host.
  const scheme = url.scheme === 'ldaps' && url.port && found !== 'ldapi' ? 'ldaps' : found;
  // A default server may ask for StartTLS or a bind name.
  const all = extensions.length > 0 ? [...extensions, ...(url.extensions ?? [])] : url.extensions;
  const located = { ...url, scheme, host, port: scheme === 'ldapi' ? undefined : (url.port ?? port), extensions: all };
  return targetOf(located, { identity, wantsTls: url.scheme === 'ldaps' });
}

/** For a URL that has a host. */
export function ownTarget(url: LdapUrl, plugins: readonly Extension[]): Target {
  return targetOf(applyStudioSettings(url, plugins));
}

/** The URL's own server, or else the default servers that can stand in for it. */
function namedTargets(given: LdapUrl, options: ResolverOptions, plugins: readonly Extension[]): Target[] {
  if (given.host) return [ownTarget(given, plugins)];
  const url = applyStudioSettings(given, plugins);
  return (readDefaults(options) ?? [])
    .filter(({ scheme }) => url.scheme !== 'ldapi' || scheme === 'ldapi')
    .map((server) => targetAt(url, applyStudioSettings(server, plugins)));
}

/**
 * Lists the servers that these URLs name, each once, in the form that the policy's `credentials` and `trust` take. A
 * URL with no host gives the default servers. Nothing is looked up in DNS.
 *
 * @group For our own tools
 * @example
 * listServers('ldap:///o=x', { defaultServer: 'ldaps://a ldap://b' }); // ['ldaps://a:636', 'ldap://b:389']
 */
export function listServers(urls: Urls, options: Pick<ResolverOptions, 'defaultServer' | 'extensions'> = {}): string[] {
  const plugins = withBuiltIns(options.extensions);
  const targets = readUrls(urls).flatMap((url) => namedTargets(url, options, plugins));
  return [...new Set(targets.map(({ server }) => server.name))];
}

/** The servers to try for a URL. For one that has no host (RFC 4516 §3), it is never localhost by default. */
export async function locate(
  given: LdapUrl,
  options: ResolverOptions,
  plugins: readonly Extension[],
  setup: Setup,
): Promise<Target[]> {
  const named = namedTargets(given, options, plugins);
  if (named.length > 0) return named;

  const url = applyStudioSettings(given, plugins);
  if (url.scheme === 'ldapi')
    throw new ResolveError('no-server', 'The URL names no socket; write one as in ldapi://%2Frun%2Fslapd%2Fldapi');
  const domain = options.discover && url.dn && !isSpecialBase(url.dn) ? dnToDomain(url.dn) : undefined;
  if (!domain) {
    const advice = options.discover
      ? 'its DN does not end in dc parts to look up in DNS'
      : 'no default server or discovery is set; add a host to the URL';
    throw new ResolveError('no-server', `The URL has no host, and ${advice}`);
  }
  // draft-ietf-ldapext-locate §5: DNS is not trusted, so the certificate must be for the domain that was asked about.
  const records = await findServers(domain, options.dnsServers, setup);
  return records.map(({ name, port }) => targetAt(url, { scheme: 'ldap', host: name, port }, canonicalHost(domain)));
}
