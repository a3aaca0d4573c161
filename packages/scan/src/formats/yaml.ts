import { isMap, isPair, isScalar, isSeq, parseAllDocuments, type Scalar, visit } from 'yaml';
import { type Quoting, startSetting, ValueBuilder } from '../builder.js';
import { mayHoldUrl, type Value } from '../value.js';
import { DOUBLE_QUOTES, doubled } from './quoting.js';

/** Longer files use the fallback reader, since the YAML parser needs some hundred bytes of memory per byte of text. */
const MAX_LENGTH = 1 << 20;
const QUOTINGS: Readonly<Record<string, Quoting>> = { QUOTE_DOUBLE: DOUBLE_QUOTES, QUOTE_SINGLE: doubled("'") };

/**
 * Maps a scalar back to the file. The parser's line folding changes only white space, so the other characters can be
 * matched up in order.
 */
function readScalar(file: string, { type = 'PLAIN', range, source = '' }: Scalar, key: string): Value {
  const [start, end] = range ?? [0, 0];
  const quoting = QUOTINGS[type];
  const margin = quoting ? 1 : 0;
  const header = type.startsWith('BLOCK') ? file.slice(start, end).search(/[\r\n]/) : margin;
  const raw = new ValueBuilder(file).read(start + header, end - margin, quoting);
  const { builder, finish } = startSetting(file, key, start);
  let at = 0;
  for (const character of source.split('')) {
    if (/\S/.test(character)) while (/\s/.test(raw.text.charAt(at))) at++;
    const isKept = /\S/.test(character) || raw.text[at] === character;
    const { offset, length } = raw.sourceOf(Math.min(at, raw.text.length - 1));
    builder.add(character, offset, isKept ? length : 0, quoting);
    if (isKept) at++;
  }
  return finish();
}

/** A key at the top level, with the lines below it. */
const TOP_ENTRY = /^[\w.-]+:(?: .*)?\r?\n(?:(?:[ #].*|- .*)?\r?\n)*(?=[\w.-]+:\s|(?![\s\S]))/gm;
/** What could be a URL, hide one, or make the parser refuse the file. */
const WORTH_PARSING = /ldap|\\|\{[{%]|<%|-----BEGIN/i;

/** Parsing is slow, so the entries that cannot matter become one comment of the same length. */
function withoutOtherEntries(file: string): string {
  // In a document that is one scalar, a line can only look like a key.
  if (/^(?:--- +)?[|>"']/m.test(file)) return file;
  const blanked = file.replace(TOP_ENTRY, (entry) => (WORTH_PARSING.test(entry) ? entry : '\0'.repeat(entry.length)));
  return blanked.replace(/\0{2,}/g, ({ length }) => `${'#'.repeat(length - 1)}\n`);
}

const keyOf = (node: unknown) => (isPair(node) && isScalar(node.key) ? String(node.key.value) : undefined);

/** Aliases are never expanded: a value is checked where it is written. Undefined if the text is not YAML. */
export function readYaml(file: string): Value[] | undefined {
  if (file.length > MAX_LENGTH) return undefined;
  const values: Value[] = [];
  for (const document of parseAllDocuments(withoutOtherEntries(file), {
    uniqueKeys: false,
    prettyErrors: false,
    logLevel: 'silent',
  })) {
    if (document.errors.length > 0) return undefined;
    visit(document, {
      Scalar(_, scalar, path) {
        if (!mayHoldUrl(scalar.source ?? '')) return;
        const keys = path.flatMap((node) => keyOf(node) ?? []);
        const value = readScalar(file, scalar, keys.at(-1) ?? '');
        const provider = path.at(-4);
        const isOpenShift = keys.slice(-2).join() === 'ldap,url' && isMap(provider) && provider.get('type') === 'LDAP';
        // CloudFormation puts a text together from a list.
        const isProse = keys.includes('Fn::Join') || path.some((node) => isSeq(node) && node.tag === '!Join');
        values.push({ ...value, isProse, as: isOpenShift ? 'openshift' : undefined });
      },
    });
  }
  return values;
}
