import { type Interpretation, interpret, type LdapUrl, type LoginOptions } from '@ldapurl/core';
import { parseDn } from '@ldapurl/dn';
import { dropNeedlessEscapes, printable } from '@ldapurl/text';
import type { Entry } from '../../entry.js';
import { invalid } from '../../operations/attributes.js';
import type { Urls } from '../../policy/types.js';
import type { Session } from '../../session/session.js';
import { notReadable, SMALL_SEARCHES_AT_ONCE } from './directory.js';
import { namingUid } from './names.js';
import { inParallel } from './parallel.js';

// A groups URL with {dn}, {uid} or {user} says itself how a group names its members.

type Values = LoginOptions['values'];

/** Who the groups are wanted for. An entry from a login has the `uid` that a template needs. */
export interface Member {
  readonly dn: string;
  readonly entry?: Entry;
  readonly user?: string;
}

export const MEMBER_NAMES = ['dn', 'uid', 'user'];

/** Throws for a placeholder that has no value. */
export function fillUrls(url: Urls, values: Values = {}): readonly LdapUrl[] {
  const { searches, error } = interpret(url, { kind: 'search', values });
  if (error) throw error;
  return searches;
}

/** A user may be able to add values to `uid`, but cannot change the one in the DN that way. */
async function uidOf(session: Session, { dn, entry }: Member): Promise<string> {
  const naming = namingUid(dn);
  if (naming !== undefined) return naming;
  const read = entry?.get('uid').length ? entry : await session.read(dn, ['uid']);
  if (!read) throw notReadable(`The user ${printable(dn)}`);
  const [uid, another] = read.text('uid');
  if (uid !== undefined && another === undefined) return uid;
  const fault = another === undefined ? 'no uid that the reader may see' : 'several values of uid, and none in its DN';
  return invalid(`The groups URL has {uid}, and ${printable(dn)} has ${fault}`);
}

const selectionOf = ({ dn, scope, filter, attributes }: LdapUrl) => JSON.stringify([dn, scope, filter, attributes]);

export class GroupTemplate {
  /** The URLs, filled for nobody in particular. */
  readonly samples: readonly LdapUrl[];

  constructor(
    private readonly url: Urls,
    private readonly values: Values,
    private readonly placeholders: Interpretation['placeholders'],
    hasUser: boolean,
  ) {
    const [one = [], another = []] = ['a', 'b'].map((name) =>
      this.#fill(`cn=${name}`, name, hasUser ? name : undefined),
    );
    const fixedParts = (urls: readonly LdapUrl[]) => JSON.stringify(urls.map(({ dn, filter, ...rest }) => rest));
    // A user's data must not choose the server or the extensions.
    if (fixedParts(one) !== fixedParts(another))
      invalid('In a groups URL, {dn}, {uid} and {user} can stand only in the DN or the filter');
    // A URL with no placeholder would give everybody all that it selects.
    if (new Set(one.map((url, at) => selectionOf(url) === selectionOf(another[at] as LdapUrl))).size > 1)
      invalid('In a list of groups URLs, either each has {dn}, {uid} or {user}, or none has');
    this.samples = one;
  }

  has(name: string): boolean {
    return this.placeholders.some((each) => each.name === name);
  }

  #fill(dn: string, uid?: string, user?: string): readonly LdapUrl[] {
    // As text, it would be one value of a DN.
    const isBase = this.placeholders.some(({ name, takesDn }) => name === 'dn' && takesDn);
    const own = { dn: isBase ? parseDn(dropNeedlessEscapes(dn)) : dn, uid, user: user ?? this.values?.user };
    return fillUrls(this.url, { ...this.values, ...own });
  }

  /** One search for the member and, if groups are nested, one more for each group. Those of a level go out together. */
  async findGroups(session: Session, member: Member, isNested: boolean): Promise<Entry[]> {
    const uid = this.has('uid') ? await uidOf(session, member) : undefined;
    const index = this.samples.findIndex((sample) => selectionOf(sample) === selectionOf(session.url));
    const groups = new Map<string, Entry>();
    const fresh = [member.dn];
    const findHolders = async (name: string) => {
      const { dn = '', scope, filter, attributes } = this.#fill(name, uid, member.user)[index] as LdapUrl;
      for (const group of await session.search({ dn, scope, filter, attributes })) {
        if (!groups.has(group.dn) && isNested && this.has('dn')) fresh.push(group.dn);
        groups.set(group.dn, group);
      }
    };
    while (fresh.length > 0) await inParallel(fresh.splice(0), SMALL_SEARCHES_AT_ONCE, findHolders);
    return [...groups.keys()].sort().map((dn) => groups.get(dn) as Entry);
  }
}
