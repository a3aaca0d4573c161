import { blankTags } from '@ldapurl/text';
import type { Consumer } from '../consumers/index.js';
import { programOfSetting, SETTINGS } from '../consumers/settings.js';
import { fail } from '../error.js';
import type { Span } from '../types.js';
import { MAX_LENGTH } from './placeholders.js';
import { closingQuote, OpenQuotes, type Quoted } from './quotes.js';
import { CONNECTION_OPTION, SECRET_OPTION } from './secrets.js';
import { MISTYPED_SCHEME, type Reach, urlEnd } from './url-end.js';

/** Where a URL stands in text that was pasted. */
export interface Line {
  readonly start: number;
  readonly end: number;
  /**
   * What surrounds the URL. `bare`: only what `parse` drops anyway. `padded`: a label or quotes, which a mend removes.
   * `setting`: the rest of a config line, which a mend keeps.
   */
  readonly kind: 'bare' | 'padded' | 'setting';
  /** The program that the line belongs to, if a directive on the line shows that. */
  readonly consumer?: Consumer;
  /** Set for a word that follows a URL in a list and starts with a mistyped scheme. */
  readonly isMistyped?: boolean;
  /** Set if a parser of the file has undone its escapes and folding, so that nothing of the URL is missing. */
  readonly isParsed?: boolean;
}

