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
  /** For a template, only their servers and extensions count. */
  readonly #urls: readonly LdapUrl[];
  readonly #template: GroupTemplate | undefined;

  constructor(
    given: Urls,
    private readonly options: GroupOptions,
    private readonly purpose: 'groups' | 'login-groups',
  ) {
    const url = typeof given === 'string' ? given.replace(ENCODED, '{$1}') : given;
    const { names, placeholders } = interpret(url, { kind: 'search' });
    const { values } = options;
    if (names.some((name) => MEMBER_NAMES.includes(name))) {
      this.#template = new GroupTemplate(url, values, placeholders);
      this.#urls = this.#template.sampleUrls(purpose === 'login-groups');
    } else {
      this.#urls = names.length > 0 ? fillUrls(url, values) : readUrls(url);
    }
  }

  get needsUid(): boolean {
    return !!this.#template?.has('uid');
  }

  withSession<Value>(environment: Environment, sink: Sink, work: (session: Session) => Promise<Value>): Promise<Value> {
    return withGroupSession(environment, this.purpose, this.#urls, this.options, sink, work);
  }

  /** The member's groups, in order of DN. */
  async findGroups(session: Session, member: Member): Promise<Entry[]> {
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
