const CLOSERS: Readonly<Record<string, string>> = { '“': '”', '‘': '’' };

/** Finds the quote that closes `opener`. A quote in the middle of a word, as in O'Neil, does not close anything. */
export function closingQuote(text: string, from: number, opener: string): number | undefined {
  const mark = opener.startsWith('\\') ? `\\${opener}` : `(?<!\\\\)${CLOSERS[opener] ?? opener}`;
  const closing = new RegExp(`${mark}(?![\\p{L}\\p{N}])`, 'gu');
  closing.lastIndex = from;
  return closing.exec(text)?.index;
}

/** Matches an opening quote. An apostrophe after a letter is none, except after a prefix as in Python's f'…'. */
const OPENER = /\\?["“‘`]|(?<![\p{L}\p{N}])\\?'|(?<=(?<![\p{L}\p{N}])[bfru]{1,2})'/gu;

/** The text between two quotes. */
export interface Quoted {
  readonly start: number;
  readonly end: number;
}

/** Follows the quotes of a line from left to right. */
export class OpenQuotes {
  /** The innermost is last. */
  readonly #open: Quoted[] = [];
  /** The kinds of quote that have no closing quote in the rest of the line. */
  readonly #unclosed = new Set<string>();

  constructor(private readonly text: string) {}

  /** The innermost quotes around this offset. `from` is where the last URL ended, as quotes inside a URL do not count. */
  around(offset: number, from: number): Quoted | undefined {
    for (const { 0: opener, index } of this.text.slice(from, offset).matchAll(OPENER)) {
      const at = from + index;
      const closesHere = this.#leave(at);
      if (closesHere || this.#unclosed.has(opener)) continue;
      const start = at + opener.length;
      const end = closingQuote(this.text, start, opener);
      if (end === undefined) this.#unclosed.add(opener);
      else if (end < (this.#open.at(-1)?.end ?? Number.POSITIVE_INFINITY)) this.#open.push({ start, end });
    }
    this.#leave(offset);
    return this.#open.at(-1);
  }

  /** Forgets the quotes that have ended by this offset. Returns whether one ends exactly there. */
  #leave(offset: number): boolean {
    let endsHere = false;
    while ((this.#open.at(-1)?.end ?? Number.POSITIVE_INFINITY) <= offset) endsHere = this.#open.pop()?.end === offset;
    return endsHere;
  }
}
