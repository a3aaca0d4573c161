import { wrap } from './text.js';

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, blue: 34, magenta: 35, cyan: 36 };
export type Style = keyof typeof CODES;

/** Standard output or standard error, as something that people read. */
export class Screen {
  constructor(private readonly name: 'stdout' | 'stderr') {}

  get isTerminal(): boolean {
    return process[this.name].isTTY === true;
  }

  /** The terminal's columns, or else those in COLUMNS. Undefined means that lines need no breaking. */
  get width(): number | undefined {
    const columns = process[this.name].columns || Number.parseInt(process.env.COLUMNS ?? '', 10);
    return columns > 0 ? Math.max(columns, 30) : undefined;
  }

  paint(style: Style, text: string): string {
    const coloured = this.isTerminal && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
    return coloured && text ? `\x1b[${CODES[style]}m${text}\x1b[0m` : text;
  }

  /** Printable text after a label, with further lines indented by `indent`. Only the label gets the style. */
  paragraph(label: string, text: string, indent: number, style?: Style): string {
    const { width } = this;
    const lead = label.slice(indent);
    const lines = width ? wrap(lead + text, width - indent).map((line) => line.trimEnd()) : [lead + text];
    const plain = label.slice(0, indent) + lines.join(`\n${' '.repeat(indent)}`);
    return `${style && plain.startsWith(label) ? this.paint(style, label) + plain.slice(label.length) : plain}\n`;
  }

  write(text: string): void {
    process[this.name].write(text);
  }
}

export const out = new Screen('stdout');
export const err = new Screen('stderr');
