import { readAs } from '../consumers/read.js';
import { attempt } from '../error.js';
import { findSettingUrls } from '../paste/line.js';
import { Subject } from '../paste/subject.js';
import { requireText } from '../read/url.js';
import { type CheckedUrl, checkOne } from './each.js';
import { repair } from './mend.js';
import type { CheckOptions, Diagnostic } from './types.js';

/**
 * The options of {@link checkSetting}: what a file's parser knows about one of its lines.
 *
 * @group For our own tools
 */
export interface SettingOptions extends Omit<CheckOptions, 'keepSecrets'> {
  /**
   * Where the values are in the line. Pass this, even as an empty list, only if the file's escapes and folding have
   * been undone.
   */
  readonly spans?: readonly { readonly offset: number; readonly length: number }[];
  /** The TLS mode that the rest of the file sets, as Apache's `LDAPTrustedMode` does. */
  readonly tlsMode?: string;
}

/**
 * One URL from {@link checkSetting}.
 *
 * @group For our own tools
 */
export interface CheckedSetting extends CheckedUrl {
  /** The URL's length in the line. This may differ from the length of `input`, whose secrets are hidden. */
  readonly length: number;
  /**
   * The URL with only its errors mended. Present if it has an error and the mend is certain. Secrets are not hidden
   * here.
   */
  readonly mended?: string;
}

function plaintextLogin(subject: Subject, { tlsMode }: SettingOptions): Diagnostic[] {
  const { tls, title } = subject.consumer;
  // Warn only if the line has the program's directive. Otherwise TLS may be turned on somewhere that we cannot see.
  if (!tls || !subject.line.consumer) return [];
  const facts = readAs(subject);
  if (facts instanceof Error || facts.url.scheme !== 'ldap' || tls.mode(facts, tlsMode)) return [];
  const message = `${title} will send users' passwords unencrypted; ${tls.cure}`;
  return [{ severity: 'warning', code: 'plaintext-login', message, offset: 0, length: 'ldap'.length }];
}

/**
 * Checks each URL on a line of a file. It is meant for tools that read files, as `@ldapurl/scan` does. Unlike
 * {@link checkEach}, it returns an empty list for a line with no URL, and warns if a login would not be encrypted.
 *
 * @group For our own tools
 * @example
 * checkSetting('memberURL: ldap:///o=x?sub?(sn=Lee)', { spans: [] })[0].mended; // 'ldap:///o=x??sub?(sn=Lee)'
 */
export function checkSetting(text: string, options: SettingOptions = {}): CheckedSetting[] {
  const lines = attempt(() => {
    requireText(text);
    return findSettingUrls(text, options.as, options.spans);
  });
  if (lines instanceof Error) {
    if (lines.code !== 'too-long') throw lines;
    const diagnostic = { severity: 'error', code: lines.code, message: lines.message, offset: 0, length: 0 } as const;
    return [{ input: '', offset: 0, length: 0, isUrl: true, diagnostics: [diagnostic] }];
  }
  return lines.map((line) => {
    const subject = new Subject(text, line, options.as);
    const checked = checkOne(subject, { ...options, keepSecrets: false }, true);
    const repaired = checked.diagnostics.some(({ severity }) => severity === 'error')
      ? repair(subject, 'errors')
      : undefined;
    const isMended = repaired?.isCertain && repaired.text !== subject.written;
    return {
      ...checked,
      diagnostics: [...plaintextLogin(subject, options), ...checked.diagnostics],
      length: line.end - line.start,
      mended: isMended ? repaired.text : undefined,
    };
  });
}
