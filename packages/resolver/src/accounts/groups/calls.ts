import { parseDn } from '@ldapurl/dn';
import { dropNeedlessEscapes, isSpecialBase } from '@ldapurl/text';
import { readUrls } from '../../dispatch/locate.js';
import type { Entry } from '../../entry.js';
import { invalid } from '../../operations/attributes.js';
import { checkOptions } from '../../operations/options.js';
import type { Runner } from '../../operations/runner.js';
import type { Search } from '../../operations/types.js';
import type { Urls } from '../../policy/types.js';
import { GroupsUrl } from './groups-url.js';
import { streamMembers } from './members.js';
import { withGroupSession } from './session.js';
import { fillUrls } from './template.js';
import { GROUP_KINDS, type GroupOptions } from './types.js';

function nameOf(user: Pick<Entry, 'dn'> | string): string {
  const dn: unknown = typeof user === 'string' ? user : user?.dn;
  if (typeof dn !== 'string' || (!isSpecialBase(dn) && parseDn(dropNeedlessEscapes(dn)).length === 0))
    invalid('The user must be an entry, or a DN that is not empty');
  return dn;
}

export function groupsOf(
  runner: Runner,
  user: Pick<Entry, 'dn'> | string,
  url: Urls,
  options: GroupOptions,
): Promise<Entry[]> {
  return runner.run((sink) => {
    checkOptions(options, GROUP_KINDS);
    const dn = nameOf(user);
    const groups = new GroupsUrl(url, options, 'groups');
    return groups.withSession(runner.environment, sink, (session) => groups.findGroups(session, { dn }));
  }, options);
}

export function members(runner: Runner, url: Urls, options: GroupOptions): Search {
  return runner.stream((sink) => {
    checkOptions(options, GROUP_KINDS);
    const urls = options.values ? fillUrls(url, options.values) : readUrls(url);
    return withGroupSession(runner.environment, 'groups', urls, options, sink, (session) =>
      streamMembers(session, options),
    );
  }, options);
}
