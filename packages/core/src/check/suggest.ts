import { standardText } from '../consumers/read.js';
import { attempt } from '../error.js';
import { format } from '../format.js';
import { parse } from '../parse.js';
import type { Subject } from '../paste/subject.js';
import { joinFields, PARTS, writtenOf } from '../read/layout.js';
import { formatStrictly, repair } from './mend.js';
import type { Finding } from './types.js';

/** Applies a change to the URL as it was typed, and rewrites only the fields that differ. */
function changeOnly(source: string, before: string, after: string): string {
  const [typed, old, fresh] = [writtenOf(source), writtenOf(before), writtenOf(after)];
  const changed = (['scheme', ...PARTS] as const).filter((part) => (old[part] ?? '') !== (fresh[part] ?? ''));
  return joinFields({ ...typed, ...Object.fromEntries(changed.map((part) => [part, fresh[part]])) });
}

function applyChange(subject: Subject, change: NonNullable<Finding['change']>): string {
  const text = standardText(subject);
  const url = parse(text);
  const changed = { ...url, ...(typeof change === 'function' ? change(url) : change) };
  const result = subject.keepsText
    ? changeOnly(subject.masked.text, format(url), format(changed))
    : formatStrictly(changed, text);
  parse(result); // A change may not be valid.
  return result;
}

/** Builds a suggestion: the URL with a given change, or else with its errors repaired. */
export function suggest(subject: Subject, change?: Finding['change']): string | undefined {
  const { line, written } = subject;
  const url = attempt(() => (change ? subject.unmask(applyChange(subject, change)) : repair(subject)?.text));
  // The suggestion for a padded URL also removes its label or quotes.
  const isNoChange = line.kind !== 'padded' && url === written;
  return typeof url === 'string' && !isNoChange ? url : undefined;
}
