import { canonicalType } from '@ldapurl/text';
import { Entry } from '../../entry.js';

/** An attribute's name without its options. */
export const typeOf = (name: string) => canonicalType(name.replace(/;.*/, ''));

/** Adds the attributes that a look-up needs to those that the caller asked for, and takes them out of the answer. */
export class Projection {
  readonly #extra = new Set<string>();

  constructor(private readonly asked: readonly string[] = ['*']) {}

  with(needed: readonly string[]): readonly string[] {
    const { asked } = this;
    if (asked.includes('*')) return asked;
    const types = asked.map(typeOf);
    const extra = needed.filter((name) => !types.includes(typeOf(name)));
    for (const name of extra) this.#extra.add(typeOf(name));
    return [...asked.filter((name) => name !== '1.1'), ...extra];
  }

  trim(entry: Entry): Entry {
    if (this.#extra.size === 0) return entry;
    const kept = entry.attributes.filter(({ name }) => !this.#extra.has(typeOf(name)));
    return new Entry(entry.dn, kept, entry.server);
  }
}
