import {
  type AttributeData,
  type EntryData,
  formatGuid,
  formatSid,
  LdapSyntaxError,
  parseGuid,
  parseSid,
  type Value,
} from '@ldapurl/filter';
import { readDate, spellingsOf, toBytes, toText } from '@ldapurl/text';

function keyOf(name: string): string {
  const lower = name.toLowerCase();
  return lower.includes(';') ? lower.replace(/;binary(?=;|$)/, '') : lower;
}

function valuesOf(attributes: readonly AttributeData[], key: string): readonly Value[] {
  let values: readonly Value[] = [];
  for (const attribute of attributes) {
    if (attribute.name.length < key.length || keyOf(attribute.name) !== key) continue;
    values = values.length > 0 ? values.concat(attribute.values) : attribute.values;
  }
  return values;
}

function valuesOfAlias(attributes: readonly AttributeData[], key: string): readonly Value[] {
  const type = key.includes(';') ? key.slice(0, key.indexOf(';')) : key;
  for (const alias of spellingsOf(type) ?? []) {
    const values = alias === type ? [] : valuesOf(attributes, alias + key.slice(type.length));
    if (values.length > 0) return values;
  }
  return [];
}

/** The message leaves the value out, because it may be a secret. */
function malformed(code: 'invalid-argument' | 'invalid-guid' | 'invalid-sid', name: string, kind: string): never {
  throw new LdapSyntaxError(code, `The value of ${name} is not ${kind}`);
}

/** An entry as JSON, with bytes in base64. */
export interface EntryJson {
  dn: string;
  attributes: Record<string, (string | { base64: string })[]>;
}

/**
 * An entry, with its attributes in the server's order and spelling. A value is a string if it is UTF-8 text, and
 * bytes otherwise, so that no byte is lost. Attributes that are known to be binary are always bytes.
 *
 * @example
 * entry.text('CN'); // ['Babs Jensen']
 * entry.date('whenCreated'); // a Date
 */
export class Entry implements EntryData {
  /** What plugins have attached to the entry, if anything. Read it with `dataOf`. */
  declare readonly extensionData?: Readonly<Record<string, unknown>>;

  constructor(
    readonly dn: string,
    readonly attributes: readonly AttributeData[],
    /** The server that sent the entry, as `ldap://host:389`. Undefined for an entry from a file. */
    readonly server: string | undefined,
  ) {}

  /**
   * Returns the values of an attribute, or an empty list. Letter case and `;binary` in the name do not matter. If the
   * entry has nothing by that name, its standard aliases are tried, such as `cn` for `commonName`.
   */
  get(name: string): readonly Value[] {
    const key = keyOf(name);
    const values = valuesOf(this.attributes, key);
    return values.length > 0 ? values : valuesOfAlias(this.attributes, key);
  }

  /** Returns the values of an attribute as text. Values that are not UTF-8 are left out. */
  text(name: string): string[] {
    return this.get(name).flatMap((value) => toText(value) ?? []);
  }

  /** Returns every value of an attribute as bytes. */
  bytes(name: string): Uint8Array[] {
    return this.get(name).map(toBytes);
  }

  /**
   * Returns the first value of an attribute, or undefined if it has none.
   *
   * @throws `LdapSyntaxError` if the value is binary.
   */
  first(name: string): string | undefined {
    const [value] = this.get(name);
    if (value === undefined || typeof value === 'string') return value;
    return malformed('invalid-argument', name, 'text; read it with bytes, guid or sid');
  }

  /**
   * Returns the first value as a date, from a GeneralizedTime or Active Directory's count of 100 ns from 1601. It is
   * undefined if there is no value, or the count is 0 or the largest, which mean "never".
   *
   * @throws `LdapSyntaxError` if the value is not a time.
   */
  date(name: string): Date | undefined {
    const text = this.first(name);
    if (text === undefined) return undefined;
    const date =
      readDate(name, text) ?? malformed('invalid-argument', name, 'a GeneralizedTime or a count of 100 ns from 1601');
    return date === 'never' ? undefined : date;
  }

  /**
   * Returns the first value as a GUID, from 16 bytes in Active Directory's order or from text, as in `entryUUID`.
   *
   * @throws `LdapSyntaxError` if there is a value, and it is not a GUID.
   */
  guid(name = 'objectGUID'): string | undefined {
    const [value] = this.get(name);
    if (value === undefined) return undefined;
    try {
      return formatGuid(typeof value === 'string' && value.length > 16 ? parseGuid(value) : toBytes(value));
    } catch {
      return malformed('invalid-guid', name, 'a GUID');
    }
  }

  /**
   * Returns the first value as a SID, such as `S-1-5-32-544`, from its bytes or from text, as in `sambaSID`.
   *
   * @throws `LdapSyntaxError` if there is a value, and it is not a SID.
   */
  sid(name = 'objectSid'): string | undefined {
    const [value] = this.get(name);
    if (value === undefined) return undefined;
    try {
      return formatSid(typeof value === 'string' && /^S-/i.test(value) ? parseSid(value) : toBytes(value));
    } catch {
      return malformed('invalid-sid', name, 'a SID');
    }
  }

  /** Returns the entry as `JSON.stringify` writes it, with binary values in base64. */
  toJSON(): EntryJson {
    const attributes: EntryJson['attributes'] = {};
    for (const { name, values } of this.attributes) {
      const own = values.map((value) =>
        typeof value === 'string' ? value : { base64: asBuffer(value).toString('base64') },
      );
      if (name in attributes) {
        // It came twice, or is a name such as `__proto__`, which assignment would not treat as only a name.
        const value = Object.hasOwn(attributes, name) ? attributes[name]?.concat(own) : own;
        Object.defineProperty(attributes, name, { value, enumerable: true, writable: true, configurable: true });
      } else {
        attributes[name] = own;
      }
    }
    return { dn: this.dn, attributes };
  }
}

/** Past this size, sharing memory is cheaper than a copy. V8 has to move a small array before it can be shared. */
const MAX_COPIED = 64;

export function asBuffer(value: Value): Buffer {
  if (typeof value === 'string' || value.length <= MAX_COPIED) return Buffer.from(value);
  return Buffer.from(value.buffer, value.byteOffset, value.length);
}

/** The entry that plugins have left, or undefined if one has dropped it. */
export function fromPlugins(
  hooked: Pick<Entry, 'dn' | 'attributes' | 'extensionData'> & { readonly drop?: true },
  server: string | undefined,
): Entry | undefined {
  if (hooked.drop) return undefined;
  const entry = new Entry(hooked.dn, hooked.attributes, server);
  return hooked.extensionData ? Object.assign(entry, { extensionData: hooked.extensionData }) : entry;
}
