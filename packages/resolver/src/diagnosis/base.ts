import { type Dn, formatDn, type Rdn } from '@ldapurl/dn';
import { equal, or, substrings } from '@ldapurl/filter';
import { isSpecialBase, nearest } from '@ldapurl/text';
import { hasCode, type ResolveError } from '../error.js';
import { ResultCode } from '../protocol/result.js';
import type { Examination } from './examination.js';
import { contextOf, findReversed, tryParseDn } from './lookup.js';
import type { Finding } from './types.js';
import { clip, listOf, sentences } from './words.js';

const MAX_DEPTH = 12;
const MAX_LISTED_CHILDREN = 100;
/** How many misspelt parts one DN may have. */
const MAX_SLIPS = 2;
const CONTAINER_TYPES = /^(?:ou|o|dc|c|l|st)$/i;
const CONTAINER_CLASSES = ['container', 'nsContainer', 'builtinDomain'];
const SUFFIX_TYPES = /^(?:dc|o|c)$/i;
/** The codes with which servers turn away a reader whom they do not know. */
const DENIALS = [
  ResultCode.OperationsError,
  ResultCode.InappropriateAuthentication,
  ResultCode.InsufficientAccessRights,
];

const wordOf = (rdn: Rdn | undefined) => rdn?.map(({ value }) => value).join('+') ?? '';

/** Whether the entry only holds others. Any other entry with a like name may be another person or group. */
async function isContainer(examination: Examination, dn: Dn): Promise<boolean> {
  if (CONTAINER_TYPES.test(dn[0]?.[0]?.type ?? '')) return true;
  const filter = or(...CONTAINER_CLASSES.map((name) => equal('objectClass', name)));
  return (await examination.probe({ dn: formatDn(dn), filter })).entries.length > 0;
}

async function firstThatExists(examination: Examination, candidates: readonly Dn[]): Promise<Dn | undefined> {
  const found = await Promise.all(candidates.map((dn) => examination.exists(formatDn(dn))));
  return candidates[found.indexOf(true)];
}

/** The RDNs below `parent` that are nearly this one. In a large container, those that start or end as it does count too. */
async function nearRdns(examination: Examination, parent: Dn, rdn: Rdn): Promise<Rdn[]> {
  const [word, { type = 'cn' } = {}] = [wordOf(rdn), rdn[0]];
  const children = { dn: formatDn(parent), scope: 'one', limit: MAX_LISTED_CHILDREN } as const;
  const letters = [...word];
  const half = Math.ceil(letters.length / 2);
  const parts = [{ initial: letters.slice(0, half).join('') }, { final: letters.slice(-half).join('') }];
  const all = await examination.probe(children);
  const more = all.isWhole
    ? []
    : await Promise.all(parts.map((part) => examination.probe({ ...children, filter: substrings(type, part) })));
  const dns = new Set([all, ...more].flatMap(({ entries }) => entries.map(({ dn }) => dn)));
  return nearest(
    word,
    [...dns].flatMap((dn) => tryParseDn(dn)?.slice(0, 1) ?? []),
    wordOf,
  );
}

/** The one entry elsewhere below `parent` that has the base's own RDN. */
async function findMoved(examination: Examination, parent: Dn, [pair]: Rdn = []): Promise<Dn | undefined> {
  if (typeof pair?.value !== 'string') return undefined;
  const { entries, isWhole } = await examination.probe({
    dn: formatDn(parent),
    scope: 'sub',
    filter: equal(pair.type, pair.value),
    limit: 10,
  });
  const isSame = (dn: Dn | undefined) => wordOf(dn?.[0]).toLowerCase() === wordOf([pair]).toLowerCase();
  const [only, other] = entries.map(({ dn }) => tryParseDn(dn)).filter(isSame);
  return isWhole && !other ? only : undefined;
}

interface Descent {
  /** The deepest part that exists, and the names below it that are nearly the next part. */
  readonly deepest?: Dn;
  readonly near: readonly Rdn[];
  /** The same name, with only the names of containers corrected. */
  readonly meant?: Dn;
  /** An entry elsewhere with the base's own RDN. */
  readonly moved?: Dn;
}

async function descend(examination: Examination, dn: Dn, slips = MAX_SLIPS): Promise<Descent> {
  const ancestors = dn.slice(1).map((_, index) => dn.slice(index + 1));
  const holdsAll = examination.contexts.includes('');
  const deepest = (await firstThatExists(examination, ancestors.slice(-MAX_DEPTH))) ?? (holdsAll ? [] : undefined);
  if (!deepest) return { near: [] };
  const at = dn.length - deepest.length - 1;
  const near = await nearRdns(examination, deepest, dn[at] as Rdn);
  const kinds = await Promise.all(near.map((rdn) => isContainer(examination, [rdn, ...deepest])));
  const candidates = near.filter((_, index) => kinds[index]).map((rdn) => dn.with(at, rdn));
  const [best] = candidates;
  const meant = await firstThatExists(examination, candidates);
  if (meant) return { deepest, near, meant };
  if (best && slips > 1) return { ...(await descend(examination, best, slips - 1)), deepest, near };
  const moved = await findMoved(examination, deepest, dn[0]);
  if (moved) return { deepest, near, moved, meant: (await isContainer(examination, moved)) ? moved : undefined };
  // An entry in another branch is named, but never adopted.
  const context = contextOf(examination, dn);
  const isAbove = context && context.length > 0 && context.length < deepest.length;
  return { deepest, near, moved: isAbove ? await findMoved(examination, context, dn[0]) : undefined };
}

