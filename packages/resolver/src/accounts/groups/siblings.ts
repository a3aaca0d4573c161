import { and, equal, type Filter, or } from '@ldapurl/filter';
import type { Query } from '../../session/query.js';
import type { Session } from '../../session/session.js';
import { isDeclined, NAMES_PER_SEARCH, SMALL_SEARCHES_AT_ONCE } from './directory.js';
import type { MemberList } from './member-list.js';
import { readDn } from './names.js';
import { chunksOf, inParallel } from './parallel.js';

// Short cuts to many members that have one parent. They may stop anywhere: what they miss is then read by name.

/** Reading one entry by its name costs about as much as this many in a listing. */
const ENTRIES_PER_READ = 8;
/** For fewer members than this, finding out whether their names have an index costs more than it saves. */
const MIN_FOR_FILTERS = 1000;
/** A search that has an index takes at most this much longer than reading one entry. */
const INDEXED_MS = 25;

/** The names that have not been found yet, by their lower case. */
export type Wanted = Map<string, string>;

async function pick(session: Session, list: MemberList, wanted: Wanted, query: Query): Promise<void> {
  let isDelivering = false;
  try {
    await session.stream(query, async (entries) => {
      isDelivering = true;
      await list.add(
        entries.filter(({ dn }) => wanted.delete(dn.toLowerCase())),
        'named',
      );
      isDelivering = false;
    });
  } catch (error) {
    if (isDelivering || !isDeclined(error)) throw error;
  }
}

function byRdn(dns: readonly string[]): Filter {
  const rdns = dns.flatMap((dn) => readDn(dn)?.slice(0, 1) ?? []);
  return or(...rdns.map((rdn) => and(...rdn.map(({ type, value }) => equal(type, value)))));
}

/** No server tells of its indexes, and without one each such search would walk through all the siblings. */
async function isIndexed(session: Session, query: Query): Promise<boolean> {
  const { clock } = session.environment;
  const timeOf = async (probe: Query) => {
    const started = clock.now();
    await session.search({ ...probe, attributes: ['1.1'] });
    return clock.now() - started;
  };
  try {
    // The first read may have to open a connection.
    const read = Math.min(await timeOf({ ...query, scope: 'base' }), await timeOf({ ...query, scope: 'base' }));
    return (await timeOf(query)) <= read + INDEXED_MS;
  } catch (error) {
    if (isDeclined(error)) return false;
    throw error;
  }
}

/** Lists the parent's children, which needs no index. If there are too many, it asks for many names in each search. */
export async function pickSiblings(session: Session, list: MemberList, parent: string, wanted: Wanted) {
  const children: Query = { dn: parent, scope: 'one', attributes: list.attributes, behindReferences: 'nothing' };
  await pick(session, list, wanted, { ...children, sizeLimit: wanted.size * ENTRIES_PER_READ });
  if (wanted.size < MIN_FOR_FILTERS) return;
  const chunks = chunksOf([...wanted.values()], NAMES_PER_SEARCH);
  const named = (dns: readonly string[] = []) => ({ ...children, filter: byRdn(dns) });
  if (await isIndexed(session, named(chunks[0])))
    await inParallel(chunks, SMALL_SEARCHES_AT_ONCE, (dns) => pick(session, list, wanted, named(dns)));
}
