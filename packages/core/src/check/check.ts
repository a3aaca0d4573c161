import { LdapSyntaxError } from '@ldapurl/dn';
import { attempt, type UrlErrorCode } from '../error.js';
import { parse } from '../parse.js';
import { type Part, readUrl, requireText } from '../read/url.js';
import { redact } from '../redact.js';
import type { LdapUrl, Span } from '../types.js';
import { type ConsumerRules, rulesOf, UNKNOWN_CONSUMER } from './consumers.js';
import { lint, lintBindName } from './lint.js';
import { lintExtensions } from './lint-extensions.js';
import { formatStrictly, mend } from './mend.js';
import type { CheckOptions, Diagnostic, Finding } from './types.js';

/** A URL can list a million extensions, and nobody reads that many findings. */
const MAX_FINDINGS = 100;

type Parts = Partial<Record<Part, Span>>;

function toDiagnostic({ code, message, offset, length }: LdapSyntaxError<UrlErrorCode>): Diagnostic {
  return { severity: 'error', code, message, offset, length };
}

function readAll(text: string, strict: boolean): { url?: LdapUrl; parts: Parts; diagnostics: Diagnostic[] } {
  const diagnostics: Diagnostic[] = [];
  const parts: Parts = {};
  let url: LdapUrl | undefined;
  try {
    url = readUrl(text, {
      tolerate: (code, message, offset, length) =>
        diagnostics.push({ severity: strict ? 'error' : 'warning', code, message, offset, length }),
      recover: (error) => diagnostics.push(toDiagnostic(error)),
      found: (part, offset, length) => Object.assign(parts, { [part]: { offset, length } }),
    });
  } catch (error) {
    if (!(error instanceof LdapSyntaxError)) throw error;
    diagnostics.push(toDiagnostic(error));
  }
  return { url: diagnostics.some(({ severity }) => severity === 'error') ? undefined : url, parts, diagnostics };
}

function spanOf({ part, item }: Finding, parts: Parts, text: string): Span {
  const span = parts[part] ?? { offset: text.trimEnd().length, length: 1 };
  if (item === undefined) return span;
  const items = text.slice(span.offset, span.offset + span.length).split(',', item + 1);
  const { length } = items.pop() as string;
  return { offset: items.reduce((offset, before) => offset + before.length + 1, span.offset), length };
}

function* findAll(url: LdapUrl, consumer: ConsumerRules, options: CheckOptions): Generator<Finding> {
  yield* consumer.rules.filter(({ when }) => when(url));
  yield* lint(url);
  yield* lintBindName(url);
  yield* lintExtensions(url, options.extensions ?? []);
}

/** Made from the text with its secrets hidden, so that no repair can move one to where it is not recognised. */
function suggest(hidden: string, change: Finding['change'], options: CheckOptions): { suggestion?: string } {
  const result = attempt(() => {
    // A change was worked out from the real URL, so it may bring a secret back, or not be valid.
    const mended = change ? redact(formatStrictly({ ...parse(hidden), ...change }), options) : mend(hidden);
    return mended !== undefined && parse(mended) ? { suggestion: mended } : {};
  });
  return result instanceof Error ? {} : result;
}

/** The text with all hosts but the first blanked out by a name of the same length, so that offsets still hold. */
function withOneHost(text: string): { single: string; hosts?: string } {
  const [, head = '', hosts] = /^(\s*ldaps?:\/\/)([\w.:[\]-]+(?: +[\w.:[\]-]+)+)(?=[/?]|$)/i.exec(text) ?? [];
  const valid = hosts?.split(/ +/).every((host) => readAll(head + host, false).url);
  return hosts && valid
    ? { single: head + 'h'.repeat(hosts.length) + text.slice(head.length + hosts.length), hosts }
    : { single: text };
}

function checkOne(text: string, consumer: ConsumerRules, options: CheckOptions): ReturnType<typeof check> {
  const { url, parts, diagnostics: syntax } = readAll(text, options.strict === true);
  let hidden: string | undefined;
  const suggestion = (change?: Finding['change']) => {
    hidden ??= redact(text, options);
    return suggest(hidden, change, options);
  };
  const mended = syntax.length > 0 ? suggestion() : {};
  const diagnostics = syntax.map((diagnostic) => ({ ...diagnostic, ...mended }));
  for (const finding of url ? findAll(url, consumer, options) : []) {
    const { severity = 'warning', code, message, change } = finding;
    if (diagnostics.length >= MAX_FINDINGS && severity === 'warning') continue;
    diagnostics.push({ severity, code, message, ...spanOf(finding, parts, text), ...(change && suggestion(change)) });
    if (diagnostics.length > MAX_FINDINGS) break;
  }
  diagnostics.sort((a, b) => a.offset - b.offset);
  return url ? { url, diagnostics } : { diagnostics };
}

/**
 * Reports every field's problems: errors, forms that are only tolerated, and what is valid but probably not meant.
 * It never throws. `url` is there if the text could be read.
 *
 * @example
 * check('ldap://h/o=x?sub?(cn=a)').diagnostics;
 * // [{ severity: 'error', code: 'misplaced-field', offset: 17, length: 6, suggestion: 'ldap://h/o=x??sub?(cn=a)', … }]
 */
export function check(text: string, options?: CheckOptions): { url?: LdapUrl; diagnostics: Diagnostic[] } {
  const consumer = rulesOf(options?.as ?? 'rfc');
  try {
    requireText(text);
    if (!consumer) throw new LdapSyntaxError('invalid-argument', UNKNOWN_CONSUMER);
  } catch (error) {
    return { diagnostics: [toDiagnostic(error as LdapSyntaxError<UrlErrorCode>)] };
  }
  const { single, hosts } = consumer.hostLists ? withOneHost(text) : { single: text };
  const result = checkOne(single, consumer, options ?? {});
  if (!hosts) return result;

  const restore = (suggestion: string) => suggestion.replace(/(?<=:\/\/)h+/, hosts);
  const diagnostics = result.diagnostics.map((each) =>
    each.suggestion ? { ...each, suggestion: restore(each.suggestion) } : each,
  );
  if (!result.url) return { diagnostics };
  return { url: { ...result.url, ...parse(`${result.url.scheme}://${hosts.split(' ', 1)[0]}`) }, diagnostics };
}
