import { HIDDEN } from '@ldapurl/text';
import type { Consumer } from '../consumers/index.js';
import { describeSubject } from '../describe.js';
import { attempt } from '../error.js';
import { withoutSecrets } from '../paste/hidden.js';
import { findUrls } from '../paste/line.js';
import type { Subject } from '../paste/subject.js';
import { redact } from '../redact.js';
import type { LdapUrl } from '../types.js';
import { checkSubject, readSubjects } from './check.js';
import type { CheckOptions, Diagnostic } from './types.js';

/**
 * One URL from {@link checkEach}, with its diagnostics. If `isUrl` is true, it holds no secret and is safe to print.
 */
export interface CheckedUrl {
  /**
   * The URL alone, with its secrets hidden. The diagnostics' offsets refer to this string, and each suggestion replaces
   * it.
   */
  readonly input: string;
  /** Where the URL starts in the text that was checked. */
  readonly offset: number;
  /** False if the text holds nothing like an LDAP URL. `input` is then the whole text, which may be a secret. */
  readonly isUrl: boolean;
  /** The parsed URL, with its secrets hidden. Absent if the URL cannot be parsed. */
  readonly url?: LdapUrl;
  readonly diagnostics: readonly Diagnostic[];
  /** The program that the line belongs to, as `AuthLDAPURL` shows for Apache. Absent if the option `as` was given. */
  readonly as?: Consumer;
  /** One sentence on what the program will do with the URL. Present if the line or the option `as` names a program. */
  readonly meaning?: string;
}

const NEARLY_A_URL = /^\s*(?:ldap[si]?(?::\/|;?\/\/|:\\|:[\w.:-]+=)|gc:\/\/)/i;

/** Turns offsets in `text` into offsets in `shown`, which differs from it only where secrets are hidden. */
function offsetMap(text: string, shown: string): (offset: number) => number {
  const pieces = shown === text ? [text] : shown.split(HIDDEN);
  let [from, to] = [0, 0];
  /** Where each piece that was kept starts, in the text and in what is shown. */
  const kept = pieces.map((piece, index) => {
    const start =
      index === 0 ? 0 : index === pieces.length - 1 ? text.length - piece.length : text.indexOf(piece, from);
    const place = { start, shownAt: to, length: piece.length };
    [from, to] = [start + piece.length, to + piece.length + HIDDEN.length];
    return place;
  });
  return (offset) => {
    const { start = 0, shownAt = 0, length = 0 } = kept.findLast((piece) => piece.start <= offset) ?? {};
    return shownAt + Math.min(offset - start, length);
  };
}

export function checkOne(subject: Subject, options: CheckOptions, isUrl: boolean): CheckedUrl {
  const { line, written } = subject;
  const { url, diagnostics } = checkSubject(subject, options);
  const hidden = withoutSecrets(subject, options);
  // A label or quotes are shown with the URL, because a warning points at them.
  const [offset, text, input] =
    line.kind === 'padded' ? [0, subject.input, redact(subject.input, options)] : [line.start, written, hidden.written];
  const move = offsetMap(text, input);
  const isReadable = url !== undefined || diagnostics.every(({ severity }) => severity !== 'error');
  const meaning = (options.as ?? line.consumer) && isReadable ? attempt(() => describeSubject(hidden)) : undefined;
  return {
    input,
    offset,
    isUrl,
    url: url && hidden !== subject ? checkSubject(hidden, options).url : url,
    diagnostics: diagnostics.map((each) => {
      const from = move(each.offset - offset);
      return { ...each, offset: from, length: Math.max(move(each.offset + each.length - offset) - from, 1) };
    }),
    as: options.as ? undefined : line.consumer,
    meaning: typeof meaning === 'string' ? meaning : undefined,
  };
}

/**
 * Checks each URL of a line as {@link check} does, and returns a separate result for each. The URLs' secrets are
 * hidden. The rest of the line is left out, since no pattern could recognise every secret there. A fault in the text
 * never makes it throw.
 *
 * @example
 * checkEach('curl -u ann:pw "ldap://h:0"').map(({ input, diagnostics }) => [input, diagnostics[0].code]);
 * // [['ldap://h:0', 'invalid-port']]
 */
export function checkEach(text: string, options?: CheckOptions): CheckedUrl[] {
  const settings = { ...options, keepSecrets: false };
  const subjects = readSubjects(text, settings);
  if (!Array.isArray(subjects))
    return [{ input: '', offset: subjects.offset, isUrl: true, diagnostics: [{ ...subjects, offset: 0 }] }];
  const isUrl = subjects[0].line.kind !== 'bare' || NEARLY_A_URL.test(text) || findUrls(text).length > 0;
  return subjects.map((subject) => checkOne(subject, settings, isUrl));
}
