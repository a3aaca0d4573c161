import { parse } from '@ldapurl/core';
import { type Gap, gapOf, type Reference } from '../common/notes.js';
import type { Sink } from '../common/sink.js';
import { ResolveError, wrap } from '../error.js';
import { ResultCode } from '../protocol/result.js';

// What a reference that was not followed means for an answer that decides access.

/** The partitions of an Active Directory forest that hold no accounts. A search from a domain's root is referred to each. */
const SYSTEM_PARTITION = /^(?:(?:CN=Schema,)?CN=Configuration|DC=(?:Domain|Forest)DnsZones)(?:,DC=[^,]+)+$/i;

const WANTS_A_BIND = [ResultCode.OperationsError, ResultCode.InsufficientAccessRights];

/** For each thing that a search looks for, the gaps that make its answer worthless. `denyHosts` says that nothing is there. */
const FATAL = {
  /** A second user of the name. */
  namesake: ['failed'],
  /** A user who was not found elsewhere. */
  user: ['failed', 'refused'],
  /** The groups or members that the caller's URL asks for. */
  groups: ['failed', 'refused', 'listed'],
  /** Groups outside the caller's URL, through which a chain may pass. */
  chains: ['failed'],
} satisfies Record<string, Gap[]>;

export type Sought = keyof typeof FATAL;

export function isSystemPartition(url: string): boolean {
  try {
    return SYSTEM_PARTITION.test(parse(url).dn ?? '');
  } catch {
    return false;
  }
}

const placeOf = ({ urls }: Reference) => urls.join(' or ');

function errorFor(reference: Reference, what: string): ResolveError {
  const { urls, server, error } = reference;
  const lead = `${what} may be at ${placeOf(reference)}, which was not searched`;
  if (!error) {
    const message = `${lead}. Set referrals to "follow" to go there`;
    return new ResolveError('referral-not-followed', message, { server, referrals: urls, rule: 'referrals' });
  }
  const advice = WANTS_A_BIND.includes(error.resultCode ?? 0)
    ? ". A call's credentials are not sent to the servers that references lead to. Put them in the policy, or add that server to denyHosts"
    : '';
  // Another server's result must not pass for that of the search itself, such as that its base does not exist.
  const code = error.code === 'server-error' ? 'referral-not-followed' : error.code;
  return wrap(code, `${lead}. ${error.message}${advice}`, error);
}

/** Throws if what is sought may be behind one of these references. Of groups that are left out on purpose, it warns. */
export function judgeReferences(references: readonly Reference[], sought: Sought, sink: Sink): void {
  const isForUser = sought === 'user' || sought === 'namesake';
  for (const reference of references) {
    const gap = gapOf(reference);
    const place = placeOf(reference);
    if (!isForUser && !sink.references.some((each) => placeOf(each) === place)) sink.references.push(reference);
    if ((FATAL[sought] as Gap[]).includes(gap)) {
      if (isForUser && gap === 'refused') throw reference.error;
      const error = errorFor(reference, isForUser ? 'The user' : 'Groups or members');
      // Once entries have been delivered, the stream says that they are incomplete.
      throw sink.delivered > 0 ? error : wrap('incomplete', error.message, isForUser ? reference.error : error);
    }
    const message = `${place} was not searched, so any groups and members there are not counted`;
    if (!isForUser) sink.warn({ code: 'not-searched', message });
  }
}
