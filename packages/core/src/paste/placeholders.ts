import { FILL_IN, TEMPLATE_TAG } from '@ldapurl/text';
import { format } from '../format.js';
import { changePart, fieldAt, fieldsOf, type Part, sliceOf } from '../read/layout.js';
import type { LdapUrl, Span } from '../types.js';

/** The placeholder syntaxes of common templates and config files. */
const spellings = () => [
  TEMPLATE_TAG.source, // {{username}}, <%= user %>, {% if tls %}
  String.raw`[$%#]\{(?:[^{}]|\{(?:[^{}]|\{[^{}]{0,200}\}){0,200}\}){1,200}\}`, // ${user}, %{User-Name}, nested ones
  FILL_IN.source, // <username>, <your server>
  String.raw`\$\([\w.]{1,60}\)|\(\$(?:dn|attr\.[\w-]{1,60})\)|\[\$dn\]`, // 389 DS's macros
  String.raw`(?<![\w$])\$(?:[a-z_]\w{0,60}|\d(?![\d.]))`, // $username, $1
  // {user} and {0}, but not OpenLDAP's {1}mdb, a hash such as {SSHA}…, or a GUID.
  String.raw`\{(?:\d{0,2}\}(?![a-z])|(?!(?:s?sha\d*|s?md5|crypt|sasl|argon2)\}|[\da-f]{8}-)[a-z_][\w.:-]{0,60}\})`,
  String.raw`%\(\w{1,60}\)s|%\d\$s|%(?![a-f]{2})[a-z][a-z_]{2,40}%(?![\da-f]{2})`, // %(user)s, %1$s, %uid%, %ds_suffix%
  String.raw`(?<=[:/=,])@[a-z][\w.-]{1,60}@(?![\w[])|__[a-z]\w{0,60}?__`, // @ldap.port@, __HOST__
  String.raw`%L?[g-z](?![a-z])|(?<=[=@])%[acd](?![a-z\d])`, // %s, %u, %d
];
const PLACEHOLDER = /* @__PURE__ */ (() => new RegExp(spellings().join('|'), 'gi'))();

/** Limits on a template. A URL that exceeds them was not written by a person. */
export const MAX_LENGTH = 16_384;
export const MAX_PLACEHOLDERS = 200;

/** A place in a URL for a value that is filled in later, such as `{user}` or `%s`. */
export interface Placeholder extends Span {
  /**
   * The placeholder's name. Set only for the spellings that {@link fill} accepts: `{name}`, `{{name}}` and `${name}`.
   */
  readonly name?: string;
  /** The part of the URL that the placeholder is in. */
  readonly part: Part;
  /** Whether it stands for whole RDNs of the URL's DN, so that its value must be a parsed DN. */
  readonly takesDn: boolean;
}

/**
 * The tokens %1 to %11 of AD CS. They count as placeholders only in its CDP and AIA containers; elsewhere they are more
 * likely broken escapes.
 */
const ADCS_TOKENS = /(?:%{1,2}(?:1[01]|[1-9])(?![\da-f]))+/gi;
const ADCS_CONTAINER = /,CN=(?:CDP|AIA),/i;

function nameOf(placeholder: string): string | undefined {
  const [, double, single] = /^(?:\{\{\s*([\w.-]+)\s*\}\}|\$?\{([\w.-]+)\})$/.exec(placeholder) ?? [];
  return double ?? single;
}

/** Decodes the braces of placeholders. Other braces, as in OpenLDAP's `{1}mdb`, stay encoded. */
export function bareBraces(encoded: string): string {
  return encoded
    .replace(/%7[BD]/gi, decodeURIComponent)
    .replace(new RegExp(`${PLACEHOLDER.source}|[{}]`, 'gi'), (found) =>
      found.length > 1 ? found : encodeURIComponent(found),
    );
}

/**
 * Writes a URL as {@link format} does, but does not encode the braces of placeholders in the DN and filter, so that
 * they keep working.
 *
 * @group For our own tools
 * @example
 * formatTemplate({ scheme: 'ldap', host: 'h', filter: '(uid={user})' }); // 'ldap://h/???(uid={user})'
 */
export function formatTemplate(url: LdapUrl): string {
  return changePart(changePart(format(url), 'dn', bareBraces), 'filter', bareBraces);
}

/**
 * Hex-escapes any `{` or `$` that would start a placeholder in a DN or filter, so that a filled-in value is never
 * filled again.
 */
export function defuse(text: string): string {
  const escapeMarks = (found: string) => found.replaceAll('{', '\\7b').replaceAll('$', '\\24');
  // PostgreSQL replaces $username even in the middle of a word.
  return text.replace(PLACEHOLDER, escapeMarks).replaceAll('$username', escapeMarks);
}

function findSpans(text: string): Span[] {
  const pattern = ADCS_CONTAINER.test(text)
    ? new RegExp(`${ADCS_TOKENS.source}|${PLACEHOLDER.source}`, 'gi')
    : PLACEHOLDER;
  const found: Span[] = [];
  for (const { 0: placeholder, index } of text.matchAll(pattern))
    if (found.push({ offset: index, length: placeholder.length }) === MAX_PLACEHOLDERS) break;
  return found;
}

export function findPlaceholders(text: string): Placeholder[] {
  const spans = text.length > MAX_LENGTH ? [] : findSpans(text);
  const fields = spans.length > 0 ? fieldsOf(text, spans) : [];
  return spans.map((span) => {
    const { part, offset, length } = fieldAt(fields, span.offset);
    const [before, after] = [text.slice(offset, span.offset), text.slice(span.offset + span.length, offset + length)];
    const takesDn = part === 'dn' && /(?:^|(?<!\\),)\s*$/.test(before) && /^\s*(?:,|$)/.test(after);
    const name = nameOf(sliceOf(text, span));
    return { ...span, ...(name !== undefined && { name }), part, takesDn };
  });
}
