import type { PermittedRequest } from '../../dispatch/types.js';
import { isRefusal, ResolveError } from '../../error.js';
import type { Permission, Target } from '../../policy/gate.js';
import type { Session } from '../../session/session.js';

/** The servers that have an account for the groups, or else the user on the connection of the bind. */
export type GroupReader = Session | 'user';

interface Way {
  readonly target: Target;
  readonly permission?: Permission;
  readonly refusal?: unknown;
}

const hasAccount = ({ permission }: Way) => !!(permission?.credentials ?? permission?.clientCertificate);

function wayTo(session: Session, target: Target): Promise<Way> {
  return session
    .at([target])
    .withRequest<Way>(async ({ permission }) => ({ target, permission }))
    .catch((refusal) => (isRefusal(refusal) ? { target, refusal } : Promise.reject(refusal)));
}

/**
 * Decides who reads a login's groups: an account if there is one, or else the user. It is never an anonymous reader,
 * from whom a server hides groups without a word. `login` is for the server that is about to get the user's password.
 */
export async function chooseGroupReader(session: Session, login: PermittedRequest): Promise<GroupReader> {
  const ways: Way[] = [];
  for (const target of session.targets) ways.push(await wayTo(session, target));
  const accounts = ways.filter(hasAccount).map(({ target }) => target);
  const { server, startTls } = login.call.gate.admitPassword(login.target, login.permission);
  const own = ways.find(({ permission }) => permission?.server.name === server.name);
  const isProtected = startTls !== 'off' || own?.permission?.startTls === 'off';
  if (accounts.length > 0) return session.at(accounts);
  if (own && isProtected) return 'user';
  if (ways.every(({ refusal }) => refusal)) throw ways[0]?.refusal;
  const why = own ? 'the groups URL asks for StartTLS and the login does not' : `the user logs in at ${server.name}`;
  const message = `The groups cannot be read as the user, because ${why}. Give both URLs the same servers and protection, or give credentials for the groups`;
  throw new ResolveError('invalid-argument', message, { server: ways[0]?.target.server.name });
}
