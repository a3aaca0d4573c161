import { formatDn, LdapSyntaxError, parseDn } from '@ldapurl/dn';
import { isSpecialBase } from '@ldapurl/text';
import { type Consumer, rulesOf } from '../consumers/index.js';
import { readAs } from '../consumers/read.js';
import { attempt } from '../error.js';
import { format } from '../format.js';
import { parse } from '../parse.js';
import { mayHoldCredentials } from '../paste/hidden.js';
import { type Subject, subjectsOf } from '../paste/subject.js';
import { changePart, writtenOf } from '../read/layout.js';
import { findSeparators } from '../read/separators.js';
import { unwrap } from '../read/unwrap.js';
import type { LdapUrl } from '../types.js';
import { FILTER_REPAIRS } from './filter-repairs.js';
import { findForeignForm, HTML_ESCAPE, withoutHtmlEscapes } from './foreign-forms.js';
import { certain, type Mended } from './repair.js';
import { moveSecret, REPAIRS } from './repairs.js';

/** The most repairs to try on one URL. Each one parses the URL again. */
const MAX_REPAIRS = 24;
/**
 * Characters whose percent-escape makes no difference in a URL, but does to a shell, a config file or Go's URL parser.
 */
const DELICATE = ["'", '+', ';', '$'];

const isValid = (text: string, strict = false) => !(attempt(() => parse(text, { strict })) instanceof Error);
const count = (text: string, character: string) => text.split(character).length - 1;

/** Writes a URL with its DN in strict syntax. `source` is the text that it was read from. */
export function formatStrictly(url: LdapUrl, source: string): string {
  const { dn = '', scope } = url;
  const legacy = !isSpecialBase(dn) && attempt(() => parseDn(dn, { strict: true })) instanceof Error;
  const text = format(legacy ? { ...url, dn: formatDn(parseDn(dn)) } : url);
  // No standard names the scope `subordinates`, so keep the author's spelling: it may be the one that their program
  // reads.
  const ownWord = scope === 'subordinates' && /^(?:children|subordinate)$/i.exec(writtenOf(source).scope ?? '')?.[0];
  return ownWord ? changePart(text, 'scope', () => ownWord) : text;
}

/**
 * Keeps the `DELICATE` characters escaped if the author escaped them. If the author wrote one both ways, the mend
 * becomes a guess.
 */
function keepEscapes({ text, isCertain }: Mended, source: string): Mended {
  const escapeOf = (character: string) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
  const escaped = DELICATE.filter((character) => source.toUpperCase().includes(escapeOf(character)));
  if (escaped.some((character) => source.includes(character))) return { text, isCertain: false };
  return {
    text: escaped.reduce((result, character) => result.replaceAll(character, escapeOf(character)), text),
    isCertain,
  };
}

/** Repairs each error in the URL, and leaves everything else as it was typed. Undefined if an error has no repair. */
function repairErrors(source: string): Mended | undefined {
  if (findSeparators(source).length > 0) return undefined;
  let text = moveSecret(unwrap(source).text);
  if (HTML_ESCAPE.test(text) && !isValid(text)) text = withoutHtmlEscapes(text);
  let isCertain = true;
  for (let repairs = 0; repairs <= MAX_REPAIRS; repairs++) {
    const result = attempt(() => parse(text));
    if (!(result instanceof LdapSyntaxError)) return { text, isCertain };
    const repaired = attempt(() => (FILTER_REPAIRS[result.code] ?? REPAIRS[result.code])?.(text, result));
    if (!repaired || repaired instanceof Error || repaired.text === text) return undefined;
    text = repaired.text;
    isCertain &&= repaired.isCertain;
  }
  return undefined;
}

/** Whether the mend would change the search that the program makes, for a URL that the program can already read. */
function changesReading(subject: Subject, mended: Subject): boolean {
  const [before, after] = [subject, mended].map((each) => {
    const facts = readAs(each);
    return facts instanceof Error ? undefined : formatStrictly(facts.url, '');
  });
  return before !== undefined && before !== after;
}

