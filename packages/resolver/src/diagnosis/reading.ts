import {
  type CheckedUrl,
  type Consumer,
  checkEach,
  type Diagnostic,
  formatTemplate,
  type Interpretation,
  interpret,
  type LdapUrl,
  type Login,
  mend,
} from '@ldapurl/core';
import type { Extension } from '@ldapurl/extensions';
import { HIDDEN } from '@ldapurl/text';
import type { Urls } from '../policy/types.js';
import type { DiagnoseOptions, Finding } from './types.js';
import { clip, sentences } from './words.js';

/** What the URL is used for. */
export interface Usage {
  readonly login?: Login;
  /** Whether the search is a login's for one user, and not for anyone. */
  readonly isForOneUser: boolean;
  /** Set if the URL may decide who has access, as a login's or a dynamic group's does. No mend may then change its search. */
  readonly keepsSearch: boolean;
  /** Set if another program is to read the URL. */
  readonly isForProgram: boolean;
}

export interface Subject extends Usage {
  /** The search to look into, once for each server. */
  readonly urls: readonly LdapUrl[];
  /** Each URL with its placeholders, without its secrets or the rest of its line. */
  readonly written: readonly string[];
  readonly isMended: boolean;
  /** What the warnings of `check` suggest. */
  readonly guesses: readonly LdapUrl[];
}

type Options = Pick<DiagnoseOptions, 'as' | 'values'> & { readonly extensions: readonly Extension[] };

interface Fault extends Diagnostic {
  readonly url: CheckedUrl;
}

interface Review {
  readonly text: string;
  readonly meaning: Interpretation;
  readonly checked: readonly CheckedUrl[];
  readonly faults: readonly Fault[];
  readonly errors: readonly Fault[];
}

/** Extensions in the filter's place find nothing, and may hold a password that no probe should send. */
const isError = ({ severity, code }: Diagnostic) => severity === 'error' || code === 'extension-as-filter';

/** `check` refuses a bare list, which a search and a login take. */
function checkList(text: string, as: Consumer | undefined, { extensions }: Options): CheckedUrl[] {
  const whole = checkEach(text, { as, extensions });
  if (as || !whole.some(({ diagnostics }) => diagnostics.some((each) => each.code === 'url-list' && isError(each))))
    return whole;
  const { searches } = interpret(text, { kind: 'search' });
  return searches.length > 1 ? searches.flatMap((url) => checkEach(formatTemplate(url), { extensions })) : whole;
}

function review(text: string, options: Options): Review {
  const meaning = interpret(text, { as: options.as, values: options.values });
  const checked = checkList(text, meaning.as && options.as, options);
  const isLogin = meaning.kind === 'login';
  const isFilled = (isLogin || !!options.values) && meaning.placeholders.every(({ name }) => name);
  // A login has a default scope of its own.
  const applies = ({ code }: Diagnostic) =>
    !(code === 'placeholder' && isFilled) && !(code === 'filter-without-scope' && isLogin);
  const faults = checked.flatMap((url) => url.diagnostics.filter(applies).map((each) => ({ ...each, url })));
  return { text, meaning, checked, faults, errors: faults.filter(isError) };
}

function usageOf({ text, meaning: { kind, as, login }, checked }: Review, { values }: Options): Usage {
  const isOnLine = text.slice(0, checked[0]?.offset).trim() !== '';
  const isForProgram = isOnLine || (as ?? 'rfc') !== 'rfc';
  const isForOneUser = !!login && values?.user !== undefined;
  return { login, isForOneUser, isForProgram, keepsSearch: kind === 'login' || isForProgram };
}

function describeFaults(faults: readonly Fault[]): string[] {
  const wordsOf = ({ message, offset, length, url }: Fault) => {
    const piece = url.isUrl ? url.input.slice(offset, offset + length) : '';
    return piece ? `At "${clip(piece)}": ${message}` : message;
  };
  return [...new Set(faults.map(wordsOf))].slice(0, 3);
}

/** A suggestion has its secrets hidden, and a bind with "***" would count as a wrong password. */
const usable = ({ suggestion }: Diagnostic) => (suggestion && !suggestion.includes(HIDDEN) ? [suggestion] : []);

/** The text without its errors. A guess is tried only where a wrong one lets nobody in. */
function repair(given: Review, options: Options): Review | undefined {
  const guesses = usageOf(given, options).keepsSearch ? [] : given.errors.flatMap(usable);
  return [mend(given.text, options) ?? [], guesses]
    .flat()
    .map((text) => review(text, options))
    .find(({ errors, meaning }) => errors.length === 0 && !meaning.error);
}

function subjectOf(sound: Review, isMended: boolean, options: Options): Subject {
  const usage = usageOf(sound, options);
  const guesses = usage.keepsSearch || isMended ? [] : sound.faults.flatMap(usable);
  return {
    ...usage,
    urls: sound.meaning.searches,
    written: sound.checked.map(({ input }) => input),
    isMended,
    guesses: guesses.flatMap((each) => interpret(each, { values: options.values }).searches.slice(0, 1)),
  };
}

/** Step 1: what `check` says. There is no subject if the text cannot be read even with a mend. */
export function readUrl(input: Urls, options: Options): { finding: Finding; subject?: Subject } {
  const toText = (url: LdapUrl | string) => (typeof url === 'string' ? url : formatTemplate(url));
  const given = review([input].flat().map(toText).join(' '), options);
  const { meaning, checked, faults, errors } = given;
  if (errors.length > 0) {
    const sound = repair(given, options);
    const finding: Finding = { status: 'error', message: sentences(...describeFaults(errors)) };
    return { finding, subject: sound && subjectOf(sound, true, options) };
  }
  if (meaning.error) return { finding: { status: 'error', message: meaning.error.message } };

  const subject = subjectOf(given, false, options);
  const { login, isForOneUser, urls } = subject;
  const summary = (login && checked[0]?.meaning?.slice(0, -1)) || 'The URL is well formed';
  const message = sentences(
    ...(faults.length > 0 ? describeFaults(faults) : [summary]),
    login && !isForOneUser && `With no value for "user", the search is made for anyone: ${urls[0]?.filter}`,
  );
  return { finding: { status: faults.length > 0 ? 'warning' : 'ok', message }, subject };
}
