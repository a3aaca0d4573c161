import { FileError } from '../error.js';
import { DAMAGED, readDer } from '../formats/certificate.js';
import { formatOf, isLdif, isWorthReading, LDIF, readValues } from '../formats/index.js';
import { readProse } from '../formats/prose.js';
import type { Value } from '../value.js';
import { CHUNK_SIZE, readChunks } from './chunks.js';
import { type Encoding, encodingOf, UTF8 } from './encoding.js';

/** The most that is held in memory at once: a whole file, or one value of an LDIF file. */
const MAX_MIB = 64;

/**
 * A part of a file that can be read on its own. Only LDIF, which may be of any size, is split into several sections.
 */
export interface Section {
  readonly text: string;
  readonly firstLine: number;
  /** Where the text starts in the file, in bytes. */
  readonly position: number;
  readonly encoding: Encoding;
  /** Reads this text, or a changed copy of it. */
  readonly read: (text: string) => Iterable<Value>;
}

function countLineBreaks(text: string): number {
  const mark = text.includes('\n') ? '\n' : '\r';
  let count = 0;
  for (let at = text.indexOf(mark); at >= 0; at = text.indexOf(mark, at + 1)) count++;
  return count;
}

/**
 * Where to end a section: at the start of the last line that is not a continuation, and does not follow a comment that
 * may apply to it.
 */
function lastCut(text: string): number {
  const mark = text.includes('\n') ? '\n' : '\r';
  for (let end = text.lastIndexOf(mark, text.length - 2); end > 0; end = text.lastIndexOf(mark, end - 1))
    if (!/[ \t]/.test(text.charAt(end + 1)) && text[text.lastIndexOf(mark, end - 1) + 1] !== '#') return end + 1;
  return 0;
}

function withoutBom(section: Section): Section {
  const { text, position, encoding } = section;
  if (!text.startsWith('\ufeff')) return section;
  return { ...section, text: text.slice(1), position: position + encoding.encode('\ufeff').length };
}

function* ldifSections(first: Buffer, others: Iterator<Buffer>, encoding: Encoding): Generator<Section> {
  const read = (text: string) => readValues(LDIF, text);
  let [firstLine, position, size, held] = [1, 0, 0, [Buffer.alloc(0)]];
  for (let chunk: Buffer | undefined = first; chunk; chunk = others.next().value) {
    const isLast = chunk.length < CHUNK_SIZE;
    held.push(Buffer.from(chunk));
    size += chunk.length;
    if (size > MAX_MIB << 20) throw new FileError(`line ${firstLine} is longer than the limit of ${MAX_MIB} MiB`);
    // While a long value is being read, look for its end only when the buffer has doubled, so that the work stays
    // linear.
    if (!isLast && size < 2 * (held[0]?.length ?? 0)) continue;
    const bytes = Buffer.concat(held);
    const all = encoding.decode(isLast ? bytes : bytes.subarray(0, encoding.whole(bytes)));
    const text = isLast ? all : all.slice(0, lastCut(all));
    const used = encoding.whole(bytes) - encoding.encode(all.slice(text.length)).length;
    yield withoutBom({ text, firstLine, position, encoding, read });
    firstLine += countLineBreaks(text);
    position += used;
    [size, held] = [size - used, [bytes.subarray(used)]];
  }
}

function readAll(first: Buffer, others: Iterable<Buffer>): Buffer {
  if (first.length < CHUNK_SIZE) return first;
  const chunks = [Buffer.from(first)];
  for (const chunk of others)
    if (chunks.push(Buffer.from(chunk)) * CHUNK_SIZE > (MAX_MIB << 20) + CHUNK_SIZE)
      throw new FileError(`it is larger than the limit of ${MAX_MIB} MiB; only LDIF files may be larger`);
  return Buffer.concat(chunks);
}

/**
 * Reads a binary file as certificates. Failing that, reads its strings if the caller named the file. Undefined if the
 * file is skipped.
 */
function binarySections(
  path: string,
  first: Buffer,
  others: Iterable<Buffer>,
  isNamed: boolean,
): Section[] | undefined {
  const mayBeDer = first[0] === 0x30 && (first[1] ?? 0) >= 0x80;
  if (!mayBeDer && !isNamed) return undefined;
  const bytes = readAll(first, others);
  const values = mayBeDer ? readDer(bytes, 0) : undefined;
  if (!values && /\.(?:crt|cer)$/i.test(path)) throw new FileError(DAMAGED);
  if (!values && !isNamed) return undefined;
  const text = values ? '' : UTF8.decode(bytes);
  return [{ text, firstLine: 1, position: 0, encoding: UTF8, read: () => values ?? readProse(text) }];
}

/** Yields the parts of a file that may hold a URL, or that `isWanted` asks for. Returns false for a binary file that is skipped. */
export function* readSections(
  path: string,
  isNamed: boolean,
  isWanted?: (path: string, text: string) => boolean,
): Generator<Section, boolean> {
  const chunks = readChunks(path, !isNamed);
  try {
    const first = chunks.next().value as Buffer;
    const encoding = encodingOf(first);
    if (!encoding || (first[0] === 0x30 && first[1] === 0x82)) {
      const sections = binarySections(path, first, chunks, isNamed);
      yield* sections ?? [];
      return sections !== undefined;
    }
    // Most files have no URL, so test them before decoding. For these tests, reading UTF-8 as Latin-1 gives the same
    // answer.
    const skim = (bytes: Buffer) => (encoding === UTF8 ? bytes.toString('latin1') : encoding.decode(bytes));
    const start = skim(first);
    if (isLdif(path, start.replace(/^\xef\xbb\xbf/, ''))) {
      yield* ldifSections(first, chunks, encoding);
      return true;
    }
    const bytes = readAll(first, chunks);
    const skimmed = bytes === first ? start : skim(bytes);
    if (!isWorthReading(path, skimmed) && !isWanted?.(path, skimmed)) return true;
    const section = withoutBom({ text: encoding.decode(bytes), firstLine: 1, position: 0, encoding, read: () => [] });
    const format = formatOf(path, section.text);
    yield { ...section, read: (text) => readValues(format, text) };
    return true;
  } finally {
    chunks.return(undefined);
  }
}
