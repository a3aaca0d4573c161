import { isUtf8 } from 'node:buffer';
import { startSetting, ValueBuilder } from '../builder.js';
import { decodeUtf8, encodeUtf8 } from '../files/encoding.js';
import { applyEdits, type Edit, mayHoldUrl, type Value } from '../value.js';
import { readDer } from './certificate.js';
import { isUrlDirective, slapdRefusals, type Word } from './slapd.js';

const FOLD = /(?:\r\n?|\n)[ \t]/g;
const USUAL_WIDTH = 76;
/** How far back the DN of a cn=config entry is looked for. */
const MAX_ENTRY = 8192;

/** Folds a changed LDIF line at the same width as the old one. A long line that was not folded stays unfolded. */
function refold(text: string, old: string, lineBreak: string): string {
  const firstLine = old.search(/[\r\n]/);
  const width = firstLine > 2 ? firstLine : old.length > USUAL_WIDTH ? Number.POSITIVE_INFINITY : USUAL_WIDTH;
  const characters = [...text];
  const lines = [characters.splice(0, width).join('')];
  while (characters.length > 0) lines.push(characters.splice(0, width - 1).join(''));
  return lines.join(`${lineBreak} `);
}

/** The arguments in a value of cn=config, after its index such as `{0}`. A quote closes only at the end of a word. */
function configWords(name: string, text: string, start: number): Word[] {
  const from = start + (/^\{-?\d+\}/.exec(text.slice(start))?.[0].length ?? 0);
  if (/^olcUniqueURI$/i.test(name)) return [{ offset: from, length: text.length - from, text: text.slice(from) }];
  return Array.from(text.slice(from).matchAll(/([^\s"]*)"(.*?)(?:"(?!\S)|$)|\S+/gs), (found) => ({
    offset: from + found.index,
    length: found[0].length,
    text: found[1] === undefined ? found[0] : found[1] + found[2],
  }));
}

/** The type of the database that the entry around this offset configures, as the entry's DN shows it. */
function backendAt(file: string, offset: number): string | undefined {
  const entry = file.slice(Math.max(offset - MAX_ENTRY, 0), offset).replace(FOLD, '');
  const dn = entry.match(/^dn:.*/gim)?.at(-1) ?? '';
  return /olcDatabase=(?:\{-?\d+\})?(\w+)/i.exec(dn)?.[1];
}

function isDeleted(file: string, offset: number): boolean {
  const steps = file.slice(Math.max(offset - MAX_ENTRY, 0), offset).match(/^(?:dn|add|replace|delete):/gim);
  return steps?.at(-1)?.toLowerCase() === 'delete:';
}

/** One attribute's value. `raw` is its lines as they stand in the file, from `start` on. */
function readAttribute(file: string, start: number, raw: string): Value[] {
  const unfolded = raw.replace(FOLD, '');
  const [lead, name = '', colons] = /^ *([\w.-]+)[\w;=.-]*(::?) */.exec(unfolded) ?? [];
  if (lead === undefined) return [];
  const isBase64 = colons === '::';
  const body = unfolded.slice(lead.length);
  const hasRules = /^olc/i.test(name) && isUrlDirective(name);
  if (!isBase64 && !hasRules && !mayHoldUrl(body)) return [];
  // A fold may fall between the bytes of one character.
  const bytes = isBase64 ? Buffer.from(body, 'base64') : encodeUtf8(body);
  if (isBase64 && !hasRules && !mayHoldUrl(bytes.toString('latin1'))) return [];
  const inFile = (offset: number) =>
    new ValueBuilder(file).read(start, start + raw.length, { escapes: FOLD }).sourceOf(lead.length + offset).offset;
  if (isBase64 && !isUtf8(bytes)) return readDer(bytes, inFile(0)) ?? [];

  const text = decodeUtf8(bytes);
  const { builder, finish } = startSetting(text, name, 0);
  const skipped = builder.text.length;
  builder.read(0, text.length);
  const value = finish();
  const write = (edits: readonly Edit[]): Edit[] => {
    const changed = applyEdits(value.text, edits).slice(skipped);
    const line = lead + (isBase64 ? encodeUtf8(changed).toString('base64') : changed);
    const lineBreak = /\r\n?|\n/.exec(file)?.[0] ?? '\n';
    return [{ offset: start, length: raw.length, text: refold(line, raw, lineBreak) }];
  };
  const origin = (offset: number) => inFile(isBase64 ? 0 : Math.max(offset - skipped, 0));
  // A label (RFC 2079) or the options of a 389 DS plugin may follow after a space, so core is left to find its end.
  if (/^(?:labeledUR[IL]|nsslapd-pluginarg\d+)$/i.test(name))
    return [{ text: `${name}  ${text}`, spans: [], origin, write }];
  // A change record may delete the very value that is wrong.
  const isChecked = hasRules && !isDeleted(file, start);
  if (!isChecked) return [{ ...value, origin, write }];
  const refusals = slapdRefusals(name, configWords(name, value.text, skipped), backendAt(file, start));
  return [{ ...value, origin, write, refusals }];
}

/** Matches the word "ldap", an attribute of cn=config or the "::" before base64. Each may be folded anywhere. */
const CLUE = ['ldap', 'olc', '::'].map((clue) => [...clue].join(`(?:${FOLD.source})*`)).join('|');

function startOfValue(file: string, offset: number): number {
  const isBreak = (at: number) => file[at] === '\n' || file[at] === '\r';
  const isInside = (at: number) => file[at] === ' ' || file[at] === '\t' || file.startsWith('\r\n', at - 1);
  let start = offset;
  while (start > 0 && !(isBreak(start - 1) && !isInside(start))) start--;
  // Files that were joined have a BOM in the middle.
  return file[start] === '\ufeff' ? start + 1 : start;
}

/** Any run of LDIF lines: an export, `cn=config`, or change records. Only lines that could hide a URL are looked at. */
export function* readLdif(file: string): Generator<Value> {
  const clue = new RegExp(CLUE, 'gi');
  const lineEnd = /\r\n(?![ \t])|\r(?![\n \t])|\n(?![ \t])|$/g;
  for (let found = clue.exec(file); found; found = clue.exec(file)) {
    const start = startOfValue(file, found.index);
    lineEnd.lastIndex = found.index;
    clue.lastIndex = lineEnd.exec(file)?.index ?? file.length;
    yield* readAttribute(file, start, file.slice(start, clue.lastIndex));
  }
}
