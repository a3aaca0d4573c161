import { formatUuid, parseUuid } from './uuid.js';

/** A record is a UUID and a hash. States store records as they are here. */
export const RECORD_BYTES = 24;
const DIGEST_AT = 16;
const NONE = -1;
/** The mark of a row that is not in use. */
const FREE = 0;

const keyBytes = new Uint8Array(16);
const key = new DataView(keyBytes.buffer);

/**
 * A hash table from a UUID to a digest and a mark. It has no object for an entry, so it takes 33 bytes a row and gives the
 * garbage collector no work. Rows are chained by their numbers, and a freed row is used again.
 */
export class Table {
  #records = new DataView(new ArrayBuffer(0));
  #marks = new Uint8Array(0);
  #heads = new Int32Array(0);
  #next = new Int32Array(0);
  #free = NONE;

  constructor() {
    this.#grow(64);
  }

  /** Returns the digest that this one replaces. `mark` is from 1 to 255. */
  set(id: string, digest: number, mark: number): number | undefined {
    let row = this.#find(id);
    const before = row === NONE ? undefined : this.#records.getFloat64(row * RECORD_BYTES + DIGEST_AT);
    if (row === NONE) {
      if (this.#free === NONE) this.#grow(this.#marks.length * 2);
      row = this.#free;
      this.#free = this.#next[row] as number;
      for (let at = 0; at < DIGEST_AT; at += 4) this.#records.setInt32(row * RECORD_BYTES + at, key.getInt32(at));
      this.#link(row);
    }
    this.#records.setFloat64(row * RECORD_BYTES + DIGEST_AT, digest);
    this.#marks[row] = mark;
    return before;
  }

  delete(id: string): boolean {
    const row = this.#find(id);
    if (row === NONE) return false;
    const bucket = this.#bucketOf(key, 0);
    let previous = this.#heads[bucket] as number;
    if (previous === row) this.#heads[bucket] = this.#next[row] as number;
    else {
      while (this.#next[previous] !== row) previous = this.#next[previous] as number;
      this.#next[previous] = this.#next[row] as number;
    }
    this.#release(row);
    return true;
  }

  markAll(mark: number): void {
    this.#marks = this.#marks.map((old) => (old === FREE ? FREE : mark));
  }

  /** The UUIDs that have this mark. They may be deleted on the way. */
  *marked(mark: number): Generator<string> {
    const bytes = new Uint8Array(this.#records.buffer);
    for (let row = this.#marks.indexOf(mark); row !== NONE; row = this.#marks.indexOf(mark, row + 1))
      yield formatUuid(bytes, row * RECORD_BYTES);
  }

  toRecords(): Buffer {
    const bytes = Buffer.from(this.#records.buffer.slice(0));
    let end = 0;
    this.#marks.forEach((mark, row) => {
      if (mark === FREE) return;
      if (end < row * RECORD_BYTES) bytes.copyWithin(end, row * RECORD_BYTES, (row + 1) * RECORD_BYTES);
      end += RECORD_BYTES;
    });
    return bytes.subarray(0, end);
  }

  addRecords(records: Buffer, mark: number): void {
    for (let at = 0; at < records.length; at += RECORD_BYTES)
      this.set(formatUuid(records, at), records.readDoubleBE(at + DIGEST_AT), mark);
  }

  /** It leaves the UUID's bytes in `key`. */
  #find(id: string): number {
    parseUuid(id, keyBytes);
    let row = this.#heads[this.#bucketOf(key, 0)] as number;
    for (; row !== NONE; row = this.#next[row] as number) {
      let at = 0;
      while (at < DIGEST_AT && this.#records.getInt32(row * RECORD_BYTES + at) === key.getInt32(at)) at += 4;
      if (at === DIGEST_AT) break;
    }
    return row;
  }

  /** A server's UUIDs may differ in only a few bits, so all of them count. */
  #bucketOf(view: DataView, start: number): number {
    let hash = 0;
    for (let at = 0; at < DIGEST_AT; at += 4) {
      hash = Math.imul(hash ^ view.getInt32(start + at), 0x9e3779b1);
      hash ^= hash >>> 16;
    }
    return hash & (this.#heads.length - 1);
  }

  #link(row: number): void {
    const bucket = this.#bucketOf(this.#records, row * RECORD_BYTES);
    this.#next[row] = this.#heads[bucket] as number;
    this.#heads[bucket] = row;
  }

  #release(row: number): void {
    this.#marks[row] = FREE;
    this.#next[row] = this.#free;
    this.#free = row;
  }

  /** Only a full table grows. */
  #grow(rows: number): void {
    const used = this.#marks.length;
    const records = new Uint8Array(rows * RECORD_BYTES);
    const marks = new Uint8Array(rows);
    records.set(new Uint8Array(this.#records.buffer));
    marks.set(this.#marks);
    this.#records = new DataView(records.buffer);
    this.#marks = marks;
    this.#heads = new Int32Array(rows).fill(NONE);
    this.#next = new Int32Array(rows);
    for (let row = 0; row < used; row++) this.#link(row);
    for (let row = rows - 1; row >= used; row--) this.#release(row);
  }
}
