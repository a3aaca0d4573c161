import { findComment } from '@ldapurl/text';
import { decodeBackslash } from '../formats/quoting.js';
import type { Block, Entry } from './entry.js';

// The entries of the formats that have a setting on each line. A value whose extent is in doubt is left out.

/** A backslash at its end continues a line. */
const LINE = /(?:[^\r\n]+(?:(?<=\\)(?:\r\n?|\n))?)+/g;
const LEAD = /^\s*(?:- +)?(?:(?:export|readonly|local|declare(?: -\w+)?|ENV|ARG)\s+|Environment=)?/;
/** Only smb.conf has spaces in its names. Only nslcd.conf has the name of a map before a value. */
const NAME =
  /^["']?(ldap(?: [a-z]+){1,3}(?= *=)|[\w.-]{1,200})["']?(?:[ \t]*(?:=>|[:=])|(?<=^(?:base|filter))[ \t]+[a-z]+(?=[ \t])|(?=[ \t{]))[ \t]*/;
const SECTION = /^\s*\[+([^\]]{1,200})\]+\s*(?:[#;].*)?$/;
/** A template's expression may have quotes of its own. */
const STRING = /"(?:\{\{[^{}]{0,200}\}\}|\\[\s\S]|(?!\{\{[^{}]{0,200}\}\})[^"\\])*"|'[^']*'/g;
const WHOLE_STRING = new RegExp(String.raw`^(?:${STRING.source})(?=[,;]?\s*(?:$|#|;|//))`);
const ASSIGNMENT = new RegExp(
  String.raw`(?<=\s|^|^Environment=)(?!Environment=)(["']?)(\w{1,200})=(?:(${STRING.source})|((?<=["']\w+=)[^"']+|[^\s"']+))\1(?=\s|$)`,
  'g',
);
/** The start of a line that may carry on the value above it. */
const GOES_ON = /\s*(?:[(),+"'](?![\w.-]+["']\s*[:=])|\{%|<%|\{\{|(?:dc|ou|o)=)/iy;
/** A line that is indented further, and is no setting, continues a folded value. */
const NEXT_INDENT = /(?:\r\n?|\n)([ \t]+)(?![\w-]{4,}[ \t:=])[^\s#;]/y;
/** What follows a value without quotes: a comment, the end of a statement, or more options, as in syncrepl. */
const AFTER_VALUE = /\s;\s.*|;\s*$|(?<![,\s])\s+[a-z_-]{4,}=.*/s;

const joined = (text: string) => text.replace(/\\(?:\r\n?|\n)[ \t]*/g, '');

/** A script may build a value in steps, so a variable that it adds to holds only a part. */
function extendedVariables(file: string): Set<string | undefined> {
  const uses = file.matchAll(/\b(\w+)(?:\+=|=["']?\$\{?\1\b)|\$\{?(\w+)\}?["']?[()]/g);
  return new Set(Array.from(uses, (found) => found[1] ?? found[2]));
}

/** Each `NAME=value` of a script or a Dockerfile, also among a command's arguments. */
export function readShellEntries(file: string, block: Block): Entry[] {
  const entries: Entry[] = [];
  const extended = extendedVariables(file);
  for (const { 0: line, index: lineStart } of file.matchAll(LINE)) {
    if (/^\s*(?:#|(?:echo|printf|sed|e?grep)\s)/.test(line)) continue;
    for (const found of line.slice(0, findComment(line)).matchAll(ASSIGNMENT)) {
      const [, outer = '', name = '', quoted, bare = ''] = found;
      if (extended.has(name) || /\$\(|`|\\$/.test(bare)) continue;
      // Without quotes, a parenthesis may belong to an array or a subshell.
      if (/[()]/.test(bare) && !outer && !(bare.startsWith('(') && line.trimEnd().endsWith(bare))) continue;
      const start = lineStart + found.index + outer.length;
      const offset = start + name.length + (quoted ? 2 : 1);
      entries.push({ block, name, text: joined(quoted?.slice(1, -1) ?? bare), start, offset });
    }
  }
  return entries;
}

/** The values in the rest of a line, each with its offset there. */
function valuesOf(rest: string): [text: string, offset: number, isItem?: boolean][] {
  if (/^\[\s*["']/.test(rest) && !/[+~]/.test(rest))
    return Array.from(rest.matchAll(STRING), ({ 0: item, index }) => [item.slice(1, -1), index + 1, true]);
  const quoted = WHOLE_STRING.exec(rest)?.[0];
  if (quoted) return [[quoted.slice(1, -1), 1]];
  return /^["']/.test(rest) ? [] : [[rest.slice(0, findComment(rest)).replace(AFTER_VALUE, ''), 0]];
}

/** INI, TOML, .env, Terraform, servers' own files and YAML templates. Sections and indentation give the blocks. */
export function readLineEntries(file: string, root: Block): Entry[] {
  const entries: Entry[] = [];
  const open: { indent: number; block: Block }[] = [];
  const extended = extendedVariables(file);
  let section = root;
  const blanked = file.replace(/(?<!\S)\/\*\s[\s\S]*?(?:\*\/|$)/g, (comment) => comment.replace(/./g, ' '));
  for (const { 0: line, index } of blanked.matchAll(LINE)) {
    const title = SECTION.exec(line)?.[1];
    if (title) [section, open.length] = [{ name: title, parent: root }, 0];
    const lead = LEAD.exec(line)?.[0] ?? '';
    const [head, name] = NAME.exec(line.slice(lead.length)) ?? [];
    if (!head || !name) continue;
    const indent = line.search(/\S/);
    while ((open.at(-1)?.indent ?? -1) >= indent) open.pop();
    let block = open.at(-1)?.block ?? section;
    if (lead.includes('- ') && head.includes(':')) {
      block = { name: '', parent: block };
      open.push({ indent, block });
    }
    const start = index + lead.length;
    let rest = line.slice(lead.length + head.length);
    // The quotes of "NAME=value" are around the name too.
    if (/^["'][\w.-]+=/.test(head)) rest = rest.replace(/["']\s*$/, '');
    if (/^\s*(?:#.*)?$|^[\w" ]*\{\s*$/.test(rest)) {
      open.push({ indent: lead.includes('- ') ? lead.length : indent, block: { name, parent: block } });
      continue;
    }
    GOES_ON.lastIndex = index + line.length;
    if (extended.has(name) || (!/^["'[]/.test(rest) && /[(,]/.test(rest) && GOES_ON.test(file))) continue;
    NEXT_INDENT.lastIndex = index + line.length;
    if (!/^["'[]/.test(rest) && (NEXT_INDENT.exec(file)?.[1]?.length ?? 0) > lead.length) continue;
    for (const [text, at, isItem] of valuesOf(rest))
      entries.push({ block, name, text: joined(text), start, offset: start + head.length + at, isItem });
  }
  return entries;
}

/** Java properties have escapes everywhere, and no quotes or comments after a value. */
export function readPropertiesEntries(file: string, block: Block): Entry[] {
  return Array.from(file.matchAll(LINE)).flatMap(({ 0: line, index: start }) => {
    const [head, name] = /^\s*([\w.[\]-]{1,200})\s*[=:\s]\s*/.exec(line) ?? [];
    if (!head || !name) return [];
    const text = joined(line.slice(head.length)).replace(/\\(?:u[\da-f]{4}|[=:# ])/gi, decodeBackslash);
    return { block, name: name.replace(/\[\d+\]/g, ''), text, start, offset: start + head.length };
  });
}
