import type { Consumer, Diagnostic } from '@ldapurl/core';

export interface Span {
  readonly offset: number;
  readonly length: number;
}

/** Replaces a span with this text. */
export interface Edit extends Span {
  readonly text: string;
}

/** A part of a setting that stops its program from loading the file. The message never quotes the setting. */
export interface Refusal extends Span {
  readonly code: Diagnostic['code'];
  readonly message: string;
}

/**
 * A setting that a format's reader has found, as its program receives it. `text` holds its name and value on one line.
 */
export interface Value {
  readonly text: string;
  /** The parts of the text that are whole values. Undefined if the file's escapes may not have been undone. */
  readonly spans?: readonly Span[];
  /** The name of a setting that has one value. That value may be a script or a file of its own. */
  readonly key?: string;
  /** The program that reads the setting, if its place in the file shows that and its text does not. */
  readonly as?: Consumer;
  readonly tlsMode?: string;
  /** What the setting's program refuses in it, apart from the faults of each URL on its own. */
  readonly refusals?: readonly Refusal[];
  /** Set where a URL may be a fragment or a counter-example. */
  readonly isProse?: boolean;
  /** Set in the source code of a test, where a URL with a fault is usually meant to have it. */
  readonly isFixture?: boolean;
  /** Turns an offset in the text into one in the file. */
  origin(offset: number): number;
  /** Turns edits of the text into edits of the file. Absent if the value is never mended, as in a certificate. */
  write?(edits: readonly Edit[]): Edit[];
}

/** Whether text is worth handing to core, which decides what a URL is. */
export const mayHoldUrl = (text: string): boolean => /ldap[si]?(?:\\?:[/\\]|;?\/\/)|AuthLDAPURL/i.test(text);

/** The edits must be in order, and must not overlap. */
export function applyEdits(text: string, edits: readonly Edit[]): string {
  let [result, run] = ['', 0];
  for (const edit of edits) {
    result += text.slice(run, edit.offset) + edit.text;
    run = edit.offset + edit.length;
  }
  return result + text.slice(run);
}

/**
 * Maps a value that was found inside another value back to the file. `offset` is where the inner text starts in the
 * outer one.
 */
export function within(outer: Value, offset: number, inner: Value): Value {
  const [writeOuter, writeInner] = [outer.write, inner.write];
  return {
    ...inner,
    isProse: outer.isProse || inner.isProse,
    origin: (at) => outer.origin(offset + inner.origin(at)),
    write:
      writeOuter &&
      writeInner &&
      ((edits) => writeOuter(writeInner(edits).map((edit) => ({ ...edit, offset: offset + edit.offset })))),
  };
}
