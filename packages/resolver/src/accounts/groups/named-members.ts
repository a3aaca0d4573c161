import type { Entry } from '../../entry.js';
import type { Session } from '../../session/session.js';
import { READS_AT_ONCE, SEARCHES_AT_ONCE } from './directory.js';
import type { Layout } from './layout.js';
import type { MemberList } from './member-list.js';
import { parentOf, readDn, withoutIdentifier } from './names.js';
import { inParallel } from './parallel.js';
import { pickSiblings, type Wanted } from './siblings.js';

/** From this many members with one parent, it is worth listing that parent's children. */
const MIN_SIBLINGS = 32;

function byParent(dns: readonly string[]): [string, Wanted][] {
  const families = new Map<string, Wanted>();
  for (const dn of dns) {
    const parent = parentOf(dn);
    families.set(parent, (families.get(parent) ?? new Map()).set(dn.toLowerCase(), dn));
  }
  return [...families];
}

/** Adds the entries that a group names in `member` and `uniqueMember`. */
export async function addNamedMembers(
  session: Session,
  list: MemberList,
  group: Entry,
  { traits }: Layout,
): Promise<void> {
  const unique = traits.listsOnlyInMember ? [] : group.text('uniqueMember');
  const named = [...group.text('member'), ...unique.map(withoutIdentifier)];
  // The empty name stands in for a member where the schema demands one.
  const families = byParent(named.filter((dn) => dn.trim() && !list.has(dn)));
  const large = families.filter(([parent, wanted]) => wanted.size >= MIN_SIBLINGS && readDn(parent)?.length);
  await inParallel(large, SEARCHES_AT_ONCE, ([parent, wanted]) => pickSiblings(session, list, parent, wanted));
  const rest = families.flatMap(([, wanted]) => [...wanted.values()]);
  await inParallel(rest, READS_AT_ONCE, async (dn) => {
    const entry = readDn(dn) && (await session.read(dn, list.attributes));
    if (entry) await list.add([entry], 'named');
    else list.noteMissing(dn, group);
  });
}
