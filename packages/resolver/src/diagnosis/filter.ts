import { formatDn } from '@ldapurl/dn';
import { formatFilter, parseFilter } from '@ldapurl/filter';
import { ANY_ENTRY } from '../dispatch/probe.js';
import { explainClause, explainMember } from './clause.js';
import { type Count, Counts, type Culprit } from './counts.js';
import { excuseFilter } from './direct-bind.js';
import type { Examination } from './examination.js';
import { contextOf, tryParseDn } from './lookup.js';
import type { Finding } from './types.js';
import { clip, listOf, sentences } from './words.js';

const SCOPES = {
  base: 'the base entry itself',
  one: "the base's own children",
  subordinates: 'what is below the base',
};

function describeCulprit({ clause, beside }: Culprit): string {
  const text = clip(formatFilter(clause));
  if (!beside?.length) return `No entry matches ${text}`;
  return `${text} matches entries, but none that also match ${listOf(
    beside.map((each) => formatFilter(each)),
    2,
  )}`;
}

/** A base further up: the naming context, or where the server has none, the parent. */
function widerBase(examination: Examination): string | undefined {
  const dn = tryParseDn(examination.request.dn) ?? [];
  const context = contextOf(examination, dn);
  const wider = context?.length ? context : dn.slice(1);
  return wider.length > 0 && wider.length < dn.length ? formatDn(wider) : undefined;
}

/** For a URL whose search must stay as it is: where the entries are, and no advice to take them in. */
function describeOutside(examination: Examination, { dns }: Count): string {
  const where = listOf(
    dns.map((dn) => examination.quote(dn)),
    2,
  );
  return `${examination.usage.isForOneUser ? 'The user is at' : 'The filter matches'} ${where}, outside the URL's base and scope`;
}

function explainAliases({ url, usage }: Examination, { text }: Count): Finding {
  const others = url.extensions?.filter(({ type }) => !/deref$/i.test(type)) ?? [];
  const cure = usage.keepsSearch ? undefined : `With the extension x-deref=always, it finds ${text}`;
  return {
    status: 'error',
    message: sentences(
      'The filter matches only entries that aliases here point to, and the search does not follow aliases',
      cure,
    ),
    mend: { extensions: [...others, { type: 'x-deref', value: 'always', critical: false }] },
  };
}

/** Step 7 */
export async function examineFilter(examination: Examination): Promise<Finding> {
  const { count, error, references } = await examination.answer();
  if (count > 0)
    return {
      status: 'ok',
      message: examination.url.filter ? 'The filter matches' : 'The URL has no filter, so every entry matches',
    };
  if (error) return { status: 'skipped', message: 'The search failed' };
  if (references.length > 0 && examination.environment.rules.follow)
    return {
      status: 'warning',
      message: 'Nothing on this server matches; the servers that it refers to may have entries',
    };

  const { scope, filter: text } = examination.request;
  const filter = parseFilter(text);
  const excuse = await excuseFilter(examination, filter);
  if (excuse) return excuse;
  const { keepsSearch, login } = examination.usage;
  const counts = new Counts(examination);
  // The filter of a direct bind is a condition on one entry, so other entries that meet it say nothing.
  const above = login?.bindsDirectly ? undefined : widerBase(examination);
  const [inScope, deeper, elsewhere, aliased] = await Promise.all([
    counts.of(ANY_ENTRY, { limit: 1 }),
    scope === 'sub' || login?.bindsDirectly ? undefined : counts.of(filter, { scope: 'sub' }),
    above && examination.url.filter ? counts.of(filter, { dn: above, scope: 'sub' }) : undefined,
    examination.request.derefAliases === 'always' ? undefined : counts.of(filter, { derefAliases: 'always' }),
  ]);
  if (aliased?.isSome) return explainAliases(examination, aliased);
  const outside = [deeper, elsewhere].find((each) => each?.isSome);
  if (outside && keepsSearch) return { status: 'error', message: describeOutside(examination, outside) };
  if (scope !== 'sub' && deeper?.isSome) {
    const fault = inScope.isNone ? 'there are none' : `that does not match ${clip(text)}`;
    const message = `The scope ${scope} covers only ${SCOPES[scope]}, and ${fault}. The scope sub finds ${deeper.text}`;
    return { status: 'error', message, mend: { scope: 'sub' } };
  }
  if (inScope.isNone)
    return { status: 'error', message: `No entry is in the scope; they may be hidden from ${examination.reader}` };

  await counts.countClauses(filter);
  const culprit = await counts.findCulprit(filter);
  const message = sentences(
    describeCulprit(culprit),
    elsewhere?.isSome
      ? `From the base ${above}, the filter finds ${elsewhere.text}`
      : ((await explainMember(counts, filter)) ??
          (!culprit.beside && (await explainClause(examination, counts, culprit.clause)))),
  );
  const mend = elsewhere?.isSome ? ({ dn: above, scope: 'sub' } as const) : undefined;
  return { status: 'error', message, details: counts.lines(filter, culprit.clause), mend };
}
