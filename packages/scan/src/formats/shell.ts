import { type Quoting, startSetting, ValueBuilder } from '../builder.js';
import { mayHoldUrl, type Value, within } from '../value.js';
import { readProse } from './prose.js';
import { backslashBefore, withBackslashes } from './quoting.js';

// A script is read as the shell cuts it into words. Nothing is expanded, so a variable stays as a placeholder.

const BARE: Quoting = { ...backslashBefore('\\s\\S', '\\s\\\\"\'`$&|;<>()'), escapes: /\\(?:\r\n|[\s\S])/g };
const QUOTINGS: Readonly<Record<string, Quoting>> = {
  '"': backslashBefore('\\\\"`$'),
  "'": { encode: (text) => text.replaceAll("'", "'\\''") },
};

const VARIABLE = String.raw`\$\{(?:[^{}\r\n]|\{[^{}\r\n]*\})*\}|\{\{.{0,200}?\}\}`;
/** One part of a word: a quoted string, or a run without quotes. A Dockerfile's ENV takes a filter bare. */
const PART = String.raw`"[^"\\]*(?:\\[\s\S][^"\\]*)*"|'[^']*'|(?:${VARIABLE}|\\\r\n|\\[\s\S]|(?<=\?)\([^\s"']*|[^\s"'\\;&|<>()\x60])+`;
const TOKEN = String.raw`#.*|\(\(.{0,200}?\)\)|\\\r?\n|<<-?[ \t]*\\?["']?(?<delimiter>[A-Za-z_]\w*)["']?|<<<|(?<word>(?:${PART})+)|\S|[\r\n]`;

/** Commands whose arguments are text or patterns, in which a URL is often incomplete. */
const TEXT_COMMANDS = /^(?:echo|printf|sed|e?grep|awk|perl|case|test|\[\[?|expr|log\w*|die|warn\w*|usage|read|LABEL)$/;
const KEYWORDS = /^(?:if|elif|then|else|do|while|!|\{|sudo|exec|xargs|env|time|RUN|CMD)$/;
/** Where a script adds text to a variable. */
const ADDITION = /\b(\w+)(?:\+=|=["']?\$\{?\1\b)|\$\{?(\w+)\}?\(/g;

/** `next` is the character after the word. */
function readWord(
  file: string,
  start: number,
  word: string,
  command: string,
  next: string,
  addedTo: ReadonlySet<string>,
): Value {
  const builder = new ValueBuilder(file);
  for (const { 0: part, index } of word.matchAll(new RegExp(PART, 'g'))) {
    const quoting = QUOTINGS[part.charAt(0)];
    const margin = quoting ? 1 : 0;
    builder.read(start + index + margin, start + index + part.length - margin, quoting ?? BARE);
  }
  const { text } = builder;
  const offset = /^[\w.-]+\+?=/.exec(text)?.[0].length ?? 0;
  // A word with a command substitution or a pattern in it gets its real value only when the script runs.
  const isComputed = /\$[(@*]|`|\$\{\w+[#%/]|\/\*$/.test(text) || /[(`]/.test(next);
  const name = /^(\w+)=/.exec(text)?.[1];
  const isAddedTo = name && addedTo.has(name);
  const isProse = isComputed || !!isAddedTo || TEXT_COMMANDS.test(command) || /[\r\n]/.test(text);
  return builder.build({
    spans: [{ offset, length: text.length - offset }],
    key: /[\r\n]/.test(text) ? '' : undefined,
    isProse,
  });
}

/** Shell scripts and Dockerfiles. */
export function* readShell(file: string): Generator<Value> {
  const tokens = new RegExp(TOKEN, 'g');
  const addedTo = new Set(Array.from(file.matchAll(ADDITION), ([, assigned, used]) => assigned ?? used ?? ''));
  let [command, delimiter] = ['', ''];
  for (let found = tokens.exec(file); found; found = tokens.exec(file)) {
    const { 0: token, index, groups = {} } = found;
    delimiter = groups.delimiter ?? delimiter;
    if (groups.word) {
      if (!command && !KEYWORDS.test(token) && !token.includes('=')) command = token;
      if (!/ldap/i.test(token)) continue;
      const value = readWord(file, index, token, command, file.charAt(tokens.lastIndex), addedTo);
      if (mayHoldUrl(value.text)) yield value;
    } else if (/^[\r\n;&|(`]$/.test(token)) {
      command = '';
    }
    if (!delimiter || !/^[\r\n]$/.test(token)) continue;
    // A here-document may be a config file or a usage message.
    const end = new RegExp(String.raw`^\s?\t*${delimiter}$|$(?![\s\S])`, 'gm');
    end.lastIndex = index;
    tokens.lastIndex = end.exec(file)?.index ?? file.length;
    const body = new ValueBuilder(file).read(index, tokens.lastIndex).build();
    for (const value of readProse(body.text, true)) yield within(body, 0, value);
    delimiter = '';
  }
}

/**
 * Reads a Dockerfile. Its JSON-array commands are rewritten as shell commands of the same length, so that no offset
 * changes.
 */
export function readDockerfile(file: string): Iterable<Value> {
  const withoutBrackets = (line: string) => line.replace(/[[,](?=\s*")|(?<="\s*)\]/g, ' ');
  const asShell = file.replace(/^[ \t]*(?:CMD|ENTRYPOINT|RUN)[ \t]+\[.*/gim, withoutBrackets);
  // The old form "ENV NAME value" takes all the rest of its line.
  const oldForm = /^([ \t]*ENV[ \t]+\w+[ \t]+)ldap[si]?:(?:\\\r?\n|[^\r\n])*/gim;
  const values = [...asShell.matchAll(oldForm)].map(({ 0: all, 1: lead = '', index }) => {
    const { builder, finish } = startSetting(file, 'ENV', index);
    builder.read(index + lead.length, index + all.length, { ...BARE, encode: withBackslashes(/["'\\]/g) });
    return finish();
  });
  return [...values, ...readShell(asShell.replace(oldForm, (line) => ' '.repeat(line.length)))];
}
