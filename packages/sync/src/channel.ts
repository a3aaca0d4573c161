const DONE = { done: true, value: undefined } as const;

/**
 * Hands items from a producer to a reader, and takes each from its source only when the reader asks. It is written by
 * hand because an async generator would cost several promises for each item.
 */
export class Channel<Item> {
  readonly #sources: { readonly items: Iterator<Item>; resume(): void }[] = [];
  readonly #readers: { resolve(result: IteratorResult<Item>): void; reject(error: unknown): void }[] = [];
  #isClosed = false;
  #error: unknown;

  /** Settles once the reader has read these items and all before them, and asks for more, or the channel is closed. */
  send(items: Iterable<Item>): Promise<void> {
    return new Promise((resume) => {
      this.#sources.push({ items: items[Symbol.iterator](), resume });
      this.#pump();
    });
  }

  next(): Promise<IteratorResult<Item>> {
    return new Promise((resolve, reject) => {
      this.#readers.push({ resolve, reject });
      this.#pump();
    });
  }

  /** Discards what is unread. The next read gets the error, if there is one. Only the first call counts. */
  close(error?: unknown): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#error = error;
    this.#pump();
  }

  #pump(): void {
    while (!this.#isClosed && this.#readers[0] && this.#sources[0]) {
      const result = this.#sources[0].items.next();
      if (result.done) this.#sources.shift()?.resume();
      else this.#readers.shift()?.resolve(result);
    }
    if (!this.#isClosed) return;
    for (const { resume } of this.#sources.splice(0)) resume();
    for (const { resolve, reject } of this.#readers.splice(0)) {
      if (this.#error === undefined) resolve(DONE);
      else reject(this.#error);
      this.#error = undefined;
    }
  }
}
