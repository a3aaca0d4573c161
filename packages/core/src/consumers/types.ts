import type { Scope } from '@ldapurl/dn';
import type { DiagnosticCode, Finding } from '../check/types.js';
import type { Written } from '../read/layout.js';
import type { LdapUrl } from '../types.js';

/** What a rule can look at. */
export interface Facts {
  /** The URL as the program understands it. */
  readonly url: LdapUrl;
  readonly written: Written;
  /** The URL's one server, or those of its list. */
  readonly servers: readonly LdapUrl[];
  /** The rest of the config line, if the URL came in one. */
  readonly setting?: { readonly before: string; readonly after: string; readonly isParsed?: boolean };
  /** True if the caller chose the program with `as`, and false if it was only inferred from the line. */
  readonly isChosen: boolean;
}

export interface Rule extends Finding {
  readonly when: (facts: Facts) => unknown;
  /** Set on an error if the program accepts the URL, but the URL can never match an entry. */
  readonly neverMatches?: boolean;
}

/** How one program reads a URL. To add a program, write one of these, and list it in all.ts. Its config line goes in settings.ts. */
export interface ConsumerRules {
  /** The program's name as it starts a sentence, such as "Apache" or "A client". */
  readonly title: string;
  /** Its name in a list of programs. The default is the title. */
  readonly label?: string;
  /** Set if the program takes some percent-escapes literally. A mend then repairs only errors, and adds no escape. */
  readonly keepsText?: boolean;
  /** Matches the placeholders that the program fills itself. They get no warning. */
  readonly ownPlaceholders?: RegExp;
  /** The diagnostics to leave out for a URL that the program can read, because those forms are normal for it. */
  readonly ownForms?: readonly DiagnosticCode[];
  /** Where the search goes if the URL has no host. */
  readonly noHost: string;
  /** What stands between hosts, if the program takes several in one URL. */
  readonly hostSeparator?: RegExp;
  /** Turns a list of hosts into the servers that the program tries. By default it tries each as written. */
  readonly servers?: (list: readonly LdapUrl[]) => readonly LdapUrl[];
  /** Rewrites the fields that the program reads in a way of its own, so that they mean the same to our parser. */
  readonly standardize?: (written: Written) => Partial<Written>;
  /** The scope that is searched. The default is the URL's, or else base. */
  readonly scope?: (url: LdapUrl) => Scope;
  /** For a program that logs users in: the filter that it sends. `user` is escaped. Undefined if it makes no search. */
  readonly login?: (facts: Facts, user: string) => string | undefined;
  /** For a program that logs users in: how its settings turn TLS on. */
  readonly tls?: {
    /** `fallback` is the mode that the rest of the file sets. */
    readonly mode: (facts: Facts, fallback?: string) => 'ldaps' | 'starttls' | undefined;
    /** The advice to give if TLS is off. */
    readonly cure: string;
  };
  /** Whether its search follows aliases. */
  readonly derefsAliases?: boolean;
  /** What the program does with a URL that can never find anything. The default is "lets nobody in". */
  readonly findsNothing?: string;
  /**
   * Replaces the sentence of `describe` for this program. `matching` is a phrase for the entries that the URL selects.
   */
  readonly describe?: (facts: Facts, matching: string) => string | undefined;
  readonly ignoresExtensions?: boolean;
  readonly rules: readonly Rule[];
}
