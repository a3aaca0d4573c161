import { and, approx, equal, type Filter, not, or, parseSid, substrings } from '@ldapurl/filter';
import type { Entry } from '../../entry.js';
import type { Query } from '../../session/query.js';
import type { Layout } from './layout.js';
import { keyOf, withoutIdentifier } from './names.js';
import type { Found, Places } from './places.js';
import { hasClass, ofClass, ofGroupClass, sidOf } from './schema.js';

/** What {@link accountClauses} needs of a user's entry. */
export const ACCOUNT_ATTRIBUTES = ['objectClass', 'uid', 'gidNumber', 'objectSid', 'primaryGroupID'];

/** The ways in which a group holds an account without its DN: by `memberUid`, or as its primary group. */
export function accountClauses(user: Entry): Filter[] {
  const gids = hasClass(user, 'posixAccount') ? user.text('gidNumber') : [];
  const sid = sidOf(user);
  return [
    ...user.text('uid').map((uid) => equal('memberUid', uid)),
    ...gids.map((gid) => and(ofClass('posixGroup'), equal('gidNumber', gid))),
    ...(sid ? user.text('primaryGroupID').map((rid) => equal('objectSid', parseSid(`${sid.domain}-${rid}`))) : []),
  ];
}

/** The groups that list one of these names, or match one of the further clauses. Selected ones have `attributes`. */
export async function findListing(
  places: Places,
  dns: readonly string[],
  more: readonly Filter[],
  attributes: Query['attributes'],
): Promise<Found[]> {
  const byMember = dns.map((dn) => equal('member', dn));
  const others = [...dns.map((dn) => equal('uniqueMember', dn)), ...more];
  const lists = await Promise.all([
    places.inUrl(or(...byMember, ...others), attributes),
    // Of these attributes, only `member` usually has an index.
    places.anywhere(or(...byMember, and(ofGroupClass(), or(...others))), ['1.1']),
  ]);
  return lists.flat();
}

/**
 * The groups that list one of these names in `uniqueMember` with an identifier after it, which equality does not find.
 * OpenLDAP finds them by an approximate match, and 389 DS by a substring. Both are loose, so the values are checked.
 */
export async function findListingWithIdentifier(
  places: Places,
  dns: readonly string[],
  { product }: Layout,
): Promise<Found[]> {
  if (product === 'active-directory') return [];
  const loosely = (dn: string) => [
    ...(product === 'other' ? [] : [approx('uniqueMember', dn)]),
    ...(product === 'openldap' ? [] : [substrings('uniqueMember', { any: ["#'"], final: "'B" })]),
  ];
  const filter = or(...dns.map((dn) => and(or(...loosely(dn)), not(equal('uniqueMember', dn)))));
  const lists = await Promise.all([
    places.inUrl(filter, ['uniqueMember']),
    places.anywhere(and(ofGroupClass(), filter), ['uniqueMember']),
  ]);
  const wanted = new Set(dns.map(keyOf));
  const isWanted = (value: string) => value.endsWith("'B") && wanted.has(keyOf(withoutIdentifier(value)));
  return lists.flat().filter(({ group }) => group.text('uniqueMember').some(isWanted));
}