async function explainSuffix(examination: Examination, dn: Dn, lead: string): Promise<Finding> {
  const contexts = examination.contexts.map(tryParseDn).filter((context) => context?.length) as Dn[];
  const own = dn.slice(0, dn.findLastIndex(([pair]) => !SUFFIX_TYPES.test(pair?.type ?? '')) + 1);
  // A server's main context has the shortest name.
  const likely = contexts.toSorted((a, b) => a.length - b.length).slice(0, 3);
  const meant = await firstThatExists(
    examination,
    likely.map((context) => [...own, ...context]),
  );
  const message = sentences(
    lead,
    `The server holds ${listOf(
      contexts.map((context) => examination.quote(formatDn(context))),
      3,
    )}`,
    meant && `There is ${examination.quote(formatDn(meant))}`,
  );
  return { status: 'error', message, ...(meant && { mend: { dn: formatDn(meant) } }) };
}

export async function explainMissing(examination: Examination, text: string): Promise<Finding> {
  const dn = isSpecialBase(text) ? undefined : tryParseDn(text);
  const lead = text
    ? `There is no ${clip(text)}`
    : 'The URL has no base, and this server cannot be searched from its root';
  const hidden = `it may be hidden from ${examination.reader}`;
  if (!dn) return { status: 'error', message: `${lead}, or ${hidden}` };
  const reversed = await findReversed(examination, dn);
  if (reversed) {
    const message = sentences(lead, `It is written backwards: ${clip(reversed)} exists`);
    return { status: 'error', message, mend: { dn: reversed } };
  }
  if (examination.contexts.some(Boolean) && !contextOf(examination, dn))
    return explainSuffix(examination, dn, text ? `${clip(text)} is under no naming context of this server` : lead);
  if (dn.length === 0) return { status: 'error', message: lead };

  const { deepest, near, meant, moved } = await descend(examination, dn);
  if (!deepest)
    return { status: 'error', message: `Neither ${clip(text)} nor anything above it can be seen; ${hidden}` };
  const names = listOf(near.map((rdn) => examination.quote(formatDn([rdn]))));
  const message = sentences(
    meant || moved ? lead : `${lead}, or ${hidden}`,
    deepest.length > 0 && `${formatDn(deepest)} exists${names && `, and has ${names} below it`}`,
    deepest.length === 0 && names && `The server has ${names}`,
    moved && `There is ${examination.quote(formatDn(moved))}`,
  );
  return { status: 'error', message, ...(meant && { mend: { dn: formatDn(meant) } }) };
}

async function explainReferral(examination: Examination, error: ResolveError): Promise<Finding> {
  const { request, contexts, environment } = examination;
  const lead = `The server does not hold ${clip(request.dn)}, and refers to ${listOf(error.referrals ?? [], 2)}`;
  if (environment.rules.follow)
    return {
      status: 'warning',
      message: sentences(lead, 'A search may find the base there; to be sure, diagnose that URL'),
    };
  const dn = tryParseDn(request.dn);
  const isElsewhere = dn && contexts.some(Boolean) && !contextOf(examination, dn);
  return { ...(isElsewhere ? await explainSuffix(examination, dn, lead) : { status: 'error', message: lead }), error };
}

/** Step 5 */
export async function examineBase(examination: Examination): Promise<Finding> {
  const { dn } = examination.request;
  const { count, error } = await examination.answer();
  const exists: Finding = { status: 'ok', message: dn ? `${clip(dn)} exists` : 'The root' };
  if (count > 0) return exists;
  if (error?.code === 'referral-not-followed') return explainReferral(examination, error);
  const { resultCode = 0, serverMessage = '' } = error ?? {};
  if (resultCode === ResultCode.NoSuchObject || resultCode === ResultCode.InvalidDnSyntax)
    return explainMissing(examination, dn);
  if (
    error &&
    hasCode(error, 'server-error') &&
    (DENIALS.includes(resultCode) || /authentication|anonymous/i.test(serverMessage))
  ) {
    const cure = examination.reached.permission.credentials ? undefined : 'A bind is needed';
    return {
      status: 'error',
      message: sentences(`The server does not let ${examination.reader} search`, cure, error.message),
      error,
    };
  }
  if (error && error.resultCode === undefined) return { status: 'skipped', message: 'The search had no answer' };
  if (await examination.exists(dn)) return exists;
  // 389 DS answers so, whether or not the entry exists, to whoever may not see it.
  return error ? { status: 'skipped', message: 'The search failed' } : explainMissing(examination, dn);
}
