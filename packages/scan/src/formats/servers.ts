import type { Quoting } from '../builder.js';
import { mayHoldUrl, type Value, within } from '../value.js';
import { expandVariables } from './apache-variables.js';
import { CONTINUED_LINE, commentAt, commentOutside, ONE_LINE, readLine, readLines } from './lines.js';
import { pgHbaRefusals } from './pg-hba.js';
import { backslashBefore, CONTINUATIONS, withBackslashes } from './quoting.js';
import { isUrlDirective, slapdRefusals, type Word } from './slapd.js';

// The config files of servers that have a syntax of their own.

/** A quote counts only at the start of a word. */
const QUOTED_WORD = /(?<!\S)(?:"(?:\\[\s\S]|[^"\\])*"|'(?:\\[\s\S]|[^'\\])*')/g;
const WHOLE_LINE_COMMENT = commentAt(/^\s*#/);

/**
 * Returns a function that gives the `LDAPTrustedMode` at an offset. One inside a virtual host overrides one outside.
 */
function trustedModes(file: string): (offset: number) => string | undefined {
  const hosts: { start: number; end: number; mode?: string }[] = [];
  let outside: string | undefined;
  for (const found of file.matchAll(/^[ \t]*(?:<(\/?)VirtualHost\b|LDAPTrustedMode[ \t]+["']?(\w+))/gim)) {
    const [, slash, mode] = found;
    const open = hosts.at(-1)?.end === file.length ? hosts.at(-1) : undefined;
    if (slash === '') hosts.push({ start: found.index, end: file.length });
    else if (open) Object.assign(open, slash ? { end: found.index } : { mode });
    else outside = mode ?? outside;
  }
  return (offset) => hosts.find(({ start, end }) => start <= offset && offset < end)?.mode ?? outside;
}

export function* readApache(file: string): Generator<Value> {
  const modeAt = trustedModes(file);
  // Apache keeps a backslash unless another backslash or the closing quote follows, so a backslash that we add needs no
  // escape.
  const quoting = {
    '': backslashBefore('\\\\', ''),
    '"': backslashBefore('\\\\"', '"'),
    "'": backslashBefore("\\\\'", "'"),
  };
  const dialect = { line: CONTINUED_LINE, findComment: WHOLE_LINE_COMMENT, quoted: QUOTED_WORD, quoting };
  const expanded = /^[ \t]*(?:Define|<Macro)\s/im.test(file) ? expandVariables(file) : undefined;
  for (const line of readLines(expanded?.text ?? file, dialect)) {
    const value = expanded ? within(expanded, 0, line) : line;
    yield { ...value, tlsMode: modeAt(value.origin(0)) };
  }
}

export function readNginx(file: string): Iterable<Value> {
  const escapes = backslashBefore('\\\\"\'');
  return readLines(file, {
    // The value of "url" may stand on the next line.
    line: /(?:[ \t]*url[ \t]*[\r\n]+)?[^\r\n]+/g,
    findComment: commentOutside(QUOTED_WORD, '(?<![^\\s;{}])#'),
    quoted: QUOTED_WORD,
    quoting: {
      '': { ...escapes, escapes: /\\["'\\]|[\r\n]+/g, decode: (found) => (found[0] === '\\' ? found.slice(1) : ' ') },
      '"': escapes,
      "'": escapes,
    },
  });
}

export function* readPgHba(file: string): Generator<Value> {
  const quoted = /"(?:""|[^"])*"/g;
  const inQuotes: Quoting = {
    escapes: /\\(?:\r\n?|\n)|""/g,
    decode: (found) => (found === '""' ? '"' : ''),
    encode: (text) => text.replaceAll('"', '""'),
  };
  const quoting = { '': CONTINUATIONS, '"': inQuotes };
  for (const value of readLines(file, { line: CONTINUED_LINE, findComment: commentOutside(quoted), quoted, quoting }))
    yield { ...value, refusals: pgHbaRefusals(value.text) };
}

/** Splits a line of slapd.conf at white space, unless that is in quotes or was escaped in the file. */
function slapdWords(file: string, { text, spans = [], origin }: Value): Word[] {
  const characters = text.split('').map((character, at): string => {
    const isEscaped = file[origin(at)] === '\\';
    return /\s/.test(character) && !isEscaped ? ' ' : 'x';
  });
  for (const { offset, length } of spans) {
    characters.fill('x', offset, offset + length);
    characters[offset - 1] = characters[offset + length] = '"';
  }
  return Array.from(characters.join('').matchAll(/\S+/g), ({ 0: shape, index }) => ({
    offset: index,
    length: shape.length,
    text: shape.replace(/./g, (mark, at) => (mark === '"' ? '' : text.charAt(index + at))),
  }));
}

/** A line that starts with white space continues the one before, even a comment. A backslash escapes anything. */
export function* readSlapdConf(file: string): Generator<Value> {
  const escapes: Quoting = {
    escapes: /\\(?:\r\n?|[\s\S])|(?:\r\n?|\n)[ \t]/g,
    decode: (found) => (found.startsWith('\\') ? found.slice(1).replace(/[\r\n]/g, '') : ' '),
    encode: withBackslashes(/["\\]/g),
  };
  const dialect = {
    line: /(?:[^\r\n]+(?:(?<=\\)(?:\r\n?|\n)|(?:\r\n?|\n)(?=[ \t]))?)+/g,
    findComment: commentAt(/^#/),
    quoted: /"(?:\\[\s\S]|[^"\\])*"/g,
    quoting: { '': escapes, '"': escapes },
  };
  let backend: string | undefined;
  for (const { 0: line, index } of file.matchAll(dialect.line)) {
    const [, directive = '', argument] = /^([\w-]+)\s+"?(\w*)/.exec(line) ?? [];
    if (/^database$/i.test(directive)) backend = argument;
    const hasRules = isUrlDirective(directive);
    if (line.startsWith('#') || !(hasRules || /ldap|\\/i.test(line))) continue;
    const value = readLine(file, index, line, dialect);
    const refusals = hasRules ? slapdRefusals(directive, slapdWords(file, value).slice(1), backend) : [];
    if (refusals.length > 0 || mayHoldUrl(value.text)) yield { ...value, refusals };
  }
}

/** INI files, ldap.conf and nslcd.conf have no escapes. */
export function readPlain(file: string): Iterable<Value> {
  return readLines(file, { line: ONE_LINE, findComment: commentAt(/^\s*[#;]|\s[#;](?![\w-]+=|\d)/) });
}
