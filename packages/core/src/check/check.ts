import { LdapSyntaxError } from '@ldapurl/dn';
import type { Consumer } from '../consumers/index.js';
import { readAs, standardText } from '../consumers/read.js';
import type { Facts } from '../consumers/types.js';
import { attempt, type UrlErrorCode } from '../error.js';
import { parseList } from '../list.js';
import { parse } from '../parse.js';
import { mayHoldCredentials, withoutSecrets } from '../paste/hidden.js';
import { type Subject, subjectsOf } from '../paste/subject.js';
import { changePart, type Part, sliceOf } from '../read/layout.js';
import { readUrl } from '../read/url.js';
import type { LdapUrl, Span } from '../types.js';
import { findForeignForm, HTML_ESCAPE, withoutHtmlEscapes } from './foreign-forms.js';
import { lint, lintBindName, lintGuids } from './lint.js';
import { lintExtensions } from './lint-extensions.js';
import { suggest } from './suggest.js';
import type { CheckOptions, Diagnostic, Finding } from './types.js';

/** The most findings to report for one URL, which could list a million extensions. */
const MAX_FINDINGS = 100;

/** What may stand before and after a URL on a line that holds nothing but its setting. */
const ONLY_A_KEY = /^\s*(?:- )?(?:[<"']?[\w.-]+[>"']?\s*[:=]?\s*)?["']?$/;
const ONLY_AN_END = /^["']?\s*(?:NONE|SSL|TLS|STARTTLS|<\/[\w.-]+>)?[\s;,]*$/i;

const CREDENTIALS = 'This seems to hold a bind name and a password; remove them and give them separately';

type Parts = Partial<Record<Part, Span>>;

function toDiagnostic({ code, message, offset, length }: LdapSyntaxError): Diagnostic {
  return { severity: 'error', code: code as UrlErrorCode, message, offset, length };
}

/** Reads the masked URL with our own grammar, and returns where its parts are and what is wrong with them. */
function readSyntax(text: string): { parts: Parts; faults: Diagnostic[] } {
  const faults: Diagnostic[] = [];
  const parts: Parts = {};
  const stop = attempt(() =>
    readUrl(text, {
      tolerate: (code, message, offset, length) => faults.push({ severity: 'warning', code, message, offset, length }),
      recover: (error) => faults.push(toDiagnostic(error)),
      found: (part, offset, length) => Object.assign(parts, { [part]: { offset, length } }),
    }),
  );
  if (stop instanceof LdapSyntaxError) faults.push(toDiagnostic(stop));
  return { parts, faults };
}

/** Blames an HTML escape such as `&amp;` for the error, if the URL is valid once such escapes are decoded. */
function htmlFault(text: string, faults: readonly Diagnostic[]): Diagnostic | undefined {
  const [found, error] = [HTML_ESCAPE.exec(text), faults.find(({ severity }) => severity === 'error')];
  if (!found || !error || attempt(() => parse(withoutHtmlEscapes(text))) instanceof Error) return undefined;
  const message = `"${found[0]}" is an HTML or XML escape, which does not belong in a URL; write "${withoutHtmlEscapes(found[0])}"`;
  return { ...error, message, offset: found.index, length: found[0].length };
}

/**
 * Adjusts our grammar's findings for the program that will read the URL, which may accept or refuse more than we do.
 */
function weigh(given: readonly Diagnostic[], subject: Subject, read: Facts | LdapSyntaxError): Diagnostic[] {
  const { consumer, line, masked } = subject;
  const asDn = given.find(({ code }) => code === 'adsi-path');
  if (asDn && mayHoldCredentials(subject)) return [{ ...asDn, code: 'credentials-in-host', message: CREDENTIALS }];
  const html = read instanceof Error && htmlFault(masked.text, given);
  if (html) return [html];
  const unsure =
    'RFC 4516 wants this percent-encoded, but not every program decodes escapes; if the setting works, leave it';
  const isOwnForm = ({ code, severity }: Diagnostic) =>
    consumer.ownForms?.includes(code) && (severity === 'warning' || !(read instanceof Error));
  const faults = given
    .filter((fault) => !isOwnForm(fault))
    .map((fault) =>
      subject.hasUnknownReader && fault.code === 'unencoded-character' ? { ...fault, message: unsure } : fault,
    );
  const isError = ({ severity }: Diagnostic) => severity === 'error';
  if (!(read instanceof Error)) {
    const message = `${consumer.title} accepts this, but most other programs would refuse it`;
    return faults.map((fault) => (isError(fault) ? { ...fault, severity: 'warning', message } : fault));
  }
  // Some settings take several hosts in one URL.
  if (
    read.code === 'url-list' &&
    line.kind === 'setting' &&
    !consumer.standardize &&
    !(attempt(() => parseList(masked.text)) instanceof Error)
  )
    return faults.map((fault) => ({ ...fault, severity: 'warning' }));
  if (faults.some(isError)) return [...faults];
  const cut = masked.text.indexOf('#');
  const why = cut < 0 ? read.message : 'it ends the URL at "#"; write that as "%23"';
  return [
    ...faults,
    {
      severity: 'error',
      code: 'consumer-filter',
      message: `${consumer.title} cannot read this: ${why}`,
      offset: Math.max(cut, 0),
      length: 1,
    },
  ];
}

/** Names the character that must be encoded, unless it is part of a secret. The fault's offset refers to the input. */
function withCharacter(fault: Diagnostic, { input }: Subject, hidden: Subject): Diagnostic {
  const { code, offset, message } = fault;
  if (code !== 'unencoded-character') return fault;
  const [character = ''] = input.slice(offset, offset + 2);
  const isPublic = hidden.input.startsWith(input.slice(0, offset + 1)) || hidden.input.endsWith(input.slice(offset));
  if (!isPublic) return fault;
  const number = (character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0');
  const visible = character === '"' ? `'"'` : `"${character}"`;
  const name =
    character === ' ' ? 'space' : `character ${/[\p{C}\p{Z}\p{M}]/u.test(character) ? `U+${number}` : visible}`;
  const named = message
    .replace(/^This (.*)/, (_, rest) => `The ${name} ${rest}; write "${encodeURIComponent(character)}"`)
    .replace('wants this', () => `wants the ${name}`);
  return { ...fault, message: named };
}

function spanOf({ part, item }: Finding, parts: Parts, text: string): Span {
  const span = parts[part] ?? { offset: text.trimEnd().length, length: 1 };
  if (item === undefined) return span;
  const items = text.slice(span.offset, span.offset + span.length).split(',', item + 1);
  const { length } = items.pop() as string;
  return { offset: items.reduce((offset, before) => offset + before.length + 1, span.offset), length };
}

function* findAll(facts: Facts, { consumer }: Subject, options: CheckOptions): Generator<Finding> {
  yield* consumer.rules.filter(({ when }) => when(facts));
  yield* [...lint(facts.url)].filter(({ code }) => !consumer.ownForms?.includes(code));
  yield* lintGuids(facts.url);
  yield* lintBindName(facts.url);
  for (const finding of lintExtensions(facts.url, options.extensions ?? []))
    if (!consumer.ignoresExtensions || finding.code === 'password-in-url') yield finding;
}

const IN_SECRET = 'The details are hidden, as they may quote a secret; percent-encode any "," or "?" in the secret';

/**
 * A finding may quote the URL. Returns a function that gives the same finding as it is made from the hidden URL, or
 * only a general message if the finding arises from the secret itself.
 */
function publicFindings(
  hidden: Subject,
  options: CheckOptions,
): (found: Finding) => Pick<Finding, 'message' | 'change'> {
  const facts = readAs(hidden);
  const byMessage = new Map<string, Finding>();
  for (const each of facts instanceof Error ? [] : findAll(facts, hidden, options)) {
    if (byMessage.size > MAX_FINDINGS) break;
    byMessage.set(each.part + each.message, each);
  }
  return ({ part, message }) => byMessage.get(part + message) ?? { message: IN_SECRET };
}

/** Warns of a label or quotes around the URL, and of placeholders that are still unfilled. */
function pasteFaults({ input, line, placeholders, consumer }: Subject, hidden: Subject): Diagnostic[] {
  const unfilled = placeholders.filter((span) => !consumer.ownPlaceholders?.test(sliceOf(input, span)));
  const faults = unfilled.map((span): Diagnostic => {
    const message =
      'This looks like a placeholder, so it is left as it is; it must be filled in before the URL is used';
    // A password in braces looks like a placeholder, whose `name` would give it away.
    const fields = hidden.written.includes(sliceOf(input, span)) ? span : { offset: span.offset, length: span.length };
    return { severity: 'warning', code: 'placeholder', message, ...fields };
  });
  if (line.kind !== 'padded') return faults;
  const offset = input.search(/\S/);
  const message = 'A label or quotes are not part of a URL; remove them';
  return [{ severity: 'warning', code: 'padding', message, offset, length: line.start - offset }, ...faults];
}

/** The parsed URL with its placeholders put back. Undefined if the URL does not parse with them. */
function unmaskedUrl(subject: Subject, { url }: Facts): LdapUrl | undefined {
  if (subject.placeholders.length === 0) return url;
  const text = standardText(subject);
  const read = attempt(() =>
    parse(subject.masked.unmask(subject.hostList ? changePart(text, 'server', () => '') : text)),
  );
  if (read instanceof Error || subject.masked.scope) return undefined;
  return subject.hostList ? { ...url, ...read } : read;
}

/** Finds the URLs in the text. Returns a diagnostic instead if the text cannot be checked, as when it is too long. */
export function readSubjects(text: string, { as }: CheckOptions): [Subject, ...Subject[]] | Diagnostic {
  const subjects = attempt(() => subjectsOf(text, as));
  return subjects instanceof LdapSyntaxError ? toDiagnostic(subjects) : subjects;
}

/**
 * Checks one URL. The offsets refer to the whole input, but each suggestion is only the URL, without the rest of its
 * line.
 */
export function checkSubject(subject: Subject, options: CheckOptions): { url?: LdapUrl; diagnostics: Diagnostic[] } {
  const foreign = findForeignForm(subject);
  if (foreign) return { diagnostics: [options.strict ? { ...foreign, severity: 'error' } : foreign] };
  const hidden = withoutSecrets(subject, options);
  // Suggestions start from the hidden URL, so that no repair can move a secret to where it is not recognised.
  const source = options.keepSecrets ? subject : hidden;
  const withSuggestion = (suggestion: string | undefined) => suggestion !== undefined && { suggestion };

  const read = readAs(subject);
  const { parts, faults } = readSyntax(subject.masked.text);
  const weighed = weigh(faults, subject, read).map((fault) =>
    withCharacter({ ...fault, ...subject.locate(fault) }, subject, hidden),
  );
  const syntax = [...pasteFaults(subject, hidden), ...weighed];
  const mended = syntax.some(({ code }) => code !== 'placeholder') && withSuggestion(suggest(source));
  const isRefused = (fault: Diagnostic) =>
    options.strict && !(fault.code === 'placeholder' && /^\$\w+$/.test(sliceOf(subject.input, fault)));
  const diagnostics = syntax.map(
    (fault): Diagnostic => ({
      ...fault,
      ...(isRefused(fault) && { severity: 'error' }),
      ...(fault.code !== 'placeholder' && mended),
    }),
  );

  const facts = read instanceof Error || diagnostics.some(({ severity }) => severity === 'error') ? undefined : read;
  const toPublic = hidden === subject ? undefined : publicFindings(hidden, options);
  for (const finding of facts ? findAll(facts, subject, options) : []) {
    const { severity = 'warning', code } = finding;
    if (diagnostics.length >= MAX_FINDINGS && severity === 'warning') continue;
    const span = subject.locate(spanOf(finding, parts, subject.masked.text));
    const { message, change: publicChange } = toPublic?.(finding) ?? finding;
    const change = options.keepSecrets ? finding.change : publicChange;
    const suggested = change && withSuggestion(suggest(source, change));
    diagnostics.push({ severity, code, message: hidden.masked.unmask(message), ...span, ...suggested });
    if (diagnostics.length > MAX_FINDINGS && severity === 'error') break;
  }
  return { url: facts && unmaskedUrl(subject, facts), diagnostics: diagnostics.sort((a, b) => a.offset - b.offset) };
}

/**
 * Puts the rest of the line around a diagnostic's suggestion, or drops the suggestion if that text may hold a secret.
 */
function inLine(diagnostic: Diagnostic, subject: Subject, { keepSecrets }: CheckOptions): Diagnostic {
  const { suggestion, ...rest } = diagnostic;
  if (suggestion === undefined || subject.line.kind !== 'setting') return diagnostic;
  const { before, after } = subject;
  const isSafe =
    keepSecrets || (before.length + after.length < 200 && ONLY_A_KEY.test(before) && ONLY_AN_END.test(after));
  return isSafe ? { ...rest, suggestion: before + suggestion + after } : rest;
}

/**
 * Reports the problems in every field of a URL: errors, forms that are only tolerated, and things that are valid but
 * probably not intended. A fault in the text never makes it throw.
 *
 * The text may be a line from a config file, and then each URL on the line is checked. In the result, `url` is the
 * first URL, if it could be parsed. `as` is the program that the line belongs to, if the line shows that and the option
 * `as` was not given.
 *
 * @example
 * check('ldap://h/o=x?sub?(cn=a)').diagnostics;
 * // [{ severity: 'error', code: 'misplaced-field', offset: 17, length: 6, suggestion: 'ldap://h/o=x??sub?(cn=a)', … }]
 */
export function check(
  text: string,
  options?: CheckOptions,
): { url?: LdapUrl; diagnostics: Diagnostic[]; as?: Consumer } {
  const settings = options ?? {};
  const subjects = readSubjects(text, settings);
  if (!Array.isArray(subjects)) return { diagnostics: [subjects] };
  const results = subjects.map((subject) => {
    const { url, diagnostics } = checkSubject(subject, settings);
    return { url, diagnostics: diagnostics.map((each) => inLine(each, subject, settings)) };
  });
  const url = results[0]?.url;
  const as = settings.as ? undefined : subjects[0].line.consumer;
  return { ...(url && { url }), diagnostics: results.flatMap(({ diagnostics }) => diagnostics), ...(as && { as }) };
}
