import { applyReferral, type LdapUrl, parse } from '@ldapurl/core';
import type { Entry } from '../entry.js';
import { hasCode, isRefusal, ResolveError, wrap } from '../error.js';
import { type Result, ResultCode, redactAll, withoutSecretsIn } from '../result.js';
import { type Answer, attempt } from './attempt.js';
import { isUpdate, type Job, type Referral, type Target } from './job.js';
import { targetOf } from './locate.js';

type Walk<Return = Result | undefined> = AsyncGenerator<readonly Entry[], Return>;

/** Whether another server of a list might do better. Bad credentials and bad certificates are not to be papered over. */
function isOutage(error: ResolveError): boolean {
  if (error.resultCode === ResultCode.Busy || error.resultCode === ResultCode.Unavailable) return true;
  // A load balancer with nothing behind it hangs up, which on ldaps falls within the handshake.
  if (error.server?.startsWith('ldaps:') && (error.cause as NodeJS.ErrnoException)?.code === 'ECONNRESET') return true;
  return hasCode(error, 'connect-failed', 'connect-timeout', 'connection-lost', 'disconnected', 'idle-timeout');
}

/** Whether the request was certainly not carried out. */
function wasNotSent(error: ResolveError): boolean {
  return isRefusal(error) || hasCode(error, 'connect-failed', 'connect-timeout', 'unsupported-critical-extension');
}

function readReferralUrl(text: string): LdapUrl | undefined {
  // The second try is for a server that puts a backslash where a DN needs none, as in `cn=what\?`.
  const mended = text.replace(/^[^?]*/, (head) =>
    head.replace(/(?:\\|%5c)(?:\\|%5c)|(?:\\|%5c)(?=%3f|[^\da-f%"#+,;<=> ])/gi, (match) =>
      /^(?:\\|%5c)$/i.test(match) ? '' : match,
    ),
  );
  for (const candidate of [text, mended]) {
    try {
      return parse(candidate);
    } catch {
      // RFC 4511 §4.1.10: a URL that the client cannot use is passed over.
    }
  }
  return undefined;
}

/** Follows one referral or reference, whose URLs are alternatives. */
async function* follow(job: Job, from: Target, urls: readonly string[], referral: Referral): Walk {
  const { maxHops, maxReferrals } = job.rules;
  const details = { server: referral.from, referrals: redactAll(urls, job.plugins) };
  const rule = referral.hops > maxHops ? 'maxHops' : ++job.followed > maxReferrals ? 'maxReferrals' : undefined;
  if (rule) {
    const what = rule === 'maxHops' ? `${maxHops} referrals in a row` : `${maxReferrals} referrals`;
    throw new ResolveError('referral-limit', `There are more than ${what}; raise ${rule} to permit it`, {
      ...details,
      rule,
    });
  }
  const targets = urls.slice(0, maxReferrals).flatMap((text) => {
    const url = readReferralUrl(text);
    if (!url) return [];
    const next = applyReferral(from.url, url);
    return targetOf(next, { own: from.own, referral, identity: url.host ? undefined : from.identity });
  });
  if (targets.length === 0)
    throw new ResolveError('invalid-referral', `${referral.from} sent a referral with no valid LDAP URL`, details);
  job.trace?.({ type: 'referral', message: `${referral.from} refers to ${details.referrals.join(' or ')}` });
  return yield* walk(job, targets);
}

function list(job: Job, { server }: Target, urls: readonly string[], error?: ResolveError): void {
  job.references.push({
    urls: redactAll(urls, job.plugins),
    server: server.name,
    ...(error && { error }),
  });
}

/** RFC 4511 §4.5.3. A reference that fails is noted, and the others are still followed. */
async function* continueSearch(
  job: Job,
  from: Target,
  references: readonly string[][],
  referral: Referral,
): Walk<void> {
  let done = 0;
  try {
    for (const urls of job.rules.follow ? references : []) {
      try {
        yield* follow(job, from, urls, referral);
      } catch (error) {
        if (!(error instanceof ResolveError) || job.limited || job.cancellation.reason) throw error;
        list(job, from, urls, error);
      }
      done++;
    }
  } finally {
    for (const urls of references.slice(done)) list(job, from, urls);
  }
}

async function* proceed(
  job: Job,
  target: Target,
  { result, tls, key, secrets = [] }: Answer,
  references: readonly string[][],
): Walk {
  const from = target.server.name;
  const referral = { from, tls, hops: (target.referral?.hops ?? 0) + 1, chain: [] };
  if (!result) {
    job.warn({ code: 'referral-loop', message: `A reference leads back to a search of ${from} that was made already` });
  } else if (result.resultCode !== ResultCode.Referral) {
    yield* continueSearch(job, target, references, referral);
  } else if (job.rules.follow) {
    return yield* follow(job, target, result.referrals, {
      ...referral,
      chain: [...(target.referral?.chain ?? []), key],
    });
  } else {
    const shown = withoutSecretsIn(result, secrets, job.plugins);
    const message = `${from} refers to ${shown.referrals.join(' or ')}; set referrals to "follow" to go there`;
    throw new ResolveError('referral-not-followed', message, { server: from, ...shown, rule: 'referrals' });
  }
  return result;
}

function summarize(failures: readonly ResolveError[]): ResolveError {
  const main = failures.find((error) => !isRefusal(error)) ?? (failures[0] as ResolveError);
  return failures.length === 1
    ? main
    : wrap(main.code, `No server could be used. ${failures.map(({ message }) => message).join('. ')}`, main);
}

/** Uses the first of these servers that answers, and goes on wherever it refers to. */
export async function* walk(job: Job, targets: readonly Target[]): Walk {
  const repeatable = !isUpdate(job);
  const failures: ResolveError[] = [];
  for (const target of targets) {
    const { received } = job;
    const references: string[][] = [];
    let answer: Answer;
    try {
      answer = yield* attempt(job, target, references);
      if (job.received > received && answer.result?.resultCode === ResultCode.Referral) {
        throw new ResolveError('protocol-error', `${target.server.name} sent a referral after entries`, {
          server: target.server.name,
        });
      }
    } catch (error) {
      const untouched = error instanceof ResolveError && job.received === received && !job.cancellation.reason;
      if (!untouched || !(wasNotSent(error) || (repeatable && isOutage(error)))) {
        for (const urls of references) list(job, target, urls);
        throw error;
      }
      failures.push(error);
      if (failures.length < targets.length)
        job.trace?.({ type: 'failover', message: `${error.message}; trying the next server` });
      continue;
    }
    const isEnd = !job.rules.follow && references.length === 0 && answer.result?.resultCode !== ResultCode.Referral;
    return isEnd ? answer.result : yield* proceed(job, target, answer, references);
  }
  throw summarize(failures);
}
