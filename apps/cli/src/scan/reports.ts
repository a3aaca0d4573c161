import type { FoundUrl } from '@ldapurl/scan';
import { printable } from '@ldapurl/text';
import { formatDiagnostics } from '../terminal/diagnostics.js';
import { out } from '../terminal/screen.js';
import { jsonArray } from '../terminal/text.js';

/** An output format of `scan`. Each method returns the next piece of text, so that a long run prints as it goes. */
export interface Report {
  url(found: FoundUrl): string;
  /** Reports a file that could not be read or written. Optional, since the message also goes to standard error. */
  failure?(file: string, message: string): string;
  end?(): string;
}

function text({ file, line, column, input, diagnostics, mend, replaced }: FoundUrl): string {
  const place = `${file}:${line}:${column}`;
  const change = (label: string, from: string, to: string) =>
    `${out.paint('green', `${printable(place)}: ${label}:`)}\n  - ${printable(from)}\n  + ${printable(to)}\n`;
  // If a mend is shown, suggestions are left out: they would either repeat it or contradict it.
  const shown = mend ? diagnostics.map((each) => ({ ...each, suggestion: undefined })) : diagnostics;
  return (
    (replaced ? change('mended', replaced, input) : '') +
    formatDiagnostics(out, [{ input, offset: 0, isUrl: true, diagnostics: shown }], () => place) +
    (mend ? change('would mend', input, mend) : '')
  );
}

function json(): Report {
  const { item, end } = jsonArray();
  return { url: ({ type: _, ...found }) => item(found), end };
}

/** Writes a finding as plain text, for formats that cannot show carets under the fault. */
export function inWords(
  { input, mend, setting = 'URL' }: FoundUrl,
  { message, suggestion }: FoundUrl['diagnostics'][number],
): string {
  const advice = mend ?? suggestion;
  return [message, input && `${setting}: ${input}`, advice && `Try: ${advice}`]
    .flatMap((line) => (line ? printable(line) : []))
    .join('\n');
}

/** GitHub's workflow commands, which become annotations. */
function github(): Report {
  const data = (words: string) => words.replace(/[%\n]/g, encodeURIComponent);
  const property = (words: string) => data(printable(words)).replace(/[:,]/g, encodeURIComponent);
  return {
    url: (found) =>
      found.diagnostics
        .map((each) => {
          const place = `file=${property(found.file)},line=${found.line},col=${found.column}`;
          return `::${each.severity} ${place},title=${each.code}::${data(inWords(found, each))}\n`;
        })
        .join(''),
    failure: (file, message) => `::error file=${property(file)}::${data(printable(message))}\n`,
  };
}

export const REPORTS = {
  text: (): Report => ({ url: text }),
  list: (): Report => ({ url: ({ input }) => (input ? `${printable(input)}\n` : '') }),
  json,
  github,
};
