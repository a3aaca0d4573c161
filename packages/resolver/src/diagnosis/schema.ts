import { equal } from '@ldapurl/filter';
import type { Examination } from './examination.js';

/** What a definition says (RFC 4512 §4.1.1 and §4.1.2), as far as it matters here. */
export interface Definition {
  readonly names: readonly string[];
  readonly SUP?: string;
  readonly EQUALITY?: string;
  readonly ORDERING?: string;
  readonly SUBSTR?: string;
  readonly SYNTAX?: string;
}

const MAX_SUPERTYPES = 10;
const DN_SYNTAX = /^1\.3\.6\.1\.4\.1\.1466\.115\.121\.1\.(?:12|34)$/;

export const holdsDns = ({ SYNTAX = '' }: Definition): boolean => DN_SYNTAX.test(SYNTAX);

/** The definitions of one kind, by any of their names in any letter case, or by their OID. */
export class Definitions {
  readonly names: string[] = [];
  readonly #byName = new Map<string, Definition>();

  constructor(texts: readonly string[]) {
    for (const text of texts) {
      const bare = text.replace(/\bDESC\s+'[^']*'/, '');
      const [, oid = '', list = ''] = /^\(\s*(\S+)(?:\s+NAME\s+('[^']*'|\([^)]*\)))?/.exec(bare) ?? [];
      const fields = [...bare.matchAll(/\b(SUP|EQUALITY|ORDERING|SUBSTR|SYNTAX)\s+'?([\w.-]+)/g)];
      const names = list.match(/[\w.-]+/g) ?? [];
      const definition = { names, ...Object.fromEntries(fields.map(([, key, value]) => [key, value])) };
      this.names.push(...names);
      for (const name of [oid, ...names]) this.#byName.set(name.toLowerCase(), definition);
    }
  }

  /** With what it takes from its supertypes. Options such as `;binary` are ignored. */
  get(name: string, depth = 0): Definition | undefined {
    const own = this.#byName.get(name.replace(/;.*/, '').toLowerCase());
    return own?.SUP && depth < MAX_SUPERTYPES ? { ...this.get(own.SUP, depth + 1), ...own } : own;
  }
}

export interface Schema {
  readonly attributes: Definitions;
  readonly classes: Definitions;
}

/** RFC 4512 §4.4. Undefined if the server hides it. */
export async function readSchema(examination: Examination): Promise<Schema | undefined> {
  const dn = examination.info.schemaDn;
  if (!dn) return undefined;
  const wanted = {
    dn,
    filter: equal('objectClass', 'subschema'),
    attributes: ['attributeTypes', 'objectClasses'],
    controls: [],
  };
  const [entry] = (await examination.probe(wanted)).entries;
  const [attributes = [], classes = []] = wanted.attributes.map((name) => entry?.text(name) ?? []);
  return attributes.length > 0 && classes.length > 0
    ? { attributes: new Definitions(attributes), classes: new Definitions(classes) }
    : undefined;
}
