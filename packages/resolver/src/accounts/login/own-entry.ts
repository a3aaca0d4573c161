import type { LdapUrl } from '@ldapurl/core';
import { dnToDomain, domainToDn, formatDn, isWithinScope, normalizeDn } from '@ldapurl/dn';
import { and, equal, or, parseFilter } from '@ldapurl/filter';
import { canonicalType } from '@ldapurl/text';
import type { Connection } from '../../connection/connection.js';
import { asBuffer, type Entry } from '../../entry.js';
import { ResolveError } from '../../error.js';
import { isFor } from '../../policy/credentials.js';
import type { Session } from '../../session/session.js';
import { readDn } from '../groups/names.js';

// A bind name and a filter may select two people. This decides whether the entry that was found is the bind name's.

const isSame = (a: string, b: string) => a.toLowerCase() === b.toLowerCase();

/** Active Directory gives no DN for "Who am I?". Its root DSE lists the SIDs of the account and of its groups. */
async function hasSidOf(asUser: Session, { dn }: Entry): Promise<boolean | undefined> {
  const [root, user] = await Promise.all([
    asUser.collect({ dn: '', attributes: ['tokenGroups'] }),
    asUser.collect({ dn, filter: equal('objectClass', 'user'), attributes: ['objectSid'] }),
  ]);
  const token = root.entries[0]?.bytes('tokenGroups') ?? [];
  const [sid] = user.entries[0]?.bytes('objectSid') ?? [];
  return token.length === 0 ? undefined : !!sid && token.some((each) => asBuffer(each).equals(sid));
}

async function askServer(asUser: Session, entry: Entry, bindName: string): Promise<boolean | undefined> {
  const { dn } = await asUser.whoAmI();
  if (dn) return isFor({ dn }, entry.dn);
  if (isFor({ dn: bindName }, entry.dn)) return true;
  return (await hasSidOf(asUser, entry)) ?? (readDn(bindName) && false);
}

/** For a user who is bound on this connection. It throws if the server cannot say. */
export async function isBoundAs(session: Session, connection: Connection, entry: Entry, bindName: string) {
  const { server } = connection;
  // A server can vouch only for its own entries.
  const verdict = entry.server === server ? await askServer(session.on(connection), entry, bindName) : undefined;
  if (verdict !== undefined) return verdict;
  const message = `${server} cannot confirm that ${entry.dn} is the account that has bound. Use a searching account, or put {user} in the DN`;
  throw new ResolveError('server-error', message, { server });
}

async function isNetbiosNameOf(session: Session, name: string, domainDn: string): Promise<boolean> {
  const configuration = (await session.serverInfo()).namingContexts.find((dn) => /^CN=Configuration,/i.test(dn));
  const filter = and(equal('nCName', domainDn), equal('nETBIOSName', name));
  const query = { dn: `CN=Partitions,${configuration}`, scope: 'one', filter, attributes: ['1.1'] } as const;
  return !!configuration && (await session.search(query)).length > 0;
}

/** MS-ADTS §5.1.1.1.1: a `userPrincipalName` comes first, and then `ann@corp.example` or `CORP\\ann` for the account ann. */
async function isWindowsNameOf(session: Session, entry: Entry, bindName: string): Promise<boolean> {
  const domain = dnToDomain(readDn(entry.dn) ?? []);
  const {
    netbios,
    account = '',
    suffix,
  } = /^(?:(?<netbios>[^\\]+)\\)?(?<account>.*?)(?:@(?<suffix>[^@]+))?$/s.exec(bindName)?.groups ?? {};
  if (!domain || !netbios === !suffix) return false;
  const dn = formatDn(domainToDn(domain));
  const filter = or(equal('userPrincipalName', bindName), equal('sAMAccountName', account));
  const named = await session.search({
    dn,
    scope: 'sub',
    filter,
    attributes: ['userPrincipalName'],
    behindReferences: 'nothing',
  });
  const principals = named.filter((each) => each.text('userPrincipalName').some((name) => isSame(name, bindName)));
  const [owner, another] = principals.length > 0 ? principals : named;
  if (another || owner?.dn !== entry.dn) return false;
  return principals.length > 0 || (netbios ? isNetbiosNameOf(session, netbios, dn) : isSame(suffix as string, domain));
}

/** For a user whom this server has not let bind, so that only the name can show it. */
export async function isNamedBy(session: Session, server: string, entry: Entry, bindName: string): Promise<boolean> {
  if (entry.server !== server) return false;
  if (readDn(bindName)) return isFor({ dn: bindName }, entry.dn);
  return (await session.serverInfo()).takesWindowsNames && isWindowsNameOf(session, entry, bindName);
}

/** Whether the DN alone shows that the URL's search finds it, as `uid=ann,o=x` does for `o=x??sub?(uid=ann)`. */
export function isEvidentlyFound(name: string, { dn = '', scope, filter }: LdapUrl, bases = [dn] as readonly string[]) {
  const [own, clause] = [readDn(name), filter === undefined ? undefined : parseFilter(filter)];
  if (!own?.[0] || !bases.some((base) => isWithinScope(own, base, scope ?? 'base'))) return false;
  if (clause?.type !== 'equal') return !clause;
  const { attribute, value } = clause;
  return own[0].some((part) => canonicalType(part.type) === canonicalType(attribute) && part.value === value);
}

/** One spelling for a DN that the user has typed a part of, so that `ANN ` and `ann` are one account to the caller. */
export function spellingOf(typed: string, own: { dn?: string }): string {
  return own.dn && isFor(own, typed) ? own.dn : formatDn(normalizeDn(typed));
}
