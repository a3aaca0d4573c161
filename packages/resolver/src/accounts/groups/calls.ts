import { parseDn } from '@ldapurl/dn';
import { dropNeedlessEscapes, isSpecialBase } from '@ldapurl/text';
import type { Sink } from '../../common/sink.js';
import type { Environment } from '../../dispatch/environment.js';
import { readUrls } from '../../dispatch/locate.js';
import type { Entry } from '../../entry.js';
import { invalid } from '../../operations/attributes.js';
import { checkOptions } from '../../operations/options.js';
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
  environment: Environment,
  user: Pick<Entry, 'dn'> | string,
  url: Urls,
  options: GroupOptions,
  sink: Sink,
): Promise<Entry[]> {
  checkOptions(options, GROUP_KINDS);
  const dn = nameOf(user);
  const groups = new GroupsUrl(url, options, 'groups');
  return groups.withSession(environment, sink, (session) => groups.findGroups(session, { dn }));
}

export function members(environment: Environment, url: Urls, options: GroupOptions, sink: Sink): Promise<void> {
  checkOptions(options, GROUP_KINDS);
  const urls = options.values ? fillUrls(url, options.values) : readUrls(url);
  return withGroupSession(environment, 'groups', urls, options, sink, (session) => streamMembers(session, options));
}
