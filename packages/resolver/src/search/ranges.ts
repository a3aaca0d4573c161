import { type AttributeData, encodeFilter, present, type Value } from '@ldapurl/filter';
import { Done } from '../connection/reader.js';
import { searchRequest } from '../connection/search-request.js';
import { Entry } from '../entry.js';
import { ResolveError } from '../error.js';
import { type Range, readRange } from '../range.js';
import { ResultCode, resultError, withoutSecretsIn } from '../result.js';
import type { Visit } from '../route/job.js';
import type { Limits } from './limits.js';

const MAX_RANGES = 10_000;

const isSame = (a: string, b: string) => a.toLowerCase() === b.toLowerCase();

/** The main connection is still delivering entries, so this uses another. */
async function fetchRange(
  { job, prepared, borrow }: Visit,
  limits: Limits,
  dn: string,
  selector: string,
): Promise<readonly AttributeData[]> {
  const { connection, release } = await borrow();
  try {
    const request = { dn, scope: 'base' as const, attributes: [selector] };
    connection.send(
      searchRequest(request, encodeFilter(present('objectClass')), prepared.request.controls),
      Done.Search,
    );
    let entry: Entry | undefined;
    for (;;) {
      const { entries, result } = await limits.read(connection);
      if (entries.length > (entry ? 0 : 1))
        throw new ResolveError('protocol-error', `${connection.server} sent several entries for ${dn}`);
      entry ??= entries[0];
      if (result?.resultCode === ResultCode.Success) return entry?.attributes ?? [];
      if (result) {
        const shown = withoutSecretsIn(result, [connection.secret, ...prepared.secrets], job.plugins);
        throw resultError('server-error', `Fetching ${selector} of ${dn} failed`, connection.server, shown);
      }
    }
  } finally {
    release();
  }
}

async function fetchWhole(
  visit: Visit,
  limits: Limits,
  { dn, server }: Entry,
  start: Range,
  firstValues: readonly Value[],
): Promise<Value[]> {
  const values = [...firstValues];
  const { maxMessageSize } = visit.job.rules;
  let size = 0;
  let { last } = start;
  for (let count = 1; last !== undefined; count++) {
    const next = last + 1;
    const parts = await fetchRange(visit, limits, dn, `${start.type};range=${next}-*`);
    const part = parts
      .map((each) => ({ ...each, range: readRange(each.name) }))
      .find(({ range }) => range && isSame(range.type, start.type));
    last = part?.range?.last;
    if (
      part?.range?.first !== next ||
      (last !== undefined && (last < next || part.values.length === 0)) ||
      count >= MAX_RANGES
    ) {
      throw new ResolveError('endless-results', `The ranges of ${start.type} of ${dn} do not come to an end`, {
        server,
      });
    }
    for (const value of part.values) {
      values.push(value);
      size += value.length;
    }
    if (size > maxMessageSize) {
      const message = `${start.type} of ${dn} is over the limit of ${maxMessageSize} bytes; raise maxMessageSize to permit it`;
      throw new ResolveError('message-too-large', message, { server, rule: 'maxMessageSize' });
    }
  }
  return values;
}

/** The entry with each ranged attribute whole, unless the caller asked for a range that has an end. */
export async function completeRanges(visit: Visit, limits: Limits, entry: Entry): Promise<Entry> {
  const bounded = visit.prepared.request.attributes.map(readRange).filter((range) => range?.last !== undefined);
  let attributes = entry.attributes;
  for (const attribute of entry.attributes) {
    const range = readRange(attribute.name);
    if (!range || bounded.some((asked) => asked && isSame(asked.type, range.type))) continue;
    const whole = {
      name: range.first === 0 ? range.type : `${range.type};range=${range.first}-*`,
      values: await fetchWhole(visit, limits, entry, range, attribute.values),
    };
    // The plain name comes too, with no values.
    attributes = attributes.flatMap((each) =>
      each === attribute ? whole : each.values.length === 0 && isSame(each.name, range.type) ? [] : each,
    );
  }
  return attributes === entry.attributes ? entry : new Entry(entry.dn, attributes, entry.server);
}
