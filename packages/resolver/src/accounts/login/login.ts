import { compileLogin, type LdapUrl, type Login, type LoginOptions } from '@ldapurl/core';
import { ANY, checkShape, FLAG, HOOK, type Kind, TEXT, TEXTS } from '../../common/shape.js';
import type { Sink } from '../../common/sink.js';
import { withTargets } from '../../dispatch/call.js';
import type { Environment } from '../../dispatch/environment.js';
import { readUrls } from '../../dispatch/locate.js';
import { invalid } from '../../operations/attributes.js';
import { checkOptions, OPERATION_KINDS } from '../../operations/options.js';
import type { OperationOptions } from '../../operations/types.js';
import type { Urls } from '../../policy/types.js';
import { Session } from '../../session/session.js';
import { GroupsUrl } from '../groups/groups-url.js';
import { changePassword } from '../passwords/change.js';
import { UNSENDABLE } from '../passwords/outcome.js';
import { attributesToRead, authenticate } from './authenticate.js';
import { isSendable, readClaim } from './claim.js';
import { describeRejection } from './rejection.js';
import type {
  AuthenticateOptions,
  Authentication,
  ChangeClaim,
  ChangePasswordOptions,
  Claim,
  PasswordChange,
} from './types.js';

const CHANGE_PASSWORD_KINDS: Record<keyof ChangePasswordOptions, Kind> = {
  ...OPERATION_KINDS,
  as: TEXT,
  values: ANY,
  domains: TEXTS,
  bases: TEXTS,
};

const AUTHENTICATE_KINDS: Record<keyof AuthenticateOptions, Kind> = {
  ...CHANGE_PASSWORD_KINDS,
  attributes: TEXTS,
  onFound: HOOK,
  groups: ANY,
  nested: FLAG,
};

const CLAIM_KINDS = { user: TEXT, password: TEXT };
/** How many login URLs are kept compiled. */
const MAX_COMPILED = 100;

/** The search is checked once here, since all that differs between logins is an escaped value. */
function compileChecked(url: Urls, options: LoginOptions): Login {
  const login = compileLogin(url, options);
  readUrls(login.urlsFor('user'));
  return login;
}

function withAttributes(urls: readonly LdapUrl[], names: LdapUrl['attributes']): LdapUrl[] {
  const [{ attributes }] = readUrls({ scheme: 'ldap', attributes: names }) as [LdapUrl];
  return urls.map((url) => ({ ...url, attributes }));
}

function checkBases({ hasUserInDn }: Login, bases: readonly string[] | undefined): void {
  if (!bases) return;
  if (hasUserInDn) invalid('"bases" replaces the URL\'s DN, so that cannot have {user} in it');
  if (bases.length === 0) invalid('"bases" needs at least one DN');
  readUrls(bases.map((dn) => ({ scheme: 'ldap', dn })));
}

/** The calls that take a user's password. A program has few login URLs and uses them often, so they are kept compiled. */
export class Logins {
  readonly #compiled = new Map<string, { readonly as: LoginOptions['as']; readonly login: Login }>();

  constructor(private readonly environment: Environment) {}

  async authenticate(url: Urls, claim: Claim, options: AuthenticateOptions, sink: Sink): Promise<Authentication> {
    checkOptions(options, AUTHENTICATE_KINDS);
    checkShape(claim, CLAIM_KINDS, 'the login');
    const login = this.#read(url, options);
    checkBases(login, options.bases);
    // A bad URL for the groups must fail before the password is sent.
    const groups = options.groups === undefined ? undefined : new GroupsUrl(options.groups, options, 'login-groups');
    const candidate = readClaim(login, claim, options);
    if ('ok' in candidate) return candidate;
    const wanted = options.attributes?.length === 0 ? ['1.1'] : (options.attributes ?? candidate.urls[0]?.attributes);
    const attributes = attributesToRead(wanted, groups);
    const urls =
      attributes === candidate.urls[0]?.attributes ? candidate.urls : withAttributes(candidate.urls, attributes);
    return await this.#run(urls, options, sink, (session) =>
      groups
        ? groups.withSession(session.environment, session.sink, (own) =>
            authenticate(session, candidate, wanted, { url: groups, session: own }),
          )
        : authenticate(session, candidate, wanted, undefined),
    );
  }

  async changePassword(
    url: Urls,
    claim: ChangeClaim,
    options: ChangePasswordOptions,
    sink: Sink,
  ): Promise<PasswordChange> {
    checkOptions(options, CHANGE_PASSWORD_KINDS);
    checkShape(claim, { user: TEXT, password: TEXT, newPassword: TEXT }, 'the change');
    const login = this.#read(url, options);
    checkBases(login, options.bases);
    const candidate = readClaim(login, claim, options);
    if ('ok' in candidate) return { ...candidate, message: describeRejection(candidate.reason, login) };
    const { newPassword = '' } = claim;
    if (!isSendable(newPassword)) return UNSENDABLE;
    return this.#run(withAttributes(candidate.urls, ['1.1']), options, sink, (session) =>
      changePassword(session, candidate, newPassword),
    );
  }

  #run<Outcome>(
    urls: readonly LdapUrl[],
    options: OperationOptions,
    sink: Sink,
    work: (session: Session) => Promise<Outcome>,
  ): Promise<Outcome> {
    const { environment } = this;
    return withTargets(urls, environment, sink, (targets) =>
      work(Session.open(environment, 'login', targets, options, sink)),
    );
  }

  #read(url: Urls, { as, values }: LoginOptions): Login {
    if (typeof url !== 'string' || values) return compileChecked(url, { as, values });
    const known = this.#compiled.get(url);
    if (known && known.as === as) return known.login;
    const login = compileChecked(url, { as });
    if (this.#compiled.size >= MAX_COMPILED) this.#compiled.clear();
    this.#compiled.set(url, { as, login });
    return login;
  }
}
