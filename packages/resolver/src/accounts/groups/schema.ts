import { equal, formatSid, or } from '@ldapurl/filter';
import type { Entry } from '../../entry.js';
import { namingUid, readDn } from './names.js';
import { typeOf } from './projection.js';

// What makes an entry an account or a group, and a group an account's primary one.

const GROUP_CLASSES = ['groupOfNames', 'groupOfUniqueNames', 'groupOfMembers', 'groupOfURLs', 'posixGroup', 'group'];
const GROUP_CLASS = /* @__PURE__ */ new RegExp(`^(?:${/* @__PURE__ */ GROUP_CLASSES.join('|')})$`, 'i');
const ACCOUNT_CLASS =
  /^(?:(?:organizational|inetOrg|residential|ns)?Person|(?:posix|shadow|ns)?Account|user|simpleSecurityObject)$/i;
const LISTS = ['member', 'uniqueMember', 'memberUid', 'memberURL'];

/** What tells the kinds of entry apart, short of their lists of members. */
export const KIND_ATTRIBUTES = ['objectClass', 'objectSid', 'groupType'];
/** All that is needed to tell whether an entry is a group, and who is in it. */
export const GROUP_ATTRIBUTES = [...KIND_ATTRIBUTES, 'gidNumber', ...LISTS];

export const ofClass = (name: string) => equal('objectClass', name);

/** Servers index `objectClass`, so this spares them a walk through every account. */
export const ofGroupClass = () => or(...GROUP_CLASSES.map(ofClass));

export function hasClass(entry: Entry, name: string): boolean {
  return entry.text('objectClass').some((each) => each.toLowerCase() === name.toLowerCase());
}

/** An account's owner may be able to write to it and below it, so nothing there is believed about groups. */
export function isAccount(entry: Entry): boolean {
  return entry.text('objectClass').some((name) => ACCOUNT_CLASS.test(name)) || namingUid(entry.dn) !== undefined;
}

export function looksLikeGroup(entry: Entry): boolean {
  return (
    entry.text('objectClass').some((name) => GROUP_CLASS.test(name)) || LISTS.some((name) => entry.get(name).length > 0)
  );
}

/** An account that is also its own group, and holds nobody else. With another `cn`, it could pose as another group. */
export function isPrivateGroup(entry: Entry): boolean {
  if (!hasClass(entry, 'posixAccount') || !hasClass(entry, 'posixGroup')) return false;
  const name = readDn(entry.dn)?.[0]?.[0]?.value;
  // A filter for `cn` also matches `cn;lang-en`.
  const cns = entry.attributes.flatMap((each) => (typeOf(each.name) === 'cn' ? entry.text(each.name) : []));
  return cns.every((cn) => cn === name);
}

/** Active Directory's two kinds of group. The top bit of `groupType` marks a security group. */
export const isSecurityGroup = (entry: Entry) => entry.text('groupType').some((type) => (Number(type) | 0) < 0);
export const isDistributionGroup = (entry: Entry) => entry.get('groupType').length > 0 && !isSecurityGroup(entry);

/** The two parts of an Active Directory entry's SID. Built-in groups are in no domain, and are nobody's primary group. */
export function sidOf(entry: Entry): { readonly domain: string; readonly rid: string } | undefined {
  const [bytes] = entry.bytes('objectSid');
  const [, domain, rid] = (bytes && /^(S-1-5-21-.*)-(\d+)$/.exec(formatSid(bytes))) ?? [];
  return domain && rid ? { domain, rid } : undefined;
}
