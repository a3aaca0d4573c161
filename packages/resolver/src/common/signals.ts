import { List } from './list.js';

/** The one listener that a signal gets, however many calls share the signal. Node warns of a leak at the eleventh. */
class AbortListener {
  readonly callbacks = new List<() => void>();

  readonly onAbort = (): void => {
    for (const callback of this.callbacks.toArray()) callback();
  };
}

const listeners = new WeakMap<AbortSignal, AbortListener>();

/** Calls back when the signal aborts, and returns a function that stops waiting. The last one to stop leaves no listener. */
export function whenAborted(signal: AbortSignal, callback: () => void): () => void {
  const listener = listeners.get(signal) ?? new AbortListener();
  const { callbacks, onAbort } = listener;
  if (callbacks.size === 0) {
    listeners.set(signal, listener);
    signal.addEventListener?.('abort', onAbort);
  }
  const link = callbacks.add(callback);
  return () => {
    if (callbacks.remove(link) && callbacks.size === 0) signal.removeEventListener?.('abort', onAbort);
  };
}
