import { interpret, type LdapUrl } from '@ldapurl/core';
import { printable } from '@ldapurl/text';
import type { Sink } from '../../common/sink.js';
import { sizeLimitError } from '../../common/size-limit.js';
import type { Environment } from '../../dispatch/environment.js';
import { readUrls } from '../../dispatch/locate.js';
import type { Entry } from '../../entry.js';
import type { Urls } from '../../policy/types.js';
import type { Session } from '../../session/session.js';
import { walkUp } from './groups-of.js';
import { withGroupSession } from './session.js';
import { fillUrls, GroupTemplate, MEMBER_NAMES, type Member } from './template.js';
import type { GroupOptions } from './types.js';

/** `format` percent-encodes braces. Searching for that text would find no group, and look like an answer. */
const ENCODED = /%7B(dn|uid|user)%7D/gi;

/** A URL that says where a user's groups are and, if it is a template, how to find them. */
export class GroupsUrl {
  readonly #urls: readonly LdapUrl[];
  readonly #template: GroupTemplate | undefined;

  constructor(
    given: Urls,
    private readonly options: GroupOptions,
    private readonly purpose: 'groups' | 'login-groups',
  ) {
    const bare = (each: LdapUrl | string) => (typeof each === 'string' ? each.replace(ENCODED, '{$1}') : each);
    const url = (Array.isArray(given) ? given.map(bare) : bare(given as LdapUrl | string)) as Urls;
    const { names, placeholders } = interpret(url, { kind: 'search' });
    const { values } = options;
    // A parsed DN no longer shows that its braces were encoded. If they were not, the server finds no such base.
    const mayBeLiteral = typeof url !== 'string' && !values && placeholders.every(({ part }) => part === 'dn');
    if (names.some((name) => MEMBER_NAMES.includes(name)))
      this.#template = new GroupTemplate(url, values, placeholders, purpose === 'login-groups');
    this.#urls = this.#template?.samples ?? (names.length > 0 && !mayBeLiteral ? fillUrls(url, values) : readUrls(url));
  }

  get needsUid(): boolean {
    return !!this.#template?.has('uid');
  }

  withSession<Value>(environment: Environment, sink: Sink, work: (session: Session) => Promise<Value>): Promise<Value> {
    return withGroupSession(environment, this.purpose, this.#urls, this.options, sink, work);
  }

  /** The member's groups, in order of DN. */
  findGroups(servers: Session, member: Member): Promise<Entry[]> {
    return servers.withOneServer((session) => this.#findOn(session, member).finally(() => session.close()));
  }

  async #findOn(session: Session, member: Member): Promise<Entry[]> {
    const { nested, sizeLimit } = this.options;
    const groups = await (this.#template?.findGroups(session, member, nested === true) ??
      walkUp(session, member.dn, nested !== false));
    if (sizeLimit && groups.length > sizeLimit) throw sizeLimitError(sizeLimit);
    const { dn, scope } = session.url;
    if (groups.length === 0 && scope === undefined) {
      const message = `The groups URL has no scope, so nothing below ${dn || 'the root'} was searched. Add the scope sub, as in ?cn?sub`;
      session.sink.warn({ code: 'not-searched', message: printable(message) });
    }
    return groups;
  }
}
