import { equal, formatSid, or } from '@ldapurl/filter';
import type { Entry } from '../../entry.js';

// What makes an entry a group, and a group an account's primary one.

const GROUP_CLASSES = ['groupOfNames', 'groupOfUniqueNames', 'groupOfMembers', 'groupOfURLs', 'posixGroup', 'group'];
const LOWER_CLASSES = /* @__PURE__ */ new Set(/* @__PURE__ */ GROUP_CLASSES.map((name) => name.toLowerCase()));
const LISTS = ['member', 'uniqueMember', 'memberUid', 'memberURL'];

/** All that is needed to tell whether an entry is a group, and who is in it. */
export const GROUP_ATTRIBUTES = ['objectClass', 'gidNumber', 'objectSid', ...LISTS];

export const ofClass = (name: string) => equal('objectClass', name);

/** Servers index `objectClass`, so this spares them a walk through every account. */
export const ofGroupClass = () => or(...GROUP_CLASSES.map(ofClass));

export function hasClass(entry: Entry, name: string): boolean {
  return entry.text('objectClass').some((each) => each.toLowerCase() === name.toLowerCase());
}

export function isGroup(entry: Entry): boolean {
  return (
    entry.text('objectClass').some((name) => LOWER_CLASSES.has(name.toLowerCase())) ||
    LISTS.some((name) => entry.get(name).length > 0)
  );
}

/** The two parts of an Active Directory entry's SID. Built-in groups are in no domain, and are nobody's primary group. */
export function sidOf(entry: Entry): { readonly domain: string; readonly rid: string } | undefined {
  const [bytes] = entry.bytes('objectSid');
  const [, domain, rid] = (bytes && /^(S-1-5-21-.*)-(\d+)$/.exec(formatSid(bytes))) ?? [];
  return domain && rid ? { domain, rid } : undefined;
}
