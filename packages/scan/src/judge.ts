import { type CheckedSetting, type Consumer, checkSetting, type Diagnostic, type KnownExtension } from '@ldapurl/core';
import { readable } from './files/encoding.js';
import { checkValue } from './refusals.js';
import { hasProseKey, isUsualForm, mayBeFragment, sureFaults } from './unsure.js';
import type { Value } from './value.js';

export interface Rules {
  readonly as?: Consumer;
  readonly extensions: readonly KnownExtension[];
  readonly ignore?: readonly string[];
}

/** A URL of a value, with the diagnostics that count in its file. */
export interface Judged extends CheckedSetting {
  /** Where it starts in the file's text. */
  readonly origin: number;
}

/** Matches a placeholder for the user's name. A deployment fills in any other before a program sees the file. */
const USER_PLACEHOLDER = /^(?:%[su](?!\w)|\{0?\}|[{$](?:user(?:_?name)?|login|uid)\b)/;
const IGNORE = /(?:#|;|\/\/|\/\*|<!--|!)\s*ldapurl-ignore\b([ \t,a-z-]*)/;
const MAX_REACH = 4096;

/**
 * The codes that an `ldapurl-ignore` comment silences, or an empty list for all codes. The comment is on the URL's
 * line, or alone on the line above its setting.
 */
export function silenced(file: string, settingStart: number, urlStart: number): string[] | undefined {
  const lines = file.slice(Math.max(settingStart - MAX_REACH, 0), settingStart).split(/\r\n?|\n/);
  const above = lines.at(-2) ?? '';
  const [own = ''] = file.slice(urlStart, urlStart + MAX_REACH).split(/[\r\n]/, 1);
  const found = IGNORE.exec(own) ?? (above.trimStart().search(IGNORE) === 0 ? IGNORE.exec(above) : undefined);
  // A reason may follow " -- ".
  return found ? (found[1]?.split(/\s--/)[0]?.match(/[a-z][a-z-]*[a-z]/g) ?? []) : undefined;
}

/** Checks a value's URLs with core, and drops or softens the findings by where in the file they are. */
export function judge(file: string, value: Value, rules: Rules, hasComments: boolean): Judged[] {
  const { spans, tlsMode } = value;
  const chosen = rules.as ?? value.as;
  const urls = checkValue(value, (text) =>
    checkSetting(readable(text), { extensions: rules.extensions, as: chosen, spans, tlsMode }),
  );
  // A directive whose rules we know is never prose, even if it is named like olcAuthzRegexp.
  const isProse = value.isProse || (!value.refusals && hasProseKey(value));
  return urls.flatMap((url) => {
    const { input } = url;
    // A scheme alone is the start of a URL that code puts together, or a pattern.
    if (isProse && /^\w+:\/\/$/.test(input)) return [];
    const [origin, as] = [value.origin(url.offset), chosen ?? url.as];
    const codes = hasComments ? silenced(file, value.origin(0), origin) : undefined;
    const counts = ({ code, offset }: Diagnostic) =>
      !rules.ignore?.includes(code) &&
      !(codes && (codes.length === 0 || codes.includes(code))) &&
      !isUsualForm(code, value, { ...url, as }) &&
      (code !== 'placeholder' || (as !== undefined && USER_PLACEHOLDER.test(input.slice(offset))));
    const isUnsure = input !== '' && (isProse || mayBeFragment(file, value, { ...url, as }));
    const diagnostics = (isUnsure ? sureFaults(file, value, { ...url, as }) : url.diagnostics).filter(counts);
    return { ...url, origin, as, diagnostics, mended: hasError({ diagnostics }) ? url.mended : undefined };
  });
}

export const hasError = ({ diagnostics }: Pick<Judged, 'diagnostics'>): boolean =>
  diagnostics.some(({ severity }) => severity === 'error');
