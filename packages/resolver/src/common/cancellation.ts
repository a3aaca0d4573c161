import { setInterval } from 'node:timers';
import { MAX_INT } from '@ldapurl/text';
import type { Clock } from './clock.js';
import { type Link, List } from './list.js';

// No socket or timer of a resolver keeps the process alive. This timer does, while a call waits for a server.
let keepAlive: NodeJS.Timeout | undefined;
let waiting = 0;

/** Stops one line of work, which waits for one thing at a time. It is far cheaper than an AbortController. */
export class Cancellation {
  reason: Error | undefined;
  /**
   * Set by whatever the work is waiting for. Name the function first: V8 allocates a function literal that is assigned to
   * a property as long-lived, so it would keep its whole call in memory until the next full collection.
   */
  onCancel: ((reason: Error) => void) | undefined;
  #children: List<Cancellation> | undefined;
  #parent: { readonly cancellation: Cancellation; readonly link: Link<Cancellation> } | undefined;

  constructor(
    /** Set for the pool's own work, for which no caller waits. */
    readonly isBackground = false,
  ) {}

  /** Keeps the process alive until `endWait`, unless this is background work. */
  beginWait(): void {
    if (this.isBackground || waiting++ > 0) return;
    keepAlive ??= setInterval(() => {}, MAX_INT);
    keepAlive.ref();
  }

  endWait(): void {
    if (!this.isBackground && --waiting === 0) keepAlive?.unref();
  }

  cancel(reason: Error): void {
    if (this.reason) return;
    this.reason = reason;
    this.onCancel?.(reason);
    for (const child of this.#children?.toArray() ?? []) child.cancel(reason);
  }

  /** A cancellation for work that runs beside this one's, or may be stopped by itself. It is cancelled with this one. */
  fork(): Cancellation {
    const child = new Cancellation(this.isBackground);
    child.reason = this.reason;
    this.#children ??= new List();
    child.#parent = { cancellation: this, link: this.#children.add(child) };
    return child;
  }

  /** For a fork whose work has ended, so that long work does not keep all of its forks. */
  detach(): void {
    if (this.#parent) this.#parent.cancellation.#children?.remove(this.#parent.link);
  }

  /** Waits for something that cannot itself be stopped, such as a caller's hook. */
  race<Value>(pending: Promise<Value> | Value): Promise<Value> {
    return new Promise((resolve, reject) => {
      if (this.reason) reject(this.reason);
      this.onCancel = reject;
      Promise.resolve(pending).then(resolve, reject);
    });
  }

  sleep(clock: Clock, delayMs: number): Promise<void> {
    let cancelTimer = () => {};
    const slept = new Promise<void>((resolve) => {
      cancelTimer = clock.after(delayMs, resolve);
    });
    this.beginWait();
    return this.race(slept).finally(() => {
      cancelTimer();
      this.endWait();
    });
  }
}