const URL_START = /(?<![\w+.%/-])ldap[si]?:\/\/|(?<=\$\{\w{1,100}:?-)ldap[si]?:\/\//gi;
/** The label that openssl prints before a certificate's URL. */
const OPENSSL_LABEL = /^\s*(?:CA Issuers - |OCSP - )?URI:$/;
/**
 * The label that certutil prints before a certificate's URL. Before any other URL, `URL=` is a variable in an .env
 * file.
 */
const CERTUTIL_LINE = /^(?:\s+UR[IL]=|UR[IL]=(?=ldap:\/\/\/|.*\?(?:certificateRev|deltaRev|cACert)))/i;
const APACHE_MODE = /(?<!\s)\s+(?:NONE|SSL|TLS|STARTTLS)\s*$/i;
const FLAG = /(?<![\s,])[ \t]+--?[a-z][\w-]*(?:[\s=]|$)/i;
/**
 * Matches the text before a URL that is a whole value, so that its DN may hold spaces: a key, a list's dash, a tag, or
 * the start of a variable's default.
 */
const STARTS_VALUE = /^\s*(?:- +|export +)?(?:["']?[\w.-]+["']?\s*[:=]\s*)?$|<[\w.:-]+>\s*$|\$\{[\w.]+:?[-=]?$/;
const URL_KEY = /(?:ur[il]|server|host)s?["']?\s*[:=\s]\s*["']?$/i;
const LIST_GAP = /[\s,;|]+/y;
/** How many characters before a URL are searched for a program's directive. */
const LOOKBEHIND = 1024;
const MAX_URLS = 1000;

/**
 * Reads text that starts with its URL. The URL runs to the end, unless a flag, a password option or a TLS mode follows
 * it.
 */
function bareLine(written: string, as: Consumer | undefined): Line {
  const text = blankTags(written);
  const isOutsideFilter = (at: number) => at > 0 && text.lastIndexOf('(', at) <= text.lastIndexOf(')', at);
  const mode = as && SETTINGS[as]?.hasModeWord ? text.search(APACHE_MODE) : -1;
  const [end] = [text.search(SECRET_OPTION), text.search(FLAG), mode].filter(isOutsideFilter).sort((a, b) => a - b);
  return end ? { start: 0, end, kind: 'setting' } : { start: 0, end: text.length, kind: 'bare' };
}

function search(pattern: RegExp, text: string, from: number): RegExpExecArray | null {
  pattern.lastIndex = from;
  return pattern.exec(text);
}

/** Finds the URL in a text that has only a label or quotes around it. Undefined for any other text. */
function paddedLine(written: string, start: number): Line | undefined {
  const text = blankTags(written);
  const lead = text.slice(0, start);
  const last = text.trimEnd().length;
  if (OPENSSL_LABEL.test(lead) || (/^\s*UR[IL]=$/.test(lead) && CERTUTIL_LINE.test(text))) {
    const repeated = text.search(/ \(ldap[si]?:\/\/.*\)\s*$/i); // certutil adds the encoded form.
    const end = repeated > start ? repeated : last;
    return urlEnd(text, start, end, 'list') === end ? { start, end, kind: 'padded' } : undefined;
  }
  // A quoted URL with white space before it is the last item of a JSON or YAML list, so its quotes are not padding.
  const end = /^\ufeff?["'`“‘]$/.test(lead) ? (closingQuote(text, start, lead.slice(-1)) ?? last) : -1;
  return end >= last - 1 ? { start, end, kind: 'padded' } : undefined;
}

/** Whichever encloses the URL more tightly: its quotes, or the value that the file's parser found. */
function enclosure(
  text: string,
  start: number,
  quote: Quoted | undefined,
  values: readonly Span[],
): Quoted | undefined {
  const value = values.find(({ offset, length }) => offset <= start && start < offset + length);
  if (!value) return quote;
  const end = value.offset + value.length;
  if (quote && quote.start > value.offset && quote.end < end) return quote;
  return {
    start: value.offset,
    end: value.offset === start ? start + bareLine(text.slice(start, end), undefined).end : end,
  };
}

/** The URLs among the words of a line. */
function settingLines(text: string, first: number, as: Consumer | undefined, values?: readonly Span[]): Line[] {
  const lines: Line[] = [];
  const blanked = blankTags(text);
  const quotes = new OpenQuotes(blanked);
  for (let start: number | undefined = first; start !== undefined; ) {
    const quote = enclosure(text, start, quotes.around(start, lines.at(-1)?.end ?? 0), values ?? []);
    const lead = text.slice(Math.max(start - LOOKBEHIND, 0), start);
    const consumer = programOfSetting(lead, text.slice(start, start + MAX_LENGTH));
    const setting = SETTINGS[consumer ?? as ?? 'rfc'];
    const isValue = STARTS_VALUE.test(quote ? lead.slice(quote.start - start) : lead);
    const unquoted: Reach = (consumer && setting?.unquoted) || (isValue ? 'value' : 'words');
    // PostgreSQL also accepts quotes around the whole option, as in "ldapurl=…".
    const isQuoted = quote?.start === start || (quote && isValue && unquoted === 'space');
    const reach = !isQuoted ? unquoted : consumer && !setting?.takesList ? 'all' : 'list';
    const limit = quote?.end ?? text.trimEnd().length;
    // The URLs of a list are all read as its first is.
    for (let at: number | undefined = start; at !== undefined; ) {
      const reached = urlEnd(blanked, at, limit, reach);
      const option = text.slice(at, reached).search(CONNECTION_OPTION);
      const end: number = option < 0 ? reached : at + option;
      const isMistyped = at !== start && !!search(MISTYPED_SCHEME, text, at);
      if (
        lines.push({ start: at, end, kind: 'setting', consumer, isMistyped, isParsed: values !== undefined }) > MAX_URLS
      )
        fail('too-long', `The line has more URLs than the limit of ${MAX_URLS}`, at);
      const next: number = end + (search(LIST_GAP, text, end)?.[0].length ?? 0);
      const isUrl = /^ldap[si]?:\/\//i.test(text.slice(next, next + 8)) || search(MISTYPED_SCHEME, text, next);
      at = next > end && next < limit && isUrl ? next : undefined;
    }
    start = search(URL_START, text, (lines.at(-1) as Line).end)?.index;
  }
  return lines;
}

/**
 * Finds a URL with a mistyped scheme, but only where a URL is expected. Elsewhere, `ldap:/var/lib` is a volume and its
 * path.
 */
function findMistyped(text: string, isParsed: boolean): number | undefined {
  const start = text.slice(0, LOOKBEHIND).search(new RegExp(`(?<![\\w/])${MISTYPED_SCHEME.source}`, 'i'));
  const programAt = (at: number) => programOfSetting(text.slice(0, at), text.slice(at));
  if (start >= 0 && (URL_KEY.test(text.slice(0, start)) || programAt(start))) return start;
  const value = isParsed ? /^\s*\w+\s+["']?(?=\w)/.exec(text)?.[0].length : undefined;
  // A template may choose the scheme, as in ldap{{ 's' if tls }}://.
  if (/^\w*[{<$]/.test(text.slice(value))) return undefined;
  return value && SETTINGS[programAt(value) ?? 'rfc']?.takesOnlyUrl ? value : undefined;
}

/**
 * Finds the URLs in a line of a file. The text around them always counts as a setting, never as padding. `values` are
 * the spans of the values that the file's parser found.
 */
export function findSettingUrls(text: string, as: Consumer | undefined, values: readonly Span[] | undefined): Line[] {
  const start = search(URL_START, text, 0)?.index ?? findMistyped(text, values !== undefined);
  return start === undefined ? [] : settingLines(text, start, as, values);
}

/** Finds the URLs in a line from a config file, a certificate dump or a program. A bare list counts as one. */
export function findUrls(text: string, as?: Consumer): Line[] {
  const start = search(URL_START, text, 0)?.index;
  if (as && SETTINGS[as]?.takesList && start !== undefined && /\|\|\s*ldaps?:/i.test(text))
    return settingLines(text, start, as);
  // A mail program may wrap a line even inside the scheme. If the joined text starts with a URL, any later URL is only
  // a value inside that one.
  const head = text.slice(0, Math.min(start ?? LOOKBEHIND, LOOKBEHIND)).replace(/\s*[\r\n]\s*/g, '');
  if (/^\s*(?:url:\s*)?(?:<\s*)?(?:url:\s*)?ldap[si]?:\/\//i.test(head)) return [bareLine(text, as)];
  if (start === undefined) return [];
  const lead = text.slice(0, start);
  // In lower case and with a space, "url: " is a key in YAML.
  if (/^\s*(?:URL:\s*|url:)?(?:<\s*(?:url:\s*)?)?$/.test(lead) || /^\s*(?:url:\s*)?<\s*(?:url:\s*)?$/i.test(lead))
    return [bareLine(text, as)];
  // The text starts with a mistyped scheme, so the URL that was found is only a value in one of its fields.
  if (/^\s*(?:ldap[si]?[:;]?|[a-z]+:)\//i.test(lead)) return [];
  const padded = paddedLine(text, start);
  return padded ? [padded] : settingLines(text, start, as);
}
