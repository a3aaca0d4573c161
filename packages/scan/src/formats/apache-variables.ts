import { ValueBuilder } from '../builder.js';
import { mayHoldUrl, type Span, type Value } from '../value.js';
import { CONTINUED_LINE } from './lines.js';

const DEFINE = /^\s*(?:Un)?Define\s+(\w+)(?:\s+(?:"([^"\\]*)"|'([^'\\]*)'|([^\s"'\\]+))\s*$)?/di;
const MACRO = /^\s*<(?:\/Macro|Macro\s+\S+([^>]*))/i;
/** Limits the growth of a line whose variables are long or many. */
const MAX_EXPANSION = 16_384;

/** Matches the parameters of a macro. One that is used with braces is a placeholder already. */
function parametersOf(list: string): RegExp | undefined {
  const names = list.match(/(?<!\S)[^\w\s"']?\w+(?!\S)/g)?.sort((a, b) => b.length - a.length);
  const patterns = names?.map((name) => name.replace(/^\W/, '\\$&'));
  return patterns && new RegExp(patterns.join('|'), 'g');
}

/**
 * Returns the file as Apache reads it. In `AuthLDAPURL`, a variable that the file defines once is filled in, and its
 * `Define` is left out, so that the URL is checked whole. A macro's parameter becomes the placeholder `${name}`.
 */
export function expandVariables(file: string): Value {
  const lines = [...file.matchAll(CONTINUED_LINE)];
  const definitions = new Map<string, (Span & { line: number }) | undefined>();
  for (const { 0: line, index } of lines) {
    const found = DEFINE.exec(line);
    if (!found?.[1]) continue;
    const [from, to] = found.indices?.slice(2).find(Boolean) ?? [0, 0];
    const isKnown = to > from && !definitions.has(found[1]);
    definitions.set(found[1], isKnown ? { offset: index + from, length: to - from, line: index } : undefined);
  }

  const changes: (Span & { text?: string; source?: Span })[] = [];
  const used = new Map<number, Span>();
  let parameters: RegExp | undefined;
  for (const { 0: line, index } of lines) {
    const macro = MACRO.exec(line);
    if (macro) {
      parameters = parametersOf(macro[1] ?? '');
    } else if (parameters) {
      for (const { 0: name, index: at } of line.matchAll(parameters))
        changes.push({ offset: index + at, length: name.length, text: `\${${name.replace(/\W/g, '')}}` });
    } else if (/^\s*AuthLDAPURL\s/i.test(line)) {
      let room = MAX_EXPANSION;
      for (const { 0: variable, 1: name = '', index: at } of line.matchAll(/\$\{(\w+)\}/g)) {
        const source = definitions.get(name);
        if (!source || source.line > index || source.length > room) continue;
        room -= source.length;
        changes.push({ offset: index + at, length: variable.length, source });
        used.set(source.line, source);
      }
    }
  }
  for (const { offset, length } of used.values())
    if (mayHoldUrl(file.slice(offset, offset + length))) changes.push({ offset, length });

  const builder = new ValueBuilder(file);
  let run = 0;
  for (const { offset, length, text = '', source } of changes.sort((a, b) => a.offset - b.offset)) {
    if (offset < run) continue;
    builder.read(run, offset).add(text, offset, length);
    if (source) builder.read(source.offset, source.offset + source.length);
    run = offset + length;
  }
  const expanded = builder.read(run, file.length).build();
  // Other directives may use a variable that is only a part of the URL, so no mend changes one.
  const shared = [...used.values()].filter(({ offset, length }) => !mayHoldUrl(file.slice(offset, offset + length)));
  const isShared = (edit: Span) =>
    shared.some(({ offset, length }) => offset <= edit.offset && edit.offset <= offset + length);
  return {
    ...expanded,
    write(edits) {
      const written = expanded.write?.(edits) ?? [];
      return written.some(isShared) ? [] : written;
    },
  };
}
