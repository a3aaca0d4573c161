import { escapeDnValue } from '@ldapurl/dn';
import { fail } from '../error.js';
import { placeInExtension } from '../in-extension.js';
import {
  defuse,
  findPlaceholders,
  formatTemplate,
  MAX_LENGTH,
  MAX_PLACEHOLDERS,
  type Placeholder,
} from '../paste/placeholders.js';
import { tryDecode } from '../percent.js';
import { fieldAt, fieldsOf, spliced } from '../read/layout.js';
import { requireText } from '../read/url.js';
import { type Hole, ldapUrl } from '../tag.js';
import type { LdapUrl } from '../types.js';

/** The values for a template's placeholders, by name. */
export type Values = Readonly<Record<string, Hole | undefined>>;

/** A placeholder, and what surrounds it. */
interface Slot extends Placeholder {
  readonly name: string;
  /** The decoded text of its field, or its extension, before and after it. Other placeholders read as `cn` there. */
  readonly before: string;
  readonly after: string;
}

/** The types that RDNs usually have, and those whose values are DNs. */
const NAMING = /^(?:cn|uid|ou|o|dc|c|l|st|sn|mail)$/i;
const HOLDS_DN =
  /member|manage|owner|dn$|dn:|distinguishedName|seeAlso|secretary|occupant|category|1\.4\.1941|bindname|authzid/i;

/** If the text ends inside a DN's value, returns the attribute type of that value. */
const lastType = (lead: string) => /(?:^|[,+])\s*([a-z][\w-]*|[\d.]+)\s*=(?:[^,+\\]|\\.)*$/is.exec(lead)?.[1];

const hasPlaceholderMark = (value: Hole) => typeof value !== 'bigint' && /[{}$]/.test(JSON.stringify(value));

const unescapeFilter = (text: string) =>
  text.replace(/\\([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));

/**
 * Whether the placeholder is in a DN that is itself a value, as in `(member=cn={user},o=x)` or `bindname=cn={user}`.
 */
function isInInnerDn({ part, before, after }: Slot): boolean {
  const inFilter = part === 'filter' || (part === 'extensions' && placeInExtension(before, after) === 'value');
  const clause = inFilter ? /([^()=]*)=([^()]*)$/ : /^([^=]*)=(?:dn:)?(.*)$/is;
  const [, attribute = '', written = ''] = ((inFilter || part === 'extensions') && clause.exec(before)) || [];
  const [lead, rest] = inFilter
    ? [unescapeFilter(written), unescapeFilter(after.replace(/\).*/s, ''))]
    : [written, after];
  const type = lastType(lead);
  if (!type) return false;
  const hasSeveralRdns = /^\s*[\w.-]+\s*=.*,\s*[\w.-]+\s*=/s.test(lead + rest);
  return NAMING.test(type) || HOLDS_DN.test(attribute) || hasSeveralRdns;
}

/** A URL with placeholders, read once so that it can be filled many times. */
export class Template {
  readonly text: string;
  readonly slots: readonly Slot[];
  readonly #literals: string[] = [];
  readonly #isInnerDn: readonly boolean[];

  constructor(template: LdapUrl | string) {
    // A parsed URL no longer shows which braces were percent-encoded, so any of them may start a placeholder.
    const given = typeof template === 'object' && template !== null ? formatTemplate(template) : template;
    requireText(given);
    const text = given.trim();
    const spans = findPlaceholders(text);
    if (text.includes('{') && (text.length > MAX_LENGTH || spans.length >= MAX_PLACEHOLDERS))
      fail(
        'too-long',
        `A template has at most ${MAX_LENGTH} characters, and fewer than ${MAX_PLACEHOLDERS} placeholders`,
      );
    this.text = text;
    this.slots = spans.flatMap((span) => this.#slotAt(span, spans) ?? []);
    this.#isInnerDn = this.slots.map(isInInnerDn);
    let from = 0;
    for (const { offset, length } of this.slots) {
      this.#literals.push(text.slice(from, offset));
      from = offset + length;
    }
    this.#literals.push(text.slice(from));
  }

  fill(values: Values): LdapUrl {
    if (typeof values !== 'object' || values === null)
      fail('invalid-argument', 'The values of a template are an object');
    const holes = this.slots.map(({ name, offset, length }, index) => {
      const value = Object.hasOwn(values, name) ? values[name] : undefined;
      if (value === undefined || value === null)
        fail(
          'invalid-argument',
          `The template has the placeholder {${name}}, and no value is given for it`,
          offset,
          length,
        );
      return this.#isInnerDn[index] && typeof value === 'string' ? escapeDnValue(value) : value;
    });
    const url = ldapUrl({ raw: this.#literals }, ...holes);
    const { dn = '', filter = '' } = url;
    if (!/[{$]/.test(dn + filter) || !holes.some(hasPlaceholderMark)) return url;
    return { ...url, ...(dn && { dn: defuse(dn) }), ...(filter && { filter: defuse(filter) }) };
  }

  #slotAt(placeholder: Placeholder, all: readonly Placeholder[]): Slot | undefined {
    const { name, offset, length, part } = placeholder;
    if (name === undefined) return undefined;
    const field = fieldAt(fieldsOf(this.text, all), offset);
    const decoded = (from: number, to: number) => {
      const inside = all.filter((each) => each.name && each.offset >= from && each.offset < to);
      const plain = inside.reduceRight((text, each) => spliced(text, each, 'cn'), this.text.slice(0, to)).slice(from);
      const items = part === 'extensions' ? plain.split(',') : [plain];
      return items.map((raw) => tryDecode(raw) ?? raw);
    };
    const before = decoded(field.offset, offset).at(-1) as string;
    const [after = ''] = decoded(offset + length, field.offset + field.length);
    // In an extension a backslash escapes nothing, as in bindname=CORP\{user}, unless the value is a DN.
    const hasEscapes = part !== 'extensions' || /=.*=/s.test(before);
    if (hasEscapes && /(?<!\\)(?:\\\\)*\\$/.test(before))
      fail('invalid-argument', `The backslash before {${name}} would escape its value; write it as \\5c`, offset - 1);
    return { ...placeholder, name, before, after };
  }
}

/**
 * Fills the placeholders `{name}`, `{{name}}` and `${name}` in a template that is only known at run time. As with the
 * {@link ldapUrl} tag, each value is escaped for the place that it goes into, even if that is a DN inside a filter's
 * value. A value can never add a placeholder.
 *
 * @example
 * fill('ldap://h/o=x??sub?(member=cn={user},o=x)', { user: 'bo,ou=admins' }).filter;
 * // '(member=cn=bo\\5c,ou=admins,o=x)'
 * @throws {@link LdapSyntaxError}, which names a placeholder that has no value.
 */
export function fill(template: LdapUrl | string, values: Values): LdapUrl {
  return new Template(template).fill(values);
}
