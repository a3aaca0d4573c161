import type { CheckedSetting, Diagnostic } from '@ldapurl/core';
import { blankTags } from '@ldapurl/text';
import type { Value } from './value.js';

// Recognises prose and code inside a config file. A URL there may be right although it looks wrong.

const KEY = /^\s*(?:- )?["']?([\w.-]{1,200})["']?\s*[:=]/;
const PROSE_KEY =
  /(?:^|[^a-z])(?:description|comment|documentation|summary|example|help|hint|label|message|msg|note|text|title|placeholder|pattern|regexp?)s?$/i;

/** Whether the setting's name says that its value is written for people. */
export function hasProseKey({ text }: Value): boolean {
  return PROSE_KEY.test(KEY.exec(text)?.[1]?.replace(/[A-Z][a-z]/g, '_$&') ?? '');
}

/** The statements of a template, a back-reference, or a doubled "%" that a formatter will halve. */
const COMPUTED = /\{%|<%(?!=)|\{\{-?\s*(?:if|else|end|range|with|#|\/)|^[^/]*\/\/[^/]*\\\d|%%/;
/** Windows reads a path that starts in capitals by rules of its own. */
const ADSI = /^LDAP:/;
/** An expression of a template that is still open, a call, or a string that this one is added to. */
const CODE_BEFORE = /(?:\{\{|[{<]%)(?:(?!\}\}|%[}>]).)*$|\w\([^()]*["']$|[+~]\s*["']$/;
const CODE_AFTER = /^["'](?:\s*[+~]|\s+\.\s|[$"'])/;
const SENTENCE_BEFORE = /[:=] .*(?:(?<!\p{L})\p{L}{2,} \p{L}+[:,]? \(?|\b(?:e\.g|ex)\b[.:,]* ?|[^\0-\u024f] ?)$/iu;
/** Matches words that name the parts of a URL, as in `ldap://host:port` or `ldap:///o=x?attributes?scope?filter`. */
const NAMES_PARTS =
  /^[^/]*\/\/[\w.-]*(?:host|server|address|ip|url|fqdn|domain)[\w.-]*:[\w-]*port\b|\?(?:attr(?:ibute)?s?|scope|filter)(?:\?|$)|\[(?:[<?/]|:?(?:host|port))|\.\.\.|…/i;
const FILTER_GOES_ON = /^\\?[ \t]*[\r\n]\s*[()]/;
const REACH = 200;

/** Whether the URL may be only a part of what its program gets, or may not be meant for any program. */
export function mayBeFragment(file: string, value: Value, { input, offset, length, as }: CheckedSetting): boolean {
  const end = value.origin(offset + length - 1) + 1;
  if (FILTER_GOES_ON.test(file.slice(end, end + REACH))) return true;
  // The reader of the file's format has ended the value inside a tag.
  if (/\{\{|<%/.test(blankTags(input)) || NAMES_PARTS.test(input)) return true;
  if (as) return COMPUTED.test(input.replaceAll('%%', ''));
  const before = value.text.slice(Math.max(offset - REACH, 0), offset);
  const after = value.text.slice(offset + length, offset + length + REACH);
  return (
    COMPUTED.test(input) ||
    ADSI.test(input) ||
    CODE_BEFORE.test(before) ||
    CODE_AFTER.test(after) ||
    SENTENCE_BEFORE.test(before)
  );
}

/** The faults that a URL does not get from being cut short, joined to other text, or put in a sentence. */
const SURE_CODES =
  /^(?:misplaced-field|invalid-(?:scope|port)|scope-as-attribute|filter-(?:without-scope|unclosed)|extension-as-filter|port-mismatch|double-encoding|split-bind-name|guid-as-text|password-in-url|consumer-.*)$/;
/** Matches the marks of an expression, an escape, a pattern or a grammar, and a port that is a word. */
const NOT_LITERAL = /[{}[\]\\$]|<(?!=)|%%|^[^/]*\/\/[^/]*(?:[(*]|:(?!\d+(?:[/?]|$)))/;
/** Matches what follows a string that goes on: an operator, or another string. */
const STRING_GOES_ON = /^\s*\\?["'`](?:\s*[+~&%]|\s*\.[\s$]|[\s\\]*[bfru]{0,2}["'`](?!["'`]))/;
const CLOSING_QUOTE = /^\\?["'`]/;
const WORD_BEFORE = /(?<![\w-])\p{L}+ $/u;

const toWarning = (diagnostic: Diagnostic): Diagnostic => ({ ...diagnostic, severity: 'warning' });

/**
 * The faults of a URL in code or prose that cannot come from a fragment, an escape or a description of the syntax. They
 * are warnings, since the URL may still be a counter-example.
 */
export function sureFaults(file: string, value: Value, url: CheckedSetting): Diagnostic[] {
  const { input, offset, length, as, diagnostics } = url;
  const [start, end] = [value.origin(offset), value.origin(offset + length - 1) + 1];
  const [before, after] = [file.slice(Math.max(start - REACH, 0), start), file.slice(end, end + REACH)];
  const isLiteral = !NOT_LITERAL.test(input) && !diagnostics.some(({ code }) => code === 'placeholder');
  // The program will read such words as they stand, if the file is in use and is no sample.
  if (as && !value.isProse && !COMPUTED.test(input) && NAMES_PARTS.test(input))
    return diagnostics.filter(({ severity }) => severity === 'error').map(toWarning);
  if (value.isFixture || !isLiteral || NAMES_PARTS.test(input) || ADSI.test(input)) return [];
  if (STRING_GOES_ON.test(after) || FILTER_GOES_ON.test(after)) return [];
  const isSure = ({ code, severity }: Diagnostic) => {
    if (code === 'filter-unclosed') return CLOSING_QUOTE.test(after) && !/[=(&|!,]$/.test(input);
    // A sentence that names such a port is usually about that mistake.
    if (code === 'port-mismatch') return !WORD_BEFORE.test(before);
    return SURE_CODES.test(code) && (severity === 'error' || !as || !code.startsWith('consumer-'));
  };
  return diagnostics.filter(isSure).map(toWarning);
}

const ACI_SUBJECT = /^ldap:\/\/\/(?:self|anyone|all|parent)$/i;
const APACHE_HOSTS = /^ldaps?:\/\/[^/?,]+ [^/?,]+\/[^?]*(?:=|\?)/i;
const TAG_FOLLOWS = /(?:^["']?|\s)(?:\{[{%]|<%|\$\{)/;
const TAG_IS_NEXT = /^["']?\s*(?:(?:NONE|SSL|TLS|STARTTLS)\s*)?["']?(?:\{[{%#]|<%|\$\{)/i;

/** Whether a finding is only the usual form of some program, in a setting that may be passed on to that program. */
export function isUsualForm(code: Diagnostic['code'], value: Value, url: CheckedSetting): boolean {
  const { input, offset, length, as } = url;
  // A tag after the URL may give the TLS mode, so for Apache it is not a stray word either.
  if (code === 'plaintext-login') return TAG_FOLLOWS.test(value.text.slice(offset + length));
  if (code === 'consumer-dn' && as === 'apache') return TAG_IS_NEXT.test(value.text.slice(offset + length));
  // Active Directory writes every filter in a certificate so.
  if (as) return as === 'x509' && code === 'filter-missing-parentheses';
  return ACI_SUBJECT.test(input) || (code === 'url-list' && APACHE_HOSTS.test(input));
}
