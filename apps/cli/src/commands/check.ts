import { readFileSync } from 'node:fs';
import { type CheckOptions, type Consumer, check, describe, mend, redact } from '@ldapurl/core';
import { decodeTextFile, messageOf } from '@ldapurl/text';
import { Exit, Stop } from '../exit.js';
import { loadSettings, type SettingsFlags } from '../settings.js';
import { formatDiagnostics, hasError, report } from '../terminal/diagnostics.js';
import { err, out } from '../terminal/screen.js';
import { printable, toJson } from '../terminal/text.js';

interface Flags extends SettingsFlags {
  readonly strict?: boolean;
  readonly as?: Consumer;
  readonly fix?: boolean;
  readonly json?: boolean;
  readonly file?: readonly string[];
}

interface Input {
  readonly text: string;
  readonly file?: string;
  readonly line?: number;
}

const isComment = ({ text, file }: Input) => file !== undefined && /^\s*#/.test(text);

async function readLines(path: string): Promise<Input[]> {
  const file = path === '-' ? '<stdin>' : path;
  let bytes: Buffer;
  try {
    bytes = path === '-' ? Buffer.concat(await process.stdin.toArray()) : readFileSync(path);
  } catch (error) {
    throw new Stop(Exit.Invalid, `Cannot read ${file}: ${messageOf(error)}`);
  }
  const content = decodeTextFile(bytes);
  if (content === undefined) {
    const line = bytes.toString().split('\ufffd', 1)[0]?.split('\n').length;
    throw new Stop(Exit.Invalid, `${file}:${line}: the text is not UTF-8; save the file as UTF-8 or UTF-16`);
  }
  return content
    .split(/\r\r\n|\r\n?|\n/)
    .flatMap((text, index) => (text.trim() === '' ? [] : { text, file, line: index + 1 }));
}

async function readInputs(texts: readonly string[], files: readonly string[] = []): Promise<Input[]> {
  const none = texts.length + files.length === 0;
  if (none && process.stdin.isTTY)
    throw new Stop(Exit.Usage, 'Give URLs as arguments, on standard input or with --file');
  const inputs: Input[][] = [];
  for (const text of texts) inputs.push(text === '-' ? await readLines(text) : [{ text }]);
  for (const file of none ? ['-'] : files) inputs.push(await readLines(file));
  return inputs.flat();
}

/** What cannot be mended, or needs no mending, is printed as it is, so that no line is lost. */
function fix(input: Input, options: CheckOptions): { text: string; failed: boolean } {
  if (isComment(input)) return { text: input.text, failed: false };
  const strict = check(input.text, { ...options, strict: true });
  // A consumer may read what `mend` does not, such as Apache's lists of hosts. A suggestion has its secrets hidden.
  const suggested = redact(input.text, options) === input.text ? strict.diagnostics[0]?.suggestion : undefined;
  const text = strict.url ? input.text : (mend(input.text) ?? suggested ?? input.text);
  return { text, failed: check(text, options).diagnostics.some(({ severity }) => severity === 'error') };
}

const count = (number: number, noun: string) => `${number} ${noun}${number === 1 ? '' : 's'}`;

export async function checkCommand(texts: readonly string[], flags: Flags): Promise<Exit> {
  const { extensions } = await loadSettings(flags);
  const options = { extensions, strict: flags.strict, as: flags.as };
  const inputs = await readInputs(texts, flags.file);
  const reports = inputs
    .filter((input) => !isComment(input))
    .map(({ text, ...place }) => {
      const checked = report(text, options);
      return { ...place, ...checked, meaning: flags.as && checked.url && describe(checked.url, options) };
    });
  const exit = reports.some(hasError) ? Exit.Invalid : Exit.Done;
  if (flags.json) {
    out.write(`${toJson(reports, 2)}\n`);
    return exit;
  }

  const screen = flags.fix ? err : out;
  for (const each of reports) {
    const place = each.file && `${each.file}:${each.line}`;
    screen.write(formatDiagnostics(screen, each, place));
    if (each.meaning) screen.write(screen.paragraph(place ? `${printable(place)}: ` : '', printable(each.meaning), 0));
  }
  if (flags.fix) {
    const fixed = inputs.map((input) => fix(input, options));
    out.write(fixed.map(({ text }) => `${text.split('\t').map(printable).join('\t')}\n`).join(''));
    return fixed.some(({ failed }) => failed) ? Exit.Invalid : Exit.Done;
  }
  const all = reports.flatMap(({ diagnostics }) => diagnostics);
  const errors = all.filter(({ severity }) => severity === 'error').length;
  err.write(
    `${count(reports.length, 'URL')} checked: ${all.length === 0 ? 'no problems' : `${count(errors, 'error')}, ${count(all.length - errors, 'warning')}`}\n`,
  );
  return exit;
}
