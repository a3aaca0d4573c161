import { statSync } from 'node:fs';
import { causeOf, FileError } from './error.js';
import { STDIN } from './files/chunks.js';
import { readSections, type Section } from './files/sections.js';
import type { Found } from './files/walk.js';
import { type Patch, writePatched } from './files/write.js';
import { type Judged, judge, type Rules } from './judge.js';
import { mendSection, type Reading } from './mend.js';
import { checkSettings, mayHoldSettings } from './settings/index.js';
import type { FoundUrl, ScanEvent, ScanOptions } from './types.js';

type Options = Rules & Pick<ScanOptions, 'onSkip' | 'fix' | 'settings'>;

/** A URL as it was found, and what a mend makes of it. */
type Item = readonly [found: FoundUrl, mended: Judged | undefined];

/** Gives the line and column of offsets, which must come in order. */
function placesIn({ text, firstLine }: Section): (offset: number) => { line: number; column: number } {
  const lineBreak = /\r{0,2}\n|\r/g;
  let [line, lineStart, next] = [firstLine, 0, lineBreak.exec(text)];
  return (offset) => {
    for (; next && next.index < offset; next = lineBreak.exec(text))
      [line, lineStart] = [line + 1, lineBreak.lastIndex];
    return { line, column: offset - lineStart + 1 };
  };
}

function scanSection(file: string, section: Section, options: Options): { items: Item[]; patches: Patch[] } {
  const hasComments = section.text.includes('ldapurl-ignore');
  const read = (text: string): Reading[] =>
    Array.from(section.read(text), (value) => ({ value, urls: judge(text, value, options, hasComments) }));
  const readings = read(section.text);
  const { patches = [], mended = undefined } = options.fix ? mendSection(section, readings, read) : {};
  const urls = readings.flatMap((reading) => reading.urls).sort((a, b) => a.origin - b.origin);
  const placeOf = placesIn(section);
  const items = urls.map((url): Item => {
    const { input, as, diagnostics } = url;
    return [{ type: 'url', file, ...placeOf(url.origin), input, ...(as && { as }), diagnostics }, mended?.get(url)];
  });
  // Only LDIF has a second section, and LDIF has no settings.
  if (options.settings && section.firstLine === 1) {
    const placeOfSetting = placesIn(section);
    for (const { origin, ...setting } of checkSettings(file, section.text, options))
      items.push([{ type: 'url', file, ...placeOfSetting(origin), ...setting }, undefined]);
    items.sort(([a], [b]) => a.line - b.line || a.column - b.column);
  }
  return { items, patches };
}

const previewed = ([found, mended]: Item): FoundUrl => (mended ? { ...found, mend: mended.input } : found);
const written = ([found, mended]: Item): FoundUrl =>
  mended ? { ...found, input: mended.input, diagnostics: mended.diagnostics, replaced: found.input } : found;

/** Yields a file's URLs and then the file, or nothing for one that is skipped. */
export function* scanFile({ path, isNamed }: Found, options: Options): Generator<ScanEvent> {
  const file = path === STDIN ? '<stdin>' : path;
  const patches: Patch[] = [];
  /** From the first mend on, nothing is reported until the file has been written. */
  const held: Item[] = [];
  let [step, error]: [string, string?] = ['read'];
  const sections = readSections(path, isNamed, options.settings ? mayHoldSettings : undefined);
  try {
    const before = options.fix === 'write' && path !== STDIN ? statSync(path) : undefined;
    for (let next = sections.next(); ; next = sections.next()) {
      if (next.done && !next.value) return options.onSkip?.(path);
      if (next.done) break;
      const scanned = scanSection(file, next.value, options);
      if (options.fix === 'write') for (const patch of scanned.patches) patches.push(patch);
      for (const item of scanned.items)
        if (patches.length > 0) held.push(item);
        else yield previewed(item);
    }
    step = 'mend';
    if (patches.length > 0 && !before) throw new FileError('only a file can be mended in place');
    if (patches.length > 0 && before) writePatched(path, patches, before);
  } catch (cause) {
    error = `Cannot ${step} ${file}: ${causeOf(cause)}`;
  } finally {
    sections.return(true);
  }
  for (const item of held) yield error ? item[0] : written(item);
  yield { type: 'file', file, ...(error && { error }) };
}
