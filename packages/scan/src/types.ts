import type { Consumer, Diagnostic } from '@ldapurl/core';
import type { Extension } from '@ldapurl/extensions';

/** The options of {@link scan}. */
export interface ScanOptions {
  /**
   * Reads every URL as this program does. By default, the program is recognised from the directive, attribute or field
   * that holds the URL.
   */
  readonly as?: Consumer;
  /** What to skip in folders, as patterns of `.gitignore`. */
  readonly exclude?: readonly string[];
  /** The codes of findings to leave out, as a comment `ldapurl-ignore` does for one setting. */
  readonly ignore?: readonly string[];
  /** Called for each file or folder within a folder that is not read: one that is ignored or excluded, a link or a binary file. */
  readonly onSkip?: (path: string) => void;
  /** Plugins, whose extensions then count as known. The built-in extensions are always known. */
  readonly extensions?: readonly Extension[];
  /** With `write`, mends the files in place. With `preview`, only says what that would change. */
  readonly fix?: 'write' | 'preview';
  /** Also checks the DNs and filters that stand apart from a URL. Each is yielded like a URL, with `setting` set. */
  readonly settings?: boolean;
}

/** A URL that was found in a file. Its secrets are hidden, and none of the file's other text is included. */
export interface FoundUrl {
  readonly type: 'url';
  readonly file: string;
  /**
   * The line where the URL starts, counted from 1. For a URL inside a certificate or base64, the line where that data
   * starts.
   */
  readonly line: number;
  /** The column on that line, counted from 1. */
  readonly column: number;
  /**
   * The URL as its program receives it, with the file's quotes and escapes undone. The diagnostics' offsets refer to
   * this string.
   */
  readonly input: string;
  /** The program that reads it, if that is known. */
  readonly as?: Consumer;
  /** With `settings`: the name of a setting. `input` is then its DN or filter, and no URL. */
  readonly setting?: string;
  readonly diagnostics: readonly Diagnostic[];
  /** With `fix: 'preview'`: the URL that would be written. */
  readonly mend?: string;
  /** With `fix: 'write'`: the URL that was replaced. `input` and `diagnostics` are then those of the new one. */
  readonly replaced?: string;
}

/** Reports that a file is finished, or that a path could not be opened. */
export interface ScannedFile {
  readonly type: 'file';
  readonly file: string;
  /**
   * Why the file could not be read in full, or could not be written. A file with an error must not be counted as clean.
   */
  readonly error?: string;
}

/** What {@link scan} yields: the URLs of a file in their order, and then the file. */
export type ScanEvent = FoundUrl | ScannedFile;
