import { printable } from '@ldapurl/text';
import type { Entry } from '../../entry.js';
import { isMissing } from '../../session/query.js';
import type { Session } from '../../session/session.js';
import { addAccounts } from './account-members.js';
import { Accounts } from './accounts.js';
import { notReadable, SEARCHES_AT_ONCE } from './directory.js';
import { type Layout, readLayout } from './layout.js';
import { MemberList } from './member-list.js';
import { selectionOf, selectionsOf, warnOfUrl } from './member-url.js';
import { addNamedMembers } from './named-members.js';
import { inParallel } from './parallel.js';
import { GROUP_ATTRIBUTES, isAccount, isPrivateGroup, isSecurityGroup, looksLikeGroup } from './schema.js';
import type { GroupOptions } from './types.js';

async function expand(session: Session, list: MemberList, group: Entry, layout: Layout): Promise<void> {
  // These come first: a server that expands dynamic groups repeats them in `member`, and they need not be read twice.
  for (const selection of selectionsOf(group, layout, session.sink)) {
    let hasEntries = false;
    try {
      await session.stream({ ...selection, attributes: list.attributes }, (entries) => {
        hasEntries = true;
        return list.add(entries, 'matched');
      });
    } catch (error) {
      if (hasEntries || !isMissing(error)) throw error;
      warnOfUrl(group, 'its base does not exist, or may not be read', session.sink);
    }
  }
  await addNamedMembers(session, list, group, layout);
  await addAccounts(session, list, group, layout);
}

/** Delivers the members of the groups that the URL selects, one level of nesting at a time. */
export async function streamMembers(session: Session, options: GroupOptions): Promise<void> {
  const { sink } = session;
  const selection = selectionOf(session.url);
  const [selected, layout] = await Promise.all([
    session.search({ ...selection, attributes: [...GROUP_ATTRIBUTES, 'cn'] }),
    readLayout(session),
  ]);
  const where = printable(selection.dn) || 'the root';
  if (selected.length === 0) throw notReadable(`The group that the URL selects in ${where}`);
  const accounts = new Accounts(session, layout);
  const list = new MemberList(session.url.attributes, accounts, options, sink);
  const candidates = await accounts.notBelow(selected.filter(looksLikeGroup));
  const groups = candidates.filter((entry) => !isAccount(entry));
  const owners = candidates.filter(isPrivateGroup);
  if (groups.length + owners.length === 0) {
    const message = `The URL selects no group in ${where}, only other entries. An account, or an entry below one, is never a group`;
    sink.warn({ code: 'not-a-group', message });
  }
  await inParallel(owners, SEARCHES_AT_ONCE, async ({ dn }) => {
    const owner = await session.read(dn, list.attributes);
    if (owner) await list.add([owner], 'named');
  });
  // Security groups come last, so that what they skip has been expanded for any other group that holds it.
  for (const isSecurity of [false, true]) {
    list.skipsDistributionGroups = isSecurity;
    for (const group of groups) if (isSecurityGroup(group) === isSecurity) list.queue(group);
    while (list.groups.length > 0)
      await inParallel(list.groups.splice(0), SEARCHES_AT_ONCE, (group) => expand(session, list, group, layout));
  }
}
