import type { CheckedSetting, Diagnostic } from '@ldapurl/core';
import type { Span, Value } from './value.js';

// What a server's config adds to the check of each URL on its own.

/** Matches a template's tag or a variable, which may change the words of a line. `$1` and `$username` do not. */
const UNFILLED =
  /\{[{%#]|<%|\$(?!username)[{(a-z_]|<[a-z][^<>]{0,60}>|@[\w.]+@|%(?![\da-f]{2})[a-z(]|%\w{3,60}%|__\w{1,60}__|\{[a-z_]\w*\}/i;
/** Matches a password that stays one word, whatever is filled in. It often has a tag, or a "$" of its own. */
const PASSWORD =
  /\b(?:credentials|ldapbindpasswd)=(?:"[^"]*"|(?:(?!\{[{%#]|<%)[^\s"])*)(?!\S)|\bcredentials=(?:\{\{[^{}]*\}\}|<%=[^%]*%>)/g;
/** Matches a string that is joined to another with "+", in the `set=` of a slapd access rule. */
const SET_FRAGMENT = /\+\s*\[ldap[si]?:[^\]]*\]|\[ldap[si]?:[^\]]*\]\s*\+/gi;
/** Matches the "p" of `pldap://`, slapd's listener for HAProxy's protocol. The rest is written as any other URL is. */
const PROXY_MARK = /(?<![\w+.%/-])p(?=ldaps?:\/\/)/gi;

const overlap = (a: Span, b: Span) => a.offset < b.offset + b.length && b.offset < a.offset + a.length;

function withPrefix(url: CheckedSetting, prefix: string): CheckedSetting {
  return {
    ...url,
    input: prefix + url.input,
    offset: url.offset - prefix.length,
    length: url.length + prefix.length,
    mended: url.mended && prefix + url.mended,
    diagnostics: url.diagnostics.map((each) => ({
      ...each,
      offset: each.offset + prefix.length,
      ...(each.suggestion && { suggestion: prefix + each.suggestion }),
    })),
  };
}

function findUrls(text: string, check: (text: string) => CheckedSetting[]): CheckedSetting[] {
  const blank = (found: string) => ' '.repeat(found.length);
  const whole = /\bset(?:\.\w+)?=/.test(text) ? text.replace(SET_FRAGMENT, blank) : text;
  const plain = whole.replace(PROXY_MARK, blank);
  return check(plain).map((url) =>
    plain[url.offset - 1] === whole[url.offset - 1] ? url : withPrefix(url, whole.charAt(url.offset - 1)),
  );
}

/**
 * Runs `check` on a value's text, and adds the refusals that its reader found. Each goes to the URL that it is about,
 * unless that has an error already. Any other gets an item with no text, since the line may hold a secret.
 */
export function checkValue(value: Value, check: (text: string) => CheckedSetting[]): CheckedSetting[] {
  const urls = findUrls(value.text, check);
  if (!value.refusals?.length || value.isProse || UNFILLED.test(value.text.replace(PASSWORD, ''))) return urls;
  for (const { code, message, ...span } of value.refusals) {
    const index = urls.findIndex((url) => overlap(url, span));
    const url = urls[index] ?? { ...span, input: '', isUrl: true, diagnostics: [] };
    if (url.diagnostics.some(({ severity }) => severity === 'error')) continue;
    const error: Diagnostic = { severity: 'error', code, message, offset: 0, length: url.input.length };
    urls[index < 0 ? urls.length : index] = { ...url, diagnostics: [error, ...url.diagnostics] };
  }
  return urls;
}
