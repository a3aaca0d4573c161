import { and, approx, equal, type Filter, not, or, parseSid, present, substrings } from '@ldapurl/filter';
import type { Entry } from '../../entry.js';
import type { Layout } from './layout.js';
import { keyOf, withoutIdentifier } from './names.js';
import { hasClass, ofClass, sidOf } from './schema.js';

/** A filter for one of the kinds of membership that a server may not know, or may have no index for. */
export interface Probe {
  readonly filter: Filter;
  readonly attribute: string;
  /** The standard class that has the attribute. */
  readonly objectClass: string;
  /** Judges a value as the filter would, for when the server will not. */
  readonly matches: (value: string) => boolean;
  /** Whether 389 DS has an index for it by default. */
  readonly isIndexed?: boolean;
  /** Whether the server finds too much by it, and can use no index even if it has one. */
  readonly isLoose?: boolean;
}

/** What one search for groups asks. Any of its parts may match. */
export interface Question {
  /** Those that every server can answer from an index. */
  readonly clauses: readonly Filter[];
  readonly probes: readonly Probe[];
}

const UNIQUE = { attribute: 'uniqueMember', objectClass: 'groupOfUniqueNames' };

function among(dns: readonly string[]): (value: string) => boolean {
  const keys = new Set(dns.map(keyOf));
  return (value) => keys.has(keyOf(withoutIdentifier(value)));
}

function byValues(attribute: string, values: readonly string[]): Probe[] {
  if (values.length === 0) return [];
  const filter = or(...values.map((value) => equal(attribute, value)));
  return [{ attribute, objectClass: 'posixGroup', filter, matches: (value) => values.includes(value) }];
}

/** For the groups that list one of these names. */
export function byName(dns: readonly string[], { traits }: Layout): Question {
  const filter = or(...dns.map((dn) => equal('uniqueMember', dn)));
  return {
    clauses: dns.map((dn) => equal('member', dn)),
    probes: traits.listsOnlyInMember ? [] : [{ ...UNIQUE, filter, matches: among(dns), isIndexed: true }],
  };
}

export function bySid(sids: readonly string[]): Question {
  return { clauses: sids.map((sid) => equal('objectSid', parseSid(sid))), probes: [] };
}

export const byUid = (uids: readonly string[]): Question => ({ clauses: [], probes: byValues('memberUid', uids) });

/** For the groups that hold an account without its DN: by `memberUid`, or as its primary group. */
export function byAccount(user: Entry, uids: readonly string[], { traits }: Layout): Question {
  const sid = sidOf(user);
  const { clauses } = bySid(sid ? user.text('primaryGroupID').map((rid) => `${sid.domain}-${rid}`) : []);
  if (traits.listsOnlyInMember) return { clauses, probes: [] };
  const primary = byValues('gidNumber', hasClass(user, 'posixAccount') ? user.text('gidNumber') : []).map((probe) => ({
    ...probe,
    filter: and(ofClass('posixGroup'), probe.filter),
  }));
  return { clauses, probes: [...byValues('memberUid', uids), ...primary] };
}

/** For the groups that list one of these names in `uniqueMember` with an identifier after it. */
export function byIdentifier(dns: readonly string[], { traits }: Layout): Question {
  if (traits.listsOnlyInMember) return { clauses: [], probes: [] };
  const loosely = (dn: string) =>
    traits.findsIdentifiersBy.map((match) =>
      match === 'approx' ? approx('uniqueMember', dn) : substrings('uniqueMember', { any: ["#'"], final: "'B" }),
    );
  const filter = or(...dns.map((dn) => and(or(...loosely(dn)), not(equal('uniqueMember', dn)))));
  return { clauses: [], probes: [{ ...UNIQUE, filter, matches: among(dns), isLoose: true }] };
}

/** For all dynamic groups. */
export function byUrl({ traits }: Layout): Question {
  const probe = {
    attribute: 'memberURL',
    objectClass: 'groupOfURLs',
    filter: present('memberURL'),
    matches: () => true,
  };
  return { clauses: [], probes: traits.listsOnlyInMember ? [] : [probe] };
}

export const sizeOf = ({ clauses, probes }: Question) => clauses.length + probes.length;

export function either(...questions: readonly Question[]): Question {
  return { clauses: questions.flatMap(({ clauses }) => clauses), probes: questions.flatMap(({ probes }) => probes) };
}
