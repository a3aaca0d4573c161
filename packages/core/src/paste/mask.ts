import { fieldsOf, spliced } from '../read/layout.js';
import type { Span } from '../types.js';

/** A piece of a URL that is swapped for a plain one, so that the rest can be read and mended around it. */
interface Mask extends Span {
  readonly original: string;
  readonly standIn: string;
}

const partAfter = (before: string) => fieldsOf(before).at(-1)?.part;

/**
 * Chooses valid text to stand in for a placeholder, which may represent a value, a name, whole RDNs or whole clauses.
 */
function standInFor(word: string, before: string, after: string): string {
  const part = partAfter(before);
  const isWholeField = /[/?]$/.test(before) && /^(?:\?|\s*>?\s*$)/.test(after);
  if (part === 'dn')
    return /(?:^[^/]*\/\/[^/]*\/|(?<!\\),\s*)$/.test(before) && !after.startsWith('=') ? `${word}=x` : word;
  if (part === 'scope' && isWholeField) return 'sub';
  if ((part === 'filter' && isWholeField) || /(?:\([&|!]|(?<!\\)\))\s*$/.test(before)) return `(${word}=x)`;
  return before.endsWith('(') && after.startsWith(')') ? `${word}=x` : word;
}

/**
 * A URL in which some spans, such as placeholders, are replaced by text that parses. A span in the host or port masks
 * both.
 */
export class Masked {
  readonly text: string;
  /**
   * The original scope, if the scope is masked. It is kept apart because its stand-in, `sub`, looks like a real scope.
   */
  readonly scope: string | undefined;
  readonly #masks: Mask[] = [];

  constructor(original: string, spans: readonly Span[]) {
    let prefix = 'zq';
    while (spans.length > 0 && original.toLowerCase().includes(prefix)) prefix += prefix;
    const blanked = spans.reduce((result, span) => spliced(result, span, '_'.repeat(span.length)), original);
    let text = '';
    let run = 0;
    for (let { offset, length } of spans) {
      if (offset < run) continue;
      if (partAfter(text + original.slice(run, offset)) === 'server') {
        const rest = blanked.slice(offset + length).search(/[/?>]|\s*$/);
        const start = Math.max(Math.min(original.indexOf('://') + 3, offset), run);
        [offset, length] = [start, offset + length + rest - start];
      }
      text += original.slice(run, offset);
      run = offset + length;
      const standIn = standInFor(`${prefix}${this.#masks.length}z`, text, original.slice(run));
      if (standIn === 'sub') this.scope = original.slice(offset, run);
      this.#masks.push({ offset, length, original: original.slice(offset, run), standIn });
      text += standIn;
    }
    this.text = text + original.slice(run);
  }

  get isEmpty(): boolean {
    return this.#masks.length === 0;
  }

  /** Puts back what was masked, in any text that was made from the masked one. */
  unmask(text: string): string {
    return this.#masks.reduce(
      (result, { standIn, original }) => (standIn === 'sub' ? result : result.replaceAll(standIn, () => original)),
      text,
    );
  }

  /** Turns an offset in the masked text into one in the original. */
  origin(offset: number): number {
    let shift = 0;
    for (const mask of this.#masks) {
      if (offset + shift <= mask.offset) break;
      if (offset + shift < mask.offset + mask.standIn.length) return mask.offset;
      shift += mask.length - mask.standIn.length;
    }
    return offset + shift;
  }
}
