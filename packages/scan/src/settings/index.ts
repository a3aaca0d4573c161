import { basename } from 'node:path';
import { readable } from '../files/encoding.js';
import { formatOf, isLdif, type Syntax } from '../formats/index.js';
import { type Rules, silenced } from '../judge.js';
import type { FoundUrl } from '../types.js';
import { checkValue } from './check.js';
import type { Block, Entry, EntryReader } from './entry.js';
import { readLineEntries, readPropertiesEntries, readShellEntries } from './lines.js';
import { mayHoldSettings, recogniser } from './recognise.js';
import { readJsonEntries, readXmlEntries, readYamlEntries } from './trees.js';

export { mayHoldSettings };

const READERS: Readonly<Record<Syntax, EntryReader>> = {
  yaml: readYamlEntries,
  json: readJsonEntries,
  xml: readXmlEntries,
  properties: readPropertiesEntries,
  shell: readShellEntries,
  lines: readLineEntries,
};

function readEntries(name: string, text: string, root: Block): Entry[] {
  const { syntax } = formatOf(name, text);
  if (!syntax || isLdif(name, text)) return [];
  try {
    const entries = READERS[syntax](text, root);
    if (entries) return entries;
  } catch (error) {
    // The text is nested too deeply for its parser.
    if (!(error instanceof RangeError)) throw error;
  }
  return readLineEntries(text, root);
}

/** Names the values of `- NAME=value`, as in Compose, and of `name: NAME` with `value: …`, as in Kubernetes. */
function withRealNames(entries: readonly Entry[]): Entry[] {
  const labels = new Map<Block, string>();
  for (const { block, name, text } of entries) if (/^(?:(?:param-)?name|key)$/.test(name)) labels.set(block, text);
  return entries.map((entry) => {
    const { block, name, text, offset, isItem } = entry;
    const label = /^(?:param-)?value$/.test(name) && labels.get(block);
    if (label) return { ...entry, name: label.trim(), block: block.parent ?? block };
    const [head, variable] = (isItem && /^-{0,2}([\w.-]{5,200})=/.exec(text)) || [];
    if (!head || !variable) return entry;
    return { ...entry, name: variable, text: text.slice(head.length), offset: offset + head.length, isItem: false };
  });
}

/** The entries of a file inside a value, as in a ConfigMap. Only a literal block keeps its lines, and so their places. */
function entriesWithin(file: string, { block, name, text, offset }: Entry): Entry[] {
  if (file[offset] !== '|' || !/^[\w.-]+\s*[:= ]|^[[<#]/m.test(text) || !mayHoldSettings(name, text)) return [];
  const starts: [inner: number, outer: number][] = [];
  const lineBreak = /[\r\n]/g;
  lineBreak.lastIndex = offset;
  let run = lineBreak.exec(file)?.index ?? offset;
  for (const { 0: line, index } of text.matchAll(/\S.*/g)) {
    run = Math.max(file.indexOf(line, run), run);
    starts.push([index, run]);
    run += line.length;
  }
  let line = 0;
  const place = (at: number) => {
    while (line > 0 && (starts[line]?.[0] ?? 0) > at) line--;
    while ((starts[line + 1]?.[0] ?? Number.POSITIVE_INFINITY) <= at) line++;
    const [inner, outer] = starts[line] ?? [at, offset];
    return outer + at - inner;
  };
  return readEntries(name, text, { name, parent: block }).map((entry) => ({
    ...entry,
    start: place(entry.start),
    offset: place(entry.offset),
  }));
}

/** A DN or a filter that stands apart from a URL. `origin` is where it starts in the file's text. */
export type Setting = Pick<FoundUrl, 'setting' | 'input' | 'diagnostics'> & { readonly origin: number };

/** Finds and checks the DNs and filters in a file's text. */
export function checkSettings(path: string, file: string, rules: Rules): Setting[] {
  if (!mayHoldSettings(path, file) || file.includes('\0')) return [];
  const outer = readEntries(path, file, { name: basename(path) });
  const entries = withRealNames([...outer, ...outer.flatMap((entry) => entriesWithin(file, entry))]);
  const kindOf = recogniser(entries);
  return entries
    .flatMap((entry) => {
      const { name, text, start, offset } = entry;
      const kind = /^[\w .:-]{1,200}$/.test(name) && kindOf(entry);
      const checked = kind && checkValue(kind, name, readable(text));
      if (!checked) return [];
      const { input, fault } = checked;
      const codes = fault && silenced(file, start, offset);
      const isSilenced =
        fault && (codes?.length === 0 || [...(codes ?? []), ...(rules.ignore ?? [])].includes(fault.code));
      return { setting: name, input, diagnostics: fault && !isSilenced ? [fault] : [], origin: offset };
    })
    .sort((a, b) => a.origin - b.origin);
}
