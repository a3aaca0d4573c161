import { blankTags } from '@ldapurl/text';
import { type Quoting, ValueBuilder } from '../builder.js';
import { mayHoldUrl, type Span, type Value } from '../value.js';

/** How a config file that is made of lines is written. */
export interface Dialect {
  /** Matches each line, together with those that continue it. It must be global. */
  readonly line: RegExp;
  /** Where a line's comment starts, or its length. */
  readonly findComment: (line: string) => number;
  /** Matches each quoted string. It must be global. */
  readonly quoted?: RegExp;
  /** The escapes by the quote that opens a string, and under '' those outside quotes. */
  readonly quoting?: Readonly<Record<string, Quoting>>;
  /** Set if the file's program may have escapes outside quoted strings that we do not know. */
  readonly isGuess?: boolean;
}

export const ONE_LINE = /[^\r\n]+/g;
/** A backslash at its end continues a line. */
export const CONTINUED_LINE = /(?:[^\r\n]+(?:(?<=\\)(?:\r\n?|\n))?)+/g;

export const commentAt = (pattern: RegExp) => (line: string) => {
  const found = line.search(pattern);
  return found < 0 ? line.length : found;
};

/** For a format in which "#" starts a comment anywhere outside these quoted strings. */
export const commentOutside = (quoted: RegExp, mark = '#') => {
  const pattern = new RegExp(`${quoted.source}|(?<mark>${mark})`, 'g');
  return (line: string) => {
    for (const { groups, index } of line.matchAll(pattern)) if (groups?.mark !== undefined) return index;
    return line.length;
  };
};

/** The line with its escapes undone. Its quotes stay, since a program's rules may ask for them. */
export function readLine(file: string, start: number, line: string, { quoted, quoting = {}, isGuess }: Dialect): Value {
  const builder = new ValueBuilder(file);
  const spans: Span[] = [];
  let run = start;
  for (const { 0: found, index } of quoted ? blankTags(line).matchAll(quoted) : []) {
    const [from, to] = [start + index + 1, start + index + found.length - 1];
    const offset = builder.read(run, from, quoting['']).text.length;
    spans.push({ offset, length: builder.read(from, to, quoting[found.charAt(0)]).text.length - offset });
    run = to;
  }
  return builder
    .read(run, start + line.length, quoting[''])
    .build({ spans: isGuess && spans.length === 0 ? undefined : spans });
}

export function* readLines(file: string, dialect: Dialect): Generator<Value> {
  for (const { 0: line, index } of file.matchAll(dialect.line)) {
    if (!/ldap|\\/i.test(line)) continue;
    const value = readLine(file, index, line.slice(0, dialect.findComment(blankTags(line))), dialect);
    if (mayHoldUrl(value.text)) yield value;
  }
}
