import { findComment } from '@ldapurl/text';
import { startSetting } from '../builder.js';
import { mayHoldUrl, type Value } from '../value.js';
import { CONTINUED_LINE, commentAt, ONE_LINE, readLines } from './lines.js';
import { backslashBefore, CONTINUATIONS, DOUBLE_QUOTES, decodeBackslash, doubled, withBackslashes } from './quoting.js';

// Formats of names and values that any program may use.

/** A template's expression may have quotes of its own. */
const EXPRESSION = String.raw`(?:\{\{[^{}]{0,200}\}\}|\$\{(?!\{)[^{}]{0,200}\})`;
const DOUBLE_QUOTED = String.raw`"(?:${EXPRESSION}|\\[\s\S]|(?!${EXPRESSION})[^"\\])*"`;
/** Quotes around all of a value or of a word. */
const QUOTED_VALUE = new RegExp(String.raw`(?<![^\s=:,[{(])(?:${DOUBLE_QUOTED}|'(?:''|[^'])*')`, 'g');

/**
 * Finds a comment in a file of unknown format: a whole line in a common comment syntax, or a "#" or ";" that cannot be
 * part of a URL.
 */
function findAnyComment(line: string): number {
  return /^\s*(?:;|\/\/|--\s|\{\{-? ?\/\*|\{#|<%#)/.test(line)
    ? 0
    : Math.min(findComment(line), commentAt(/\s;\s(?![\w-]+=)/)(line));
}

/**
 * Reads a file of unknown format. Core handles its quotes, and is cautious about anything that may be one of the file's
 * escapes.
 */
export function readUnknown(file: string): Iterable<Value> {
  const quoting = { '': CONTINUATIONS };
  return readLines(file, { line: CONTINUED_LINE, findComment: findAnyComment, quoting, isGuess: true });
}

/** YAML or JSON that its parser refuses, such as a template. Only a string on one line is understood. */
export function readAlmostYaml(file: string): Iterable<Value> {
  const quoting = { '"': DOUBLE_QUOTES, "'": doubled("'") };
  return readLines(file, { line: ONE_LINE, findComment: findAnyComment, quoted: QUOTED_VALUE, quoting, isGuess: true });
}

/** Terraform and its like. */
export function readHcl(file: string): Iterable<Value> {
  const blanked = file.replace(/(?<!\S)\/\*[\s\S]*?(?:\*\/|$)/g, (comment) => comment.replace(/./g, ' '));
  return readAlmostYaml(blanked);
}

/** Reads CSV or TSV. The separator is taken from the first line. */
export function* readCsv(file: string): Generator<Value> {
  const gap = /^(?:"[^"]*"|[^"\r\n,;\t])*([,;\t])/.exec(file)?.[1] ?? ',';
  const quoting = doubled('"');
  for (const { 0: cell, index } of file.matchAll(new RegExp(String.raw`"[^"]*(?:""[^"]*)*"|[^${gap}\r\n]+`, 'g'))) {
    if (!mayHoldUrl(cell)) continue;
    const margin = cell.startsWith('"') && cell.endsWith('"') ? 1 : 0;
    const { builder, finish } = startSetting(file, '', index);
    builder.read(index + margin, index + cell.length - margin, margin ? quoting : {});
    yield finish();
  }
}

export function readDotEnv(file: string): Iterable<Value> {
  const quoting = { '"': backslashBefore('\\\\"') };
  return readLines(file, { line: ONE_LINE, findComment, quoted: QUOTED_VALUE, quoting });
}

/** Reads a systemd unit. There `%` starts a specifier, so a percent-escape is written with `%%`. */
export function readSystemd(file: string): Iterable<Value> {
  const escapes = {
    escapes: /%%|\\(?:x[\da-fA-F]{2}|\r\n?|\n|[\\"'])/g,
    decode: (found: string) => (found === '%%' ? '%' : decodeBackslash(found) || ' '),
    encode: (text: string) => text.replace(/["'\\]/g, '\\$&').replaceAll('%', '%%'),
  };
  const quoting = { '': escapes, '"': escapes, "'": escapes };
  return readLines(file, { line: CONTINUED_LINE, findComment: commentAt(/^\s*[#;]/), quoted: QUOTED_VALUE, quoting });
}

export function* readToml(file: string): Generator<Value> {
  const tokens =
    /#.*|(?<key>[\w-]+)["']?[ \t]*=|"""[\s\S]*?(?<!\\)"{3,5}|'''[\s\S]*?'{3,5}|"(?:\\.|[^"\\\r\n])*"|'.*?'|[\w-]+/g;
  let key = '';
  for (const { 0: token, index, groups } of file.matchAll(tokens)) {
    key = groups?.key ?? key;
    const quote = /^(?:"""|'''|"|')/.exec(token)?.[0];
    if (!quote) continue;
    const { builder, finish } = startSetting(file, key, index);
    builder.read(index + quote.length, index + token.length - quote.length, quote[0] === '"' ? DOUBLE_QUOTES : {});
    if (mayHoldUrl(builder.text)) yield finish();
  }
}

/** As `java.util.Properties` reads it. */
export function* readProperties(file: string): Generator<Value> {
  const quoting = {
    escapes: /\\(?:u[\da-fA-F]{4}|(?:\r\n?|\n)[ \t\f]*|.)/g,
    decode: decodeBackslash,
    encode: withBackslashes(/\\/g),
  };
  const entries = /^[ \t\f]*(?:[#!].*|((?:\\.|[^\s=:\\])+)[ \t\f]*[=:]?[ \t\f]*((?:[^\r\n\\]+|\\(?:\r\n|[\s\S]))*))/gm;
  for (const { 0: entry, 1: key = '', 2: value = '', index } of file.matchAll(entries)) {
    const { builder, finish } = startSetting(file, key, index);
    builder.read(index + entry.length - value.length, index + entry.length, quoting);
    if (mayHoldUrl(builder.text)) yield finish();
  }
}
