/** A place in a {@link List}. */
export class Link<Item> {
  previous: Link<Item> = this;
  next: Link<Item> = this;

  constructor(readonly item: Item) {}

  /** Returns whether it was still in its list. */
  remove(): boolean {
    if (this.next === this) return false;
    this.previous.next = this.next;
    this.next.previous = this.previous;
    this.previous = this.next = this;
    return true;
  }
}

/**
 * A list whose members come and go with every search. A `Set` would do, but V8 chains its discarded tables together,
 * which keeps finished searches alive through several collections.
 */
export class List<Item> {
  readonly #head = new Link(undefined as Item);

  get first(): Link<Item> | undefined {
    return this.#head.next === this.#head ? undefined : this.#head.next;
  }

  add(item: Item): Link<Item> {
    const link = new Link(item);
    link.previous = this.#head.previous;
    link.next = this.#head;
    link.previous.next = this.#head.previous = link;
    return link;
  }

  toArray(): Item[] {
    const items: Item[] = [];
    for (let link = this.#head.next; link !== this.#head; link = link.next) items.push(link.item);
    return items;
  }
}
