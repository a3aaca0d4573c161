import { visit } from 'jsonc-parser';
import { SaxesParser } from 'saxes';
import { isMap, isScalar, isSeq, parseAllDocuments } from 'yaml';
import { readable } from '../files/encoding.js';
import type { Block, Entry, EntryReader } from './entry.js';

// The entries of the formats that have a parser.

/** The YAML parser needs some hundred bytes of memory per byte of text. */
const MAX_YAML_LENGTH = 1 << 20;

export const readYamlEntries: EntryReader = (file, root) => {
  if (file.length > MAX_YAML_LENGTH) return undefined;
  const entries: Entry[] = [];
  const read = (node: unknown, block: Block, name: string, start?: number): void => {
    if (isSeq(node)) {
      // A tag such as !Join puts a text together from its list.
      if (!node.tag) for (const item of node.items) read(item, block, name);
    } else if (isMap(node)) {
      const inner = { name, parent: block };
      for (const { key, value } of node.items)
        if (isScalar(key)) read(value, inner, String(key.value), key.range?.[0] ?? 0);
    } else if (isScalar(node) && typeof node.value === 'string') {
      const offset = (node.range?.[0] ?? 0) + (node.type?.startsWith('QUOTE') ? 1 : 0);
      entries.push({ block, name, text: node.value, start: start ?? offset, offset, isItem: start === undefined });
    }
  };
  for (const document of parseAllDocuments(file, { uniqueKeys: false, prettyErrors: false, logLevel: 'silent' })) {
    if (document.errors.length > 0) return undefined;
    read(document.contents, root, '');
  }
  return entries;
};

export const readJsonEntries: EntryReader = (file, root) => {
  const entries: Entry[] = [];
  let [block, name, isValid] = [root, '', true];
  let start: number | undefined;
  visit(
    file,
    {
      onObjectBegin: () => {
        block = { name, parent: block };
      },
      onObjectEnd: () => {
        [name, block, start] = [block.name, block.parent ?? root, undefined];
      },
      onObjectProperty: (key, offset) => {
        [name, start] = [key, offset];
      },
      onArrayBegin: () => {
        start = undefined;
      },
      onLiteralValue(text, quote) {
        if (typeof text === 'string')
          entries.push({ block, name, text, start: start ?? quote, offset: quote + 1, isItem: start === undefined });
      },
      onError: () => {
        isValid = false;
      },
    },
    { allowTrailingComma: true },
  );
  return isValid ? entries : undefined;
};

/** An element takes its name from a `name` or `key` attribute, as in `<property name="base" value="o=x"/>`. */
export const readXmlEntries: EntryReader = (file, root) => {
  const parser = new SaxesParser({ position: true });
  // An entity that the document declares stands as a placeholder. It is never expanded or fetched.
  parser.ENTITIES = new Proxy(parser.ENTITIES, { get: (known, name: string) => known[name] ?? `\${${name}}` });
  const entries: Entry[] = [];
  let attributes: Omit<Entry, 'block'>[] = [];
  let [block, tagStart, contentStart, content, isLeaf, isValid] = [root, 0, 0, '', false, true];
  /** The `value` of a named element is that element's own. */
  const named = new WeakSet<Block>();
  const add = (owner: Block, entry: Omit<Entry, 'block'>) => {
    const isOwn = entry.name === 'value' && named.has(owner);
    entries.push(isOwn ? { ...entry, name: owner.name, block: owner.parent ?? root } : { ...entry, block: owner });
  };
  parser.on('error', ({ message }) => {
    // A snippet may have several top elements.
    if (!/only one root|outside of root/.test(message)) isValid = false;
  });
  parser.on('opentagstart', () => {
    [attributes, tagStart] = [[], file.lastIndexOf('<', parser.position - 1)];
  });
  parser.on('attribute', ({ name, value: text }) => {
    const end = parser.position - 1;
    const offset = file.lastIndexOf(file.charAt(end), end - 1) + 1;
    if (!name.startsWith('xmlns')) attributes.push({ name, text, start: tagStart, offset });
  });
  parser.on('opentag', ({ name }) => {
    const label = attributes.find((each) => /^(?:name|key)$/.test(each.name))?.text;
    block = { name: label && !/ldap/i.test(name) ? label : name, parent: block };
    if (label) named.add(block);
    for (const attribute of attributes) add(block, attribute);
    [content, contentStart, isLeaf] = ['', parser.position, true];
  });
  for (const event of ['text', 'cdata'] as const)
    parser.on(event, (text) => {
      content += text;
    });
  parser.on('closetag', () => {
    const { name, parent = root } = block;
    if (isLeaf && content) add(parent, { name, text: content, start: tagStart, offset: contentStart });
    [block, isLeaf] = [parent, false];
  });
  parser.write(readable(file)).close();
  return isValid ? entries : undefined;
};
