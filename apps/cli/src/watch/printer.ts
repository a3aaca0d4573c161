import { fstatSync, fsyncSync } from 'node:fs';
import { out } from '../terminal/screen.js';
import { toJson } from '../terminal/text.js';

/** How many characters are written at once. */
const BATCH = 32_768;

/** Prints lines of JSON at the reader's pace. Lines that come together share one write. */
export class Printer {
  count = 0;
  #held = '';
  #written: Promise<void> = Promise.resolve();

  /** Returns a promise if the caller must wait for the reader before it prints more. */
  print(value: unknown): Promise<void> | undefined {
    if (this.#held === '') setImmediate(() => this.#flush());
    this.#held += `${toJson(value)}\n`;
    this.count++;
    if (this.#held.length >= BATCH) this.#flush();
    return out.stream.writableNeedDrain ? this.#written : undefined;
  }

  /** Resolves once every line so far has left this process. After a failed write it never does, since `run` exits. */
  written(): Promise<void> {
    this.#flush();
    return this.#written;
  }

  /** As `written`, and if the output is a file, the lines are on its disk too. */
  async stored(): Promise<void> {
    await this.written();
    if (fstatSync(1).isFile()) fsyncSync(1);
  }

  #flush(): void {
    const text = this.#held;
    if (text === '') return;
    this.#held = '';
    this.#written = new Promise((resolve) => out.stream.write(text, (error) => error || resolve()));
  }
}
