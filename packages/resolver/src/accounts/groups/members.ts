import { printable } from '@ldapurl/text';
import type { Entry } from '../../entry.js';
import { isMissing } from '../../session/query.js';
import type { Session } from '../../session/session.js';
import { addAccounts } from './account-members.js';
import { notReadable, SEARCHES_AT_ONCE } from './directory.js';
import { type Layout, readLayout } from './layout.js';
import { MemberList } from './member-list.js';
import { selectionOf, selectionsOf, warnOfUrl } from './member-url.js';
import { addNamedMembers } from './named-members.js';
import { inParallel } from './parallel.js';
import { GROUP_ATTRIBUTES, isGroup } from './schema.js';
import type { GroupOptions } from './types.js';

async function expand(session: Session, list: MemberList, group: Entry, layout: Layout): Promise<void> {
  // These come first: a server that expands dynamic groups repeats them in `member`, and they need not be read twice.
  for (const selection of selectionsOf(group, layout, session.sink)) {
    let hasEntries = false;
    try {
      await session.stream({ ...selection, attributes: list.attributes }, (entries) => {
        hasEntries = true;
        return list.add(entries);
      });
    } catch (error) {
      if (hasEntries || !isMissing(error)) throw error;
      warnOfUrl(group, 'its base does not exist, or may not be read', session.sink);
    }
  }
  await addNamedMembers(session, list, group);
  await addAccounts(session, list, group, layout);
}

/** Delivers the members of the groups that the URL selects, one level of nesting at a time. */
export async function streamMembers(session: Session, options: GroupOptions): Promise<void> {
  const { sink } = session;
  const selection = selectionOf(session.url);
  const [selected, layout] = await Promise.all([
    session.search({ ...selection, attributes: GROUP_ATTRIBUTES }),
    readLayout(session),
  ]);
  const where = printable(selection.dn) || 'the root';
  if (selected.length === 0) throw notReadable(`The group that the URL selects in ${where}`);
  const list = new MemberList(session.url.attributes, options, sink);
  for (const group of selected.filter(isGroup)) list.queue(group);
  if (list.groups.length === 0)
    sink.warn({ code: 'not-a-group', message: `The URL selects no group in ${where}, only other entries` });
  while (list.groups.length > 0)
    await inParallel(list.groups.splice(0), SEARCHES_AT_ONCE, (group) => expand(session, list, group, layout));
}