/**
 * Whether an apparent error may be correct on its config line, in which case the mend could break a working setting.
 */
function mayWorkAsItIs(subject: Subject, mended: string): boolean {
  const { masked, line, keepsText, hasUnknownReader } = subject;
  if (line.kind !== 'setting' && !keepsText) return false;
  const adds = (character: string) => count(mended, character) > count(masked.text, character);
  const addsEscape = keepsText && (adds('%') || adds('%25'));
  // A filter that ends at an operator, or at a placeholder for clauses, is probably completed by the program.
  if (adds(')') && (/[(&|!=]$/.test(masked.text) || (!masked.isEmpty && masked.text.endsWith('=x)')))) return true;
  if (line.isParsed) return addsEscape;
  // A filter may be closed by a string that is added to it, or on the next line.
  const mayGoOn = hasUnknownReader || subject.after.trim() === '';
  // "\\" may be the file's own way to write one backslash, and "&amp;" its way to write "&".
  const hasOwnEscapes = /\\(?:[\\"']|$)/.test(masked.text) || HTML_ESCAPE.test(masked.text);
  // LDIF may fold a quoted value anywhere.
  const isCutShort = keepsText && subject.before.endsWith('"') && subject.after.trim() === '';
  return hasOwnEscapes || isCutShort || addsEscape || (mayGoOn && adds(')'));
}

/**
 * Returns the subject's URL written correctly, if each fault has one clear repair. If `only` is `errors`, everything
 * but the errors stays as it was typed.
 */
export function repair(subject: Subject, only?: 'errors'): Mended | undefined {
  const { masked, line, consumer, keepsText, written } = subject;
  const isSetting = line.kind === 'setting';
  if (findForeignForm(subject)) return isSetting ? certain(written) : undefined;
  const isRight = keepsText ? !(readAs(subject) instanceof Error) : isValid(masked.text, true);
  if (isRight && (isSetting || keepsText || !masked.isEmpty)) return certain(written);
  let repaired = repairErrors(masked.text);
  if (!repaired) return undefined;
  const tidies = !keepsText && !only;
  if (tidies) repaired = { ...repaired, text: formatStrictly(parse(repaired.text), repaired.text) };
  if (tidies && (isSetting || consumer.standardize)) repaired = keepEscapes(repaired, masked.text);
  // A bare backslash works whether or not the program decodes percent-escapes.
  const wantsBare = keepsText && !/%5C/i.test(masked.text);
  const text = subject.unmask(wantsBare ? repaired.text.replaceAll('%5C', '\\') : repaired.text);
  // A list of hosts is masked, so a repair cannot see that the last already has a port.
  if (subject.hostList && !subject.replaced(text).hostList) return undefined;
  const isInDoubt =
    mayHoldCredentials(subject) ||
    mayWorkAsItIs(subject, repaired.text) ||
    (!!consumer.standardize && changesReading(subject, subject.replaced(text)));
  return { text, isCertain: repaired.isCertain && !isInDoubt };
}

/**
 * Returns the URL written correctly, or undefined if the text could reasonably mean more than one thing. For guesses,
 * see the suggestions of {@link check}.
 *
 * Placeholders, secret extensions and the rest of a config line stay as they are. Mending a valid URL never changes its
 * search. On a config line of an unknown program, only errors are mended.
 *
 * @example
 * mend('ldap://h/cn=Lee, Ann,o=x?sub?(sn=Lee)'); // 'ldap://h/cn=Lee%5C,%20Ann,o=x??sub?(sn=Lee)'
 */
export function mend(input: string, options?: { readonly as?: Consumer }): string | undefined {
  const subjects = attempt(() => subjectsOf(input, options?.as));
  if (options?.as !== undefined) rulesOf(options.as);
  if (subjects instanceof Error) return undefined;
  let [result, run] = ['', 0];
  for (const subject of subjects) {
    const mended = repair(subject);
    if (!mended?.isCertain) return undefined;
    if (subject.line.kind !== 'setting') return mended.text;
    result += input.slice(run, subject.line.start) + mended.text;
    run = subject.line.end;
  }
  return result + input.slice(run);
}
