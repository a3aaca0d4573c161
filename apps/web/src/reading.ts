import {
  type Consumer,
  check,
  checkEach,
  type Diagnostic,
  describe,
  type Interpretation,
  interpret,
  LdapSyntaxError,
  type LdapUrl,
  locateParts,
  mend,
  redact,
} from '@ldapurl/core';
import { type BareText, readBare } from '@ldapurl/ldif';
import { catching } from '@ldapurl/text';

export type Parts = ReturnType<typeof locateParts>;
export type Values = Readonly<Record<string, string>>;

export interface Finding extends Diagnostic {
  /** The suggestion as it may be shown. `suggestion` itself keeps the secrets, because it replaces the text. */
  readonly preview?: string;
}

/** What the libraries report about the text in the editor. Offsets and suggestions refer to that text. */
export interface Reading {
  /** The text itself, or the URL that a bare filter or DN stands for. */
  readonly source: string;
  readonly bare?: BareText;
  /** The text with every certain mend applied. A suggestion that differs from it is a guess. */
  readonly mended?: string;
  readonly parts: Parts;
  readonly diagnostics: readonly Finding[];
  /** The program that a config line names. */
  readonly named?: Consumer;
  readonly sentence?: string;
  /** The placeholders that need a value before the URL can be run. */
  readonly names: readonly string[];
  readonly isLogin: boolean;
  /** The search, with its secrets hidden. */
  readonly search?: LdapUrl;
  /** Why there is no search. */
  readonly obstacle?: string;
}

const attempt = catching<LdapSyntaxError>(LdapSyntaxError);

const orNothing = <Value>(result: Value | LdapSyntaxError) => (result instanceof LdapSyntaxError ? undefined : result);

function describeObstacle(diagnostics: readonly Diagnostic[], error: Interpretation['error']): string {
  // The parser calls a placeholder such as %s a broken escape, which would mislead the user.
  if (error?.code === 'invalid-percent-escape' && diagnostics.some(({ code }) => code === 'placeholder'))
    return 'The search cannot be run until you replace its placeholder with a value';
  return error?.message ?? 'The search cannot be run until the errors above are fixed';
}

function readUrl(text: string, as: Consumer | undefined, given: Values): Reading {
  if (text.trim() === '')
    return { source: text, parts: {}, diagnostics: [], names: [], isLogin: false, obstacle: 'There is no URL yet' };
  // A suggestion replaces the text, so passwords must stay in the suggestion.
  const { url, diagnostics, as: named } = check(text, { as, keepSecrets: true });
  // All that is shown is made from the text with its secrets hidden.
  const hidden = redact(text);
  const previews = hidden === text ? diagnostics : checkEach(text, { as }).flatMap((each) => each.diagnostics);
  const { kind, names } = interpret(hidden, { as });
  const values = Object.fromEntries(names.map((name) => [name, Object.hasOwn(given, name) ? given[name] : '']));
  const hasError = diagnostics.some(({ severity }) => severity === 'error');
  const { searches, error } = interpret(hidden, { as, values });
  const search = hasError ? undefined : searches[0];
  return {
    source: text,
    mended: diagnostics.some(({ suggestion }) => suggestion) ? mend(text, { as }) : undefined,
    parts: orNothing(attempt(() => locateParts(text, { lenient: true }))) ?? {},
    diagnostics: diagnostics.map((each, index) => ({ ...each, preview: previews[index]?.suggestion })),
    named,
    sentence: hasError && !url ? undefined : orNothing(attempt(() => describe(hidden, { as }))),
    names,
    isLogin: kind === 'login',
    search,
    obstacle: search ? undefined : describeObstacle(diagnostics, hasError ? undefined : error),
  };
}

export function read(text: string, as: Consumer | undefined, given: Values): Reading {
  const bare = readBare(text);
  if (!bare) return readUrl(text, as, given);
  const reading = readUrl(bare.url, as, given);
  return {
    ...reading,
    bare,
    mended: reading.mended && bare.rewrite(reading.mended),
    parts: { [bare.part]: bare.span },
    diagnostics: reading.diagnostics.map((diagnostic) => {
      const suggestion = diagnostic.suggestion && bare.rewrite(diagnostic.suggestion);
      return {
        ...diagnostic,
        ...bare.locate(diagnostic),
        // A mend that changes only the URL's percent-escapes leaves the bare text as it is.
        suggestion: suggestion === text ? undefined : suggestion,
        preview: diagnostic.preview && bare.rewrite(diagnostic.preview),
      };
    }),
  };
}
