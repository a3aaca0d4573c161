import type { LdapUrl } from '@ldapurl/core';
import { canonicalType } from '@ldapurl/text';
import { Entry } from '../../entry.js';
import type { Session } from '../../session/session.js';
import type { GroupsUrl } from '../groups/groups-url.js';
import type { Candidate } from './claim.js';
import { chooseGroupReader, type GroupReader } from './group-reader.js';
import { prove } from './proof.js';
import type { Authentication } from './types.js';

/** The groups that a login is to look up, and the session for their servers. */
export interface WantedGroups {
  readonly url: GroupsUrl;
  readonly session: Session;
}

const typeOf = (name: string) => canonicalType(name.includes(';') ? name.slice(0, name.indexOf(';')) : name);

/** The attributes that a login must ask for, given those that the caller wants. */
export function attributesToRead(wanted: LdapUrl['attributes'], groups: GroupsUrl | undefined): LdapUrl['attributes'] {
  return groups?.needsUid && wanted?.length ? [...wanted.filter((name) => name !== '1.1'), 'uid'] : wanted;
}

/** The password is left out unless it was asked for by name, and so is a `uid` that only the groups have needed. */
function trimmed(entry: Entry, wanted: readonly string[], groups: GroupsUrl | undefined): Entry {
  const hidesUid = groups?.needsUid && wanted.length > 0 && !wanted.includes('*');
  const kept = entry.attributes.filter(({ name }) => {
    const type = typeOf(name);
    return !(type === 'userpassword' || (hidesUid && type === 'uid')) || wanted.some((each) => typeOf(each) === type);
  });
  return kept.length === entry.attributes.length ? entry : new Entry(entry.dn, kept, entry.server);
}

export function authenticate(
  session: Session,
  candidate: Candidate,
  wanted: LdapUrl['attributes'],
  groups: WantedGroups | undefined,
): Promise<Authentication> {
  let reader: GroupReader | undefined;
  return prove<Authentication>(session, candidate, {
    isChange: false,
    needsConnection: () => reader === 'user',
    async prepare(request) {
      if (groups) reader = await chooseGroupReader(groups.session, request);
      return request;
    },
    async finish({ entry, bind, lease }) {
      const accepted = { ok: true as const, entry: trimmed(entry, wanted ?? [], groups?.url), ...bind.warnings };
      if (!groups || !reader) return accepted;
      if (reader !== 'user') lease.release();
      const asking = reader === 'user' ? groups.session.on(lease.connection) : reader;
      return {
        ...accepted,
        groups: await groups.url.findGroups(asking, { dn: entry.dn, entry, user: candidate.user }),
      };
    },
  });
}
