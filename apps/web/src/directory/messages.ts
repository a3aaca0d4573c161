import type { Explanation, Query, Verdict } from '@ldapurl/ldif';

// The worker holds the entries. The page sends it a question, and gets back only what the page will draw.

export type Search = Query & { readonly attributes?: readonly string[] };

/** A text to look for in DNs, and how many steps the user has taken from the first entry that has it. */
interface Find {
  readonly text: string;
  readonly steps: number;
}

export interface Found extends Find {
  readonly index: number;
  readonly total: number;
}

/** The entry to explain: one that was clicked, or one that was found. */
export type Selection = { readonly id: number; readonly dn: string } | Find;

export interface Question {
  /** Set when there is another file to read. */
  readonly file?: File;
  readonly search?: Search;
  /** How many children to show, by the id of each entry that the user has folded or unfolded. */
  readonly childLimits: ReadonlyMap<number, number>;
  readonly selection?: Selection;
}

export interface Row {
  readonly id: number;
  readonly dn: string;
  /** The DN without the DN of its parent row. */
  readonly name: string;
  readonly isBase: boolean;
  /** False for the base itself, and for a DN with a secret, which the URL would show. */
  readonly canBeBase: boolean;
  readonly isInScope: boolean;
  readonly verdict?: Verdict;
  readonly matchesBelow: number;
  readonly lines: readonly string[];
  readonly childCount: number;
  readonly children: readonly Row[];
}

export interface ClauseMark {
  readonly outcome: boolean | undefined;
  /** The entry's values that the clause was tested on, ready to show. */
  readonly evidence?: string;
}

/** Why the selected entry does or does not match. */
export interface Reasons extends Omit<Explanation, 'results'>, Pick<Query, 'scope' | 'filter'> {
  /** By the text of each clause. The first is the whole filter. */
  readonly marks: ReadonlyMap<string, ClauseMark>;
}

export interface View {
  /** The file whose entries are shown. Its serial number changes whenever a file replaces the entries. */
  readonly source: { readonly name: string; readonly serial: number };
  /** Why the last file that was chosen did not replace the entries. */
  readonly refusal?: string;
  readonly entries: number;
  readonly inScope: number;
  readonly matches: number;
  readonly hasBase: boolean;
  /** This row is not drawn. Its children are the entries that have no parent in the file. */
  readonly root: Row;
  readonly selected?: { readonly id: number; readonly reasons?: Reasons };
  readonly found?: Found;
  /** Why the file could not be read to its end. */
  readonly fileError?: string;
  /** Why the search could not be run. */
  readonly searchError?: string;
  readonly warnings: readonly string[];
}

export interface Counts {
  /** How many entries each clause is tested on. */
  readonly among: number;
  /** How many more are in scope, but are hidden from the search or are referrals. */
  readonly excluded: number;
  /** By the text of each clause. A clause that is still being counted is missing. */
  readonly byClause: ReadonlyMap<string, number>;
}

/** The first reply to a question has only the view. If the search could be run, further replies bring the counts. */
export interface Reply {
  readonly view?: View;
  readonly counts?: Counts;
}

/** How many more children a row shows at a time. */
export const STEP = 20;

/** Only this many clauses are drawn, counted and explained, because more would slow typing down. */
export const MAX_CLAUSES = 200;
