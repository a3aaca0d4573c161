import type { Value } from '@ldapurl/filter';
import { type Range, readRange } from '@ldapurl/text';
import type { Connection } from '../connection/connection.js';
import { errorOf } from '../dispatch/causes.js';
import { probe } from '../dispatch/probe.js';
import type { Batch, Dispatch, Handler, SearchRequest, SentRequest } from '../dispatch/types.js';
import { withConnection } from '../dispatch/with-connection.js';
import { Entry } from '../entry.js';
import { ResolveError } from '../error.js';
import { EntryControls, NO_CONTROLS } from '../protocol/controls/control.js';
import { ResultCode } from '../protocol/result.js';

const MAX_RANGES = 10_000;

const isSame = (a: string, b: string) => a.toLowerCase() === b.toLowerCase();

interface Part {
  readonly range: Range;
  readonly values: readonly Value[];
}

/** One attribute of one entry, of which only a range has come. */
class RangedAttribute {
  constructor(
    private readonly request: SentRequest,
    private readonly dn: string,
    private readonly start: Part,
  ) {}

  /** Values keep their order only on one connection (MS-ADTS §3.1.1.3.1.3.3), so on another they start anew. */
  async values(): Promise<readonly Value[]> {
    const { request, start } = this;
    if (start.range.last === undefined) return start.values;
    return withConnection(request, 'shared', async ({ connection }) => {
      const isSameConnection = connection === request.lease.connection;
      return this.#join(connection, isSameConnection ? start : await this.#fetch(connection, start.range.first));
    });
  }

  async #join(connection: Connection, first: Part): Promise<Value[]> {
    const { maxMessageSize } = this.request.call.environment.rules;
    const values = [...first.values];
    let size = 0;
    for (let { last } = first.range, count = 1; last !== undefined; count++) {
      if (count >= MAX_RANGES) throw this.#endless();
      const part = await this.#fetch(connection, last + 1);
      last = part.range.last;
      for (const value of part.values) {
        values.push(value);
        size += value.length;
      }
      if (size > maxMessageSize) {
        const message = `${first.range.type} of ${this.dn} is over the limit of ${maxMessageSize} bytes; raise maxMessageSize to permit it`;
        throw new ResolveError('message-too-large', message, { server: connection.server, rule: 'maxMessageSize' });
      }
    }
    return values;
  }

  async #fetch(connection: Connection, first: number): Promise<Part> {
    const { request, dn } = this;
    const { type } = this.start.range;
    const selector = `${type};range=${first}-*`;
    const { request: search, statefulControls } = request.prepared;
    const controls = search.controls.filter(({ oid }) => !statefulControls?.includes(oid));
    const wanted = { dn, attributes: [selector], controls };
    const { entries, result } = await probe(connection, wanted, request.cancellation, request.call.timeBudget);
    if (result.resultCode !== ResultCode.Success)
      throw errorOf(request, 'server-error', `Fetching ${selector} of ${dn} failed`, result);
    for (const { name, values } of entries[0]?.attributes ?? []) {
      const range = readRange(name);
      if (!range || !isSame(range.type, type) || range.first !== first) continue;
      if (range.last === undefined || (range.last >= first && values.length > 0)) return { range, values };
    }
    throw this.#endless();
  }

  #endless(): ResolveError {
    const message = `The ranges of ${this.start.range.type} of ${this.dn} do not come to an end, so its values cannot all be read`;
    return new ResolveError('endless-results', message, { server: this.request.target.server.name });
  }
}

/** The entry with each ranged attribute whole, unless the caller asked for a range that has an end. */
async function complete(entry: Entry, request: SentRequest): Promise<Entry> {
  const bounded = request.prepared.request.attributes.map(readRange).filter((range) => range?.last !== undefined);
  let { attributes } = entry;
  for (const attribute of entry.attributes) {
    const range = readRange(attribute.name);
    if (!range || bounded.some((asked) => asked && isSame(asked.type, range.type))) continue;
    const name = range.first === 0 ? range.type : `${range.type};range=${range.first}-*`;
    const values = await new RangedAttribute(request, entry.dn, { range, values: attribute.values }).values();
    // The plain name comes too, with no values.
    attributes = attributes.flatMap((each) =>
      each === attribute ? { name, values } : each.values.length === 0 && isSame(each.name, range.type) ? [] : each,
    );
  }
  if (attributes === entry.attributes) return entry;
  const whole = new Entry(entry.dn, attributes, entry.server);
  EntryControls.set(whole, EntryControls.get(entry) ?? NO_CONTROLS);
  return whole;
}

async function deliverWhole(batch: Batch, handler: Handler): Promise<boolean> {
  for (const entry of batch.entries)
    if (!(await handler.onEntries({ ...batch, entries: [await complete(entry, batch.request)] }))) return false;
  return true;
}

/** Fetches the rest of the attributes that Active Directory sends in ranges. */
export function ranges(next: Dispatch<SearchRequest>): Dispatch<SearchRequest> {
  return (request, handler) => {
    if (request.call.settings.typesOnly) return next(request, handler);
    const onEntries = (batch: Batch) => (batch.hasRanges ? deliverWhole(batch, handler) : handler.onEntries(batch));
    return next(request, { ...handler, onEntries });
  };
}
