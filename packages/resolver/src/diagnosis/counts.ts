import { and, type Filter, formatFilter } from '@ldapurl/filter';
import type { Outcome, Probe } from '../dispatch/probe.js';
import { ResultCode } from '../protocol/result.js';
import type { Examination } from './examination.js';
import { clip } from './words.js';

const COUNT_LIMIT = 100;
/** The clauses that get a count of their own, and how many of those the server is asked for at once. */
const MAX_COUNTED = 16;
const AT_ONCE = 8;
/** The further probes that may go into finding the clause that empties the result. */
const MAX_STEPS = 16;

/** A count that the server cut short has a "+", and one that failed is "?". */
export interface Count {
  readonly text: string;
  readonly isNone: boolean;
  readonly isSome: boolean;
  readonly dns: readonly string[];
}

function countOf({ entries, result, isWhole }: Outcome): Count {
  const { length } = entries;
  const isNone = length === 0 && result.resultCode === ResultCode.Success;
  return {
    text: length === 0 && !isNone ? '?' : `${length}${isWhole ? '' : '+'}`,
    isNone,
    isSome: length > 0,
    dns: entries.map(({ dn }) => dn),
  };
}

export interface Culprit {
  readonly clause: Filter;
  /** Set if it matches entries by itself, but none that these clauses before it match. */
  readonly beside?: readonly Filter[];
}

const partsOf = (filter: Filter) =>
  'filters' in filter ? filter.filters : filter.type === 'not' ? [filter.filter] : [];

/** How many entries the clauses of one filter match, with a number of probes that does not grow with the filter. */
export class Counts {
  readonly #known = new Map<Filter, Count>();
  #steps = MAX_STEPS;

  constructor(private readonly examination: Examination) {}

  /** In the URL's base and scope, unless `where` says otherwise. */
  async of(filter: Filter, where?: Partial<Probe>): Promise<Count> {
    const { dn, scope } = this.examination.request;
    return countOf(await this.examination.probe({ dn, scope, filter, limit: COUNT_LIMIT, ...where }));
  }

  /** For a filter that is known to match nothing. The clauses nearest its top come first. */
  async countClauses(root: Filter): Promise<void> {
    this.#known.set(root, { text: '0', isNone: true, isSome: false, dns: [] });
    const queue = partsOf(root).slice(0, MAX_COUNTED);
    for (const clause of queue) queue.push(...partsOf(clause).slice(0, MAX_COUNTED - queue.length));
    for (let start = 0; start < queue.length; start += AT_ONCE)
      await Promise.all(queue.slice(start, start + AT_ONCE).map((clause) => this.#count(clause)));
  }

  /** The clause that leaves an empty filter so. */
  async findCulprit(filter: Filter): Promise<Culprit> {
    if (filter.type !== 'and' || filter.filters.length === 0) return { clause: filter };
    const { filters } = filter;
    const empty = filters.find((clause) => this.#known.get(clause)?.isNone);
    if (empty) return this.findCulprit(empty);
    // Halving finds the shortest run of clauses that matches nothing.
    let [some, none] = [0, filters.length];
    while (none - some > 1) {
      const middle = (some + none) >> 1;
      const count = this.#steps-- > 0 ? await this.of(and(...filters.slice(0, middle)), { limit: 1 }) : undefined;
      if (count?.isNone) none = middle;
      else if (count?.isSome) some = middle;
      else return { clause: filter };
    }
    const clause = filters[some] as Filter;
    if (!this.#known.has(clause) && this.#steps-- <= 0) return { clause: filter };
    const own = this.#known.get(clause) ?? (await this.#count(clause));
    return own.isNone ? this.findCulprit(clause) : { clause, beside: filters.slice(0, some) };
  }

  /** The counted clauses as a tree, one on each line, with its count before it. */
  lines(filter: Filter, culprit: Filter, indent = ''): string[] {
    const line = (count: string, text: string) => `${count.padStart(4)}  ${indent}${text}`;
    const parts = partsOf(filter);
    const counted = parts.filter((part) => this.#known.has(part));
    const text = formatFilter(filter);
    const mark = filter === culprit ? '  <- empties the result' : '';
    const head = line(this.#known.get(filter)?.text ?? '', (counted.length > 0 ? text.slice(0, 2) : clip(text)) + mark);
    if (counted.length === 0) return [head];
    const rest = parts.length > counted.length ? [line('', `  … and ${parts.length - counted.length} more`)] : [];
    return [head, ...counted.flatMap((part) => this.lines(part, culprit, `${indent}  `)), ...rest, line('', ')')];
  }

  async #count(clause: Filter): Promise<Count> {
    const count = await this.of(clause);
    this.#known.set(clause, count);
    return count;
  }
}
