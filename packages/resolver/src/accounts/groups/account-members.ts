import { and, equal, type Filter } from '@ldapurl/filter';
import type { Entry } from '../../entry.js';
import type { Query } from '../../session/query.js';
import type { Session } from '../../session/session.js';
import { NAMES_PER_SEARCH, SMALL_SEARCHES_AT_ONCE } from './directory.js';
import type { Layout } from './layout.js';
import type { MemberList } from './member-list.js';
import { chunksOf, inParallel } from './parallel.js';
import { hasClass, ofClass, sidOf } from './schema.js';

/** Adds the accounts that a group holds without their DNs: by `memberUid`, or as their primary group. */
export async function addAccounts(session: Session, list: MemberList, group: Entry, layout: Layout): Promise<void> {
  const dn = layout.treeOf(group.dn) ?? '';
  const add = (filter: Filter, keep: (entry: Entry) => boolean, behindReferences?: 'nothing') => {
    const query: Query = { dn, scope: 'sub', filter, attributes: list.attributes, behindReferences };
    return session.stream(query, (entries) => list.add(entries.filter(keep), 'matched'));
  };
  const isPosix = !layout.traits.listsOnlyInMember;

  const names = isPosix ? group.text('memberUid') : [];
  await inParallel(chunksOf(names, NAMES_PER_SEARCH), SMALL_SEARCHES_AT_ONCE, async (uids) => {
    const owners = await list.accounts.ownersOf(uids, { dn, attributes: list.attributes });
    for (const uid of uids) if (!owners.has(uid)) list.noteMissing(uid, group);
    await list.add([...owners.values()].flat(), 'named');
  });

  for (const gid of isPosix && hasClass(group, 'posixGroup') ? group.text('gidNumber') : [])
    await add(and(ofClass('posixAccount'), equal('gidNumber', gid)), () => true);

  const sid = sidOf(group);
  // A primary group is in its account's own domain, so no reference can lead to more.
  if (sid) await add(equal('primaryGroupID', sid.rid), (entry) => sidOf(entry)?.domain === sid.domain, 'nothing');
}
