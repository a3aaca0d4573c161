import type { Entry } from '../entry.js';
import { ResolveError } from '../error.js';

const MAX_EMPTY_PAGES = 1000;
const MAX_REFERENCES = 100_000;

/** Notices a paged search that would never end. Cookies cannot tell: some servers send the same one for every page. */
export class Progress {
  readonly #firstDns = new Set<string>();
  #pages = 0;
  #emptyPages = 0;
  #pageIsEmpty = true;

  constructor(
    private readonly server: string,
    private readonly maxPages: number,
  ) {}

  get isOnFirstPage(): boolean {
    return this.#pages === 0;
  }

  /** To be called before the entries are delivered. */
  note([first]: readonly Entry[], references: number): void {
    if (references > MAX_REFERENCES) this.#refuse(`more than ${MAX_REFERENCES} references`);
    if (!first || !this.#pageIsEmpty) return;
    this.#pageIsEmpty = false;
    if (this.#firstDns.has(first.dn)) this.#refuse('the same page again');
    this.#firstDns.add(first.dn);
  }

  turnPage(): void {
    this.#emptyPages = this.#pageIsEmpty ? this.#emptyPages + 1 : 0;
    this.#pageIsEmpty = true;
    if (this.#emptyPages >= MAX_EMPTY_PAGES) this.#refuse(`${MAX_EMPTY_PAGES} empty pages in a row`);
    if (++this.#pages >= this.maxPages)
      this.#refuse(`more than ${this.maxPages} pages; raise maxPages to permit it`, 'maxPages');
  }

  #refuse(what: string, rule?: string): never {
    throw new ResolveError('endless-results', `${this.server} sent ${what}`, { server: this.server, rule });
  }
}
