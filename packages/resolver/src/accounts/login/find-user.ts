import { failureOf } from '../../common/sink.js';
import type { SentRequest } from '../../dispatch/types.js';
import type { Entry } from '../../entry.js';
import { ResultCode } from '../../protocol/result.js';
import { hasResult } from '../../session/query.js';
import { judgeReferences } from '../../session/references.js';
import type { Session } from '../../session/session.js';
import { type Candidate, rejected } from './claim.js';
import type { Rejection } from './types.js';

/** What a server answers for a DN with a user's name in it that does not exist, and for one that may also be hidden. */
export const NO_SUCH_DN = [ResultCode.NoSuchObject, ResultCode.InvalidDnSyntax];
export const UNSEEN = [...NO_SUCH_DN, ResultCode.InsufficientAccessRights];

export interface FoundUser {
  readonly entry: Entry;
  /** The request that found the entry. After a referral it is for another server than the login's own. */
  readonly source: SentRequest;
}

/** One base may lie within another, so a later answer may repeat an entry. */
function union(earlier: readonly Entry[], later: readonly Entry[]): Entry[] {
  const isNew = ({ dn, server }: Entry) => !earlier.some((each) => each.dn === dn && each.server === server);
  return [...earlier, ...later.filter(isNew)];
}

/**
 * Runs the login's search on one server, and gives the one entry that it finds. Two entries settle the matter. With
 * fewer, only a whole answer does. `notFound` has the results that mean only that a DN with the name in it is not there.
 */
export async function findUser(
  session: Session,
  { login, bases, onFound }: Candidate,
  notFound: readonly number[],
): Promise<FoundUser | Rejection> {
  const { scope, filter, attributes } = session.url;
  const answers = bases
    ? await Promise.all(bases.map((dn) => session.collect({ dn, scope, filter, attributes, sizeLimit: 2 })))
    : [await session.collect({ sizeLimit: 2 })];
  const entries = answers.map((answer) => answer.entries).reduce(union);
  const [entry, another] = entries;
  for (const { error, references } of another ? [] : answers) {
    if (error && (entry || !login.hasUserInDn || !hasResult(error, ...notFound)))
      throw failureOf({ delivered: entries.length }, error);
    judgeReferences(references, entry ? 'namesake' : 'user', session.sink);
  }
  for (const { dn } of entries) onFound(dn);
  if (another) return rejected('ambiguous-user');
  const source = answers.find((answer) => answer.source)?.source;
  // A bind with the empty name of the root entry would be an anonymous one.
  return entry?.dn && source ? { entry, source } : rejected('no-such-user');
}
