/** A mapping, element or section of a file. */
export interface Block {
  readonly name: string;
  readonly parent?: Block;
}

/** A name and its value, with the file's quotes and escapes undone. */
export interface Entry {
  readonly block: Block;
  readonly name: string;
  readonly text: string;
  /** Where the name starts in the file. */
  readonly start: number;
  /** Where the value starts in the file. */
  readonly offset: number;
  /** Set for an item of a list. */
  readonly isItem?: boolean;
}

/** Finds the entries of a text. Returns undefined if its parser refuses the text. */
export type EntryReader = (text: string, root: Block) => Entry[] | undefined;
