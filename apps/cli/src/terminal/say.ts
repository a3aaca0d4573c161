import { err, type Style } from './screen.js';
import { printable } from './text.js';

const STYLES = { error: 'red', warning: 'yellow', hint: 'cyan', reference: 'cyan', trace: 'dim' } satisfies Record<
  string,
  Style
>;

let statusShown = false;

/** Shows a line on a terminal that the next output replaces. With no text, takes it away. */
export function status(text = ''): void {
  if (text || statusShown) err.write(`\r${err.paint('dim', text)}\x1b[K`);
  statusShown = text !== '';
}

/** Writes a message to standard error. */
export function say(kind: keyof typeof STYLES, message: string): void {
  status();
  err.write(err.paragraph(`${kind}: `, printable(message), 2, STYLES[kind]));
}
