import { shownResult } from '../dispatch/causes.js';
import type { Answer, Continuation, Dispatch, Handler, Request } from '../dispatch/types.js';
import { CallLimitError, isRefusal, ResolveError } from '../error.js';
import type { Referral } from '../policy/gate.js';
import { decidesAccess } from '../policy/purpose.js';
import { ResultCode, redactAll } from '../protocol/result.js';
import { repeatedSearch } from './duplicates.js';
import { hopKey, searchKey } from './loops.js';
import { referralTarget } from './referral-target.js';
import { type Job, sideBySide } from './side-by-side.js';

/** How many references are followed at once. Each holds only the start of its answer until its turn comes. */
const WIDTH = 32;

/** A part of a subtree must not pass for all of it, so this is a failure even where the policy only lists references. */
function chainingCutShort(server: string, refusal?: ResolveError): ResolveError {
  const cure = refusal?.message ?? 'Set referrals to "follow" to fetch the rest';
  const message = `${server} chained the search to another server, and stopped part of the way, so entries are missing. ${cure}`;
  return new ResolveError('size-limit', message, { server, rule: refusal?.rule ?? 'referrals' });
}

/** Tells the caller of a reference whose entries it has not been given. */
function list({ request: { call, target }, urls, wasChained }: Continuation, failure?: ResolveError): void {
  const server = target.server.name;
  const error = wasChained && (!failure || isRefusal(failure)) ? chainingCutShort(server, failure) : failure;
  call.sink.references.push({ urls: redactAll(urls, call.environment.plugins), server, ...(error && { error }) });
}

function isNeedless({ request: { call }, urls, wasChained }: Continuation): boolean {
  return !wasChained && urls.length > 0 && !!call.isNeedless?.(urls);
}

/** The request that follows these URLs of the answer. They are alternatives. */
function nextRequest(request: Request, answer: Answer, urls: readonly string[], chain: readonly string[]): Request {
  const { call } = request;
  const { target, lease, callSizeLimit } = answer.request;
  const { rules, plugins, settings } = call.environment;
  const { maxHops, maxReferrals } = rules;
  const [from, hops] = [target.server.name, (target.referral?.hops ?? 0) + 1];
  const details = { server: from, referrals: redactAll(urls, plugins) };
  const rule = hops > maxHops ? 'maxHops' : ++call.referralsFollowed > maxReferrals ? 'maxReferrals' : undefined;
  if (rule) {
    const what = rule === 'maxHops' ? `${maxHops} referrals in a row` : `${maxReferrals} referrals`;
    const message = `There are more than ${what}; raise ${rule} to permit it`;
    throw new ResolveError('referral-limit', message, { ...details, rule });
  }
  const referral: Referral = { from, protection: lease.connection.protection, hops, chain };
  const targets = urls
    .slice(0, maxReferrals)
    .flatMap((text) => referralTarget(target, text, referral, decidesAccess(call.gate.purpose)) ?? []);
  if (targets.length === 0)
    throw new ResolveError('invalid-referral', `${from} sent a referral with no valid LDAP URL`, details);
  settings.onTrace?.({ type: 'referral', message: `${from} refers to ${details.referrals.join(' or ')}` });
  return { ...request, targets, callSizeLimit };
}

/** The hops that have led to this referral, itself included. It throws if the referral is not to be followed. */
function chainOf({ request, result }: Answer): string[] {
  const server = request.target.server.name;
  if (request.task.delivered > 0)
    throw new ResolveError('protocol-error', `${server} sent a referral after entries`, { server });
  if (request.call.follows) return [...(request.target.referral?.chain ?? []), hopKey(request)];
  const shown = shownResult(request, result);
  const message = `${server} refers to ${shown.referrals.join(' or ')}; set referrals to "follow" to go there`;
  throw new ResolveError('referral-not-followed', message, { server, ...shown, rule: 'referrals' });
}

/**
 * Follows a referral, and a search's references, or lists them (RFC 4511 §4.1.10 and §4.5.3). It gives the answer of the
 * server that held the base entry.
 */
export function referrals(next: Dispatch<Request>): Dispatch<Request> {
  async function dispatch(request: Request, handler: Handler): Promise<Answer> {
    let references: Continuation[] = [];
    let areFromLastTry = false;
    const onTry = () => {
      areFromLastTry = false;
      handler.onTry?.();
    };
    const onReference = (reference: Continuation) => {
      if (isNeedless(reference)) return;
      // The references of a try that failed give way to those of the next.
      if (!areFromLastTry) references = [];
      areFromLastTry = true;
      references.push(reference);
    };
    let answer: Answer;
    try {
      answer = await next(request, { onEntries: handler.onEntries, onReference, onTry, results: handler.results });
    } catch (error) {
      for (const reference of references) list({ ...reference, wasChained: undefined });
      throw error;
    }
    if (answer.result.resultCode === ResultCode.Referral) {
      const chain = chainOf(answer);
      request.task.isSent = false; // A server that refers an update has not made it.
      return follow(nextRequest(request, answer, answer.result.referrals, chain), handler, answer);
    }
    if (areFromLastTry && answer.ending === 'result') await followAll(references, request, handler, answer);
    return answer;
  }

  async function follow(request: Request, handler: Handler, referring: Answer): Promise<Answer> {
    const { call, targets } = request;
    const repeat = targets.find(({ url, server }) => call.answered?.has(searchKey(url, server.name)));
    if (!repeat) return dispatch(request, handler);
    call.sink.warn(repeatedSearch(repeat.server.name));
    return referring;
  }

  /** A reference that fails is listed with its error, and the others are still followed. */
  async function followAll(all: readonly Continuation[], request: Request, handler: Handler, answer: Answer) {
    const { follows: isFollowed, environment } = request.call;
    const byUrls = new Map<string, Continuation>();
    for (const reference of isFollowed ? all : []) {
      const key = reference.urls.join('\n');
      if (!byUrls.get(key)?.wasChained) byUrls.set(key, reference);
    }
    const references = isFollowed ? [...byUrls.values()] : all;
    let finished = 0;
    const jobOf = (reference: Continuation): Job => ({
      omits: reference.wasChained,
      run: async (branch, inTurn) => follow(nextRequest(branch, answer, reference.urls, []), inTurn, answer),
      finish: (failure) => {
        const error = failure?.error;
        if (failure && (!(error instanceof ResolveError) || error instanceof CallLimitError)) throw error;
        if (failure) list(reference, error as ResolveError);
        finished++;
      },
    });
    try {
      // The approval hook may be asking a person, who needs one question at a time.
      if (isFollowed) await sideBySide(references.map(jobOf), environment.rules.approve ? 1 : WIDTH, request, handler);
    } finally {
      for (const reference of references.slice(finished)) list(reference);
    }
  }

  return dispatch;
}
