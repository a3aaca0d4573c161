import { ldifEntry } from './ldif.js';
import { seeded } from './simulation.js';

export const GROUP_PASSWORD = 'member-secret';

/**
 * Entries for below `top`: `uid=ann` in `ou=People`, and groups in `ou=Groups`. Of the `count` dynamic ones, `dynamic7`
 * selects her. That is in `level1`, which is in `level2`, which is in `level3`.
 */
export function ladderOfGroups(top: string, count = 300): string {
  const [people, groups] = [`ou=People,${top}`, `ou=Groups,${top}`];
  const dynamic = Array.from({ length: count }, (_, index) =>
    ldifEntry(`cn=dynamic${index},${groups}`, {
      objectClass: 'groupOfURLs',
      memberURL: `ldap:///${top}??sub?(title=title${index})`,
    }),
  );
  const levels = ['dynamic7', 'level1', 'level2'].map((below, index) =>
    ldifEntry(`cn=level${index + 1},${groups}`, { objectClass: 'groupOfNames', member: `cn=${below},${groups}` }),
  );
  const ann = ldifEntry(`uid=ann,${people}`, { title: 'title7', userPassword: GROUP_PASSWORD });
  return [ldifEntry(people), ldifEntry(groups), ann, ...dynamic, ...levels].join('');
}

/**
 * A random graph of users and groups of every kind, with cycles, below `ou=seedN,o=x`. Half of the groups are in its
 * `ou=Groups`, and half in its `ou=Other`. `usersOf` works out a group's users with no server.
 *
 * With `isEdited`, the users have also written all that they can in and below their own entries. No answer changes.
 */
export function randomGroups(seed: number, { isEdited = false } = {}) {
  const random = seeded(seed);
  const top = `ou=seed${seed},o=x`;
  const some = <Item>(items: readonly Item[], chance: number) => items.filter(() => random() < chance);
  const below = (count: number) => Math.floor(random() * count);
  const users = Array.from({ length: 8 }, (_, index) => {
    const uid = `s${seed}u${index}`;
    return {
      dn: `${index % 3 ? 'uid' : 'cn'}=${uid},ou=People,${top}`,
      uid,
      tag: `tag${below(16)}`,
      gid: String(seed * 100 + below(24)),
    };
  });
  const groups = Array.from({ length: 12 }, (_, index) => ({
    dn: `cn=g${index},ou=${index % 2 ? 'Other' : 'Groups'},${top}`,
    tag: `tag${below(16)}`,
    gid: String(seed * 100 + index),
  }));
  const all = [...users, ...groups];
  const direct = new Map<string, string[]>();

  const groupEntries = groups.map(({ dn, tag, gid }) => {
    const [member, unique, byUid] = [some(all, 0.04), some(all, 0.04), some(users, 0.06)];
    const isPosix = random() < 0.5;
    const urls = some([top, `ou=People,${top}`, `ou=Other,${top}`], 0.3).map((base) => ({
      base,
      tag: `tag${below(16)}`,
    }));
    const selected = all.filter((each) => urls.some((url) => each.tag === url.tag && each.dn.endsWith(url.base)));
    const primary = users.filter((user) => isPosix && user.gid === gid);
    direct.set(
      dn,
      [...member, ...unique, ...byUid, ...selected, ...primary].map((each) => each.dn),
    );
    return ldifEntry(dn, {
      objectClass: [isPosix ? 'posixGroup' : 'groupOfURLs', 'extensibleObject'],
      description: tag,
      gidNumber: gid,
      member: member.map((each) => (random() < 0.3 ? each.dn.toUpperCase() : each.dn)),
      uniqueMember: unique.map((each) => (random() < 0.5 ? `${each.dn}#'0101'B` : each.dn)),
      memberUid: byUid.map(({ uid }) => uid),
      memberURL: urls.map((url) => `ldap:///${url.base}??sub?(description=${url.tag})`),
    });
  });
  const lists = () => ({
    member: some(all, 0.3).map(({ dn }) => dn),
    uniqueMember: some(all, 0.3).map(({ dn }) => (random() < 0.5 ? `${dn}#'0101'B` : dn)),
    memberUid: some(users, 0.3).map(({ uid }) => uid),
    memberURL: some([`ldap:///ou=People,${top}??one`], 0.5),
  });
  // Two accounts that both lack a uid in their DN, and both have several, could not be told apart.
  const mayAddUid = (dn: string) => dn.startsWith('uid=') || dn === users[0]?.dn;
  const othersThan = (own: string) => some(users, 0.4).flatMap(({ uid }) => (uid === own ? [] : uid));
  const childrenOf = ({ dn }: { dn: string }) => {
    const [description, { uid, gid }] = [[...new Set(all.map(({ tag }) => tag))], users[below(8)] as (typeof users)[0]];
    const account = { cn: uid, uidNumber: '1', gidNumber: gid, homeDirectory: '/', description };
    return [
      ldifEntry(`ou=own,${dn}`, { description, ...lists() }),
      ldifEntry(`cn=g0,ou=own,${dn}`, {
        objectClass: ['posixGroup', 'extensibleObject'],
        gidNumber: gid,
        description,
        ...lists(),
      }),
      ldifEntry(`uid=${uid},${dn}`, { objectClass: ['device', 'posixAccount'], ...account }),
    ];
  };
  const userEntries = users.map(({ dn, uid, tag, gid }) =>
    ldifEntry(dn, {
      objectClass: ['device', 'posixAccount', 'extensibleObject'],
      ...(isEdited && lists()),
      uid: [uid, ...(isEdited && mayAddUid(dn) ? othersThan(uid) : [])],
      cn: uid,
      description: tag,
      uidNumber: '1',
      gidNumber: gid,
      homeDirectory: '/',
    }),
  );
  const units = [top, ...['People', 'Groups', 'Other'].map((name) => `ou=${name},${top}`)].map((dn) => ldifEntry(dn));

  function usersOf(group: string): string[] {
    const reached = new Set([group]);
    for (const dn of reached) for (const next of direct.get(dn) ?? []) reached.add(next);
    return [...reached].filter((dn) => !direct.has(dn)).sort();
  }
  const names = (entries: readonly { dn: string }[]) => entries.map(({ dn }) => dn);
  const ldif = [...units, ...userEntries, ...groupEntries, ...(isEdited ? users.flatMap(childrenOf) : [])].join('');
  return { top, ldif, users: names(users), groups: names(groups), usersOf };
}
