import type { PermittedRequest } from '../../dispatch/types.js';
import { Entry } from '../../entry.js';
import { hasCode } from '../../error.js';
import type { Lease } from '../../pool/lease.js';
import type { Stakes } from '../../pool/ping.js';
import { isOutage } from '../../pool/server-health.js';
import type { Session } from '../../session/session.js';
import { type Candidate, rejected } from './claim.js';
import { type FoundUser, findUser, NO_SUCH_DN, UNSEEN } from './find-user.js';
import { isBoundAs, isEvidentlyFound, isNamedBy, spellingOf } from './own-entry.js';
import type { Rejection } from './types.js';
import { bindAsUser, type UserBind, withUserConnection } from './user-bind.js';

// The one proof of who a user is: the server has judged the password for an entry, and the URL selects that entry alone.

export interface Proof {
  readonly entry: Entry;
  readonly bind: UserBind;
  /** For the server that has judged the password. */
  readonly request: PermittedRequest;
  /** Bound as the user, if `bind` says so. Release it before taking another connection, since it may be the last. */
  readonly lease: Lease;
}

/** What a proof is wanted for. */
export interface Goal<Outcome> {
  /** A change of password goes on if the password has expired or must be changed. It wants only the entry's DN. */
  readonly isChange: boolean;
  /** Whether `finish` needs the user's connection. It is asked after `prepare`. */
  needsConnection(): boolean;
  /** Called before the password is sent to the request's server, for this DN or name. It throws to prevent that. */
  prepare(request: PermittedRequest, name: string): Promise<PermittedRequest>;
  finish(proof: Proof): Promise<Outcome>;
}

/** A rejection whose cause the reason alone does not tell. */
export type Unproven = Rejection & { readonly need?: 'searching-account' };

const isDenial = (error: unknown) => hasCode(error, 'server-error') && !isOutage(error);

/** One try at the proof, on one server. Until the password is sent, all of it may start over on another. */
class Attempt<Outcome> {
  constructor(
    private readonly session: Session,
    private readonly candidate: Candidate,
    private readonly goal: Goal<Outcome>,
  ) {}

  async searchFirst(): Promise<Outcome | Unproven> {
    const found = await findUser(this.session, this.candidate, NO_SUCH_DN);
    if ('ok' in found) return found;
    const { entry, source } = found;
    const request = await this.goal.prepare(source, entry.dn);
    // A search on a new connection says nothing about the old ones.
    return await this.#bind(request, entry.dn, source.lease.isReused ? 'once' : 'once-untested', async () => entry);
  }

  async bindFirst(permitted: PermittedRequest): Promise<Outcome | Unproven> {
    const { session, candidate, goal } = this;
    const name = candidate.bindName ?? permitted.prepared.request.dn;
    const request = await goal.prepare(permitted, name);
    const isEvident = goal.isChange && isEvidentlyFound(name, session.url, candidate.bases);
    // The user's connection may be the only one allowed. If it must be kept, whoever else may have to search goes first.
    const { credentials } = request.permission;
    const mayNeedAccount = candidate.bindName ? goal.isChange : goal.needsConnection() && !isEvident;
    const isEarly = credentials ? mayNeedAccount : goal.isChange && !isEvident;
    const early = isEarly ? findUser(session, candidate, NO_SUCH_DN) : undefined;
    await early?.catch(() => {});
    return this.#bind(request, name, 'once-untested', async (bind, lease) => {
      const { server } = lease.connection;
      // A user who must change the password first may not search, or not even bind.
      if (isEvident && !early && (bind.reason || !candidate.bindName)) return new Entry(name, [], server);
      if (bind.reason && early) return this.#findForUser(name, bind, lease, early, !credentials);
      if (!candidate.bindName) return this.#readByDn(request, name, lease, credentials && early);
      const found = await findUser(session.on(lease.connection), candidate, UNSEEN);
      if ('ok' in found) return found;
      return (await isBoundAs(session, lease.connection, found.entry, name)) ? found.entry : rejected('ambiguous-user');
    });
  }

  #bind(
    request: PermittedRequest,
    name: string,
    stakes: Stakes,
    findEntry: (bind: UserBind, lease: Lease) => Promise<Entry | Unproven>,
  ): Promise<Outcome | Unproven> {
    return withUserConnection(request, stakes, async (lease) => {
      const bind = await bindAsUser(request, lease, name, this.candidate.password);
      const { reason } = bind;
      if (reason && !(this.goal.isChange && (reason === 'expired' || reason === 'must-change-password')))
        return rejected(reason);
      const entry = await findEntry(bind, lease);
      return 'ok' in entry ? entry : await this.goal.finish({ entry, bind, request, lease });
    });
  }

  /** Reads the entry whose DN has bound. With no account to search as, the user reads it. */
  async #readByDn(
    { permission }: PermittedRequest,
    dn: string,
    lease: Lease,
    early: Promise<FoundUser | Rejection> | undefined,
  ): Promise<Entry | Rejection> {
    const { session, candidate } = this;
    const asUser = session.on(lease.connection);
    // The searching account may need this connection's place, so the server is asked now and not afterwards.
    const asked =
      permission.credentials && !early
        ? asUser
            .whoAmI()
            .catch(() => ({}))
            .finally(() => lease.release())
        : undefined;
    const reading = early ?? (asked ? findUser(session, candidate, []) : findUser(asUser, candidate, UNSEEN));
    const [found, own] = await Promise.all([reading, asked]);
    if (!('ok' in found)) return found.entry;
    // A filter is a condition, so with one the entry must be seen.
    if (session.url.filter) return rejected('no-such-user');
    return new Entry(spellingOf(dn, own ?? (await asUser.whoAmI())), [], lease.connection.server);
  }

  /** The searching account, or else an anonymous reader, finds the entry of a user who cannot. */
  async #findForUser(
    name: string,
    { isBound, reason }: UserBind,
    lease: Lease,
    search: Promise<FoundUser | Rejection>,
    isAnonymous: boolean,
  ): Promise<Entry | Unproven> {
    const { session } = this;
    const lacksAccount = { ...rejected(reason as Rejection['reason']), need: 'searching-account' } as const;
    if (!isBound) lease.release();
    if (isAnonymous && !isBound) return lacksAccount;
    const found = await search.catch((error) =>
      isAnonymous && isDenial(error) ? lacksAccount : Promise.reject(error),
    );
    // An anonymous reader may see nobody at all.
    if ('ok' in found) return isAnonymous ? lacksAccount : found;
    const { entry } = found;
    const { connection } = lease;
    const isOwn = await (isBound
      ? isBoundAs(session, connection, entry, name)
      : isNamedBy(session, connection.server, entry, name));
    return isOwn ? entry : rejected('ambiguous-user');
  }
}

/** Proves who the user is, on the first server of the session that works, and then goes on to the goal. */
export function prove<Outcome>(
  servers: Session,
  candidate: Candidate,
  goal: Goal<Outcome>,
): Promise<Outcome | Unproven> {
  return servers.withOneServer((session) => {
    const attempt = new Attempt(session, candidate, goal);
    const bindsFirst = candidate.login.bindsDirectly || candidate.bindName;
    return bindsFirst ? session.withRequest((request) => attempt.bindFirst(request)) : attempt.searchFirst();
  });
}
