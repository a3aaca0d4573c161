import { replies } from './replies.js';
import { startScripted } from './scripted.js';

// Small read-only directories that stand for products which cannot be installed. Every bind succeeds.

interface Element {
  readonly tag: number;
  readonly bytes: Buffer;
}

function elementsOf(bytes: Buffer): Element[] {
  const elements: Element[] = [];
  for (let at = 0; at < bytes.length; ) {
    const first = bytes.readUInt8(at + 1);
    const start = at + 2 + (first < 0x80 ? 0 : first - 0x80);
    const end = start + (first < 0x80 ? first : bytes.readUIntBE(at + 2, first - 0x80));
    elements.push({ tag: bytes.readUInt8(at), bytes: bytes.subarray(start, end) });
    at = end;
  }
  return elements;
}

const KINDS = [
  'and',
  'or',
  'not',
  'equal',
  'substrings',
  'greater',
  'less',
  'present',
  'approx',
  'extensible',
] as const;

/** A filter, or a part of one. The attribute is in lower case, and the value has a character for each octet. */
export interface Clause {
  readonly kind: (typeof KINDS)[number];
  readonly parts: readonly Clause[];
  readonly attribute?: string;
  readonly value?: string;
}

function clauseOf({ tag, bytes }: Element): Clause {
  const kind = KINDS[tag & 0x1f] as Clause['kind'];
  if (kind === 'present') return { kind, parts: [], attribute: String(bytes).toLowerCase() };
  const elements = elementsOf(bytes);
  if (['and', 'or', 'not'].includes(kind)) return { kind, parts: elements.map(clauseOf) };
  const [attribute, value] = elements.map((each) => each.bytes.toString('latin1'));
  return { kind, parts: [], attribute: attribute?.toLowerCase(), value };
}

const flatten = (clause: Clause): Clause[] => [clause, ...clause.parts.flatMap(flatten)];

type Attributes = Record<string, readonly string[]>;

function matches({ kind, parts, attribute, value }: Clause, entry: Attributes): boolean {
  if (kind === 'and') return parts.every((part) => matches(part, entry));
  if (kind === 'or' || kind === 'not') return parts.some((part) => matches(part, entry)) === (kind === 'or');
  const values = Object.entries(entry).find(([name]) => name.toLowerCase() === attribute)?.[1] ?? [];
  return kind === 'present' ? values.length > 0 : kind === 'equal' && values.includes(value as string);
}

export interface ScriptedSearch {
  readonly base: string;
  /** Every part of the filter. */
  readonly clauses: readonly Clause[];
  /** In lower case. */
  readonly attributes: readonly string[];
}

export interface ScriptedDirectoryOptions {
  /** By DN, with a character for each octet of a value. The root DSE has the empty one. */
  readonly entries: Record<string, Attributes>;
  /** The result code with which a search fails, if it does. */
  readonly refuse?: (search: ScriptedSearch) => number | undefined;
  /** Whether a search with the scope `base` gives the whole subtree of this entry. */
  readonly ignoresScopeAt?: string;
}

export async function startScriptedDirectory({ entries, refuse, ignoresScopeAt }: ScriptedDirectoryOptions) {
  const searches: ScriptedSearch[] = [];
  const server = await startScripted(({ id, tag, text }, socket) => {
    if (tag !== 0x63) return socket.write(replies.result(id, { tag: tag + 1 }));
    const [message] = elementsOf(Buffer.from(text, 'latin1')) as [Element];
    const fields = elementsOf((elementsOf(message.bytes)[1] as Element).bytes);
    const base = String(fields[0]?.bytes);
    const filter = clauseOf(fields[6] as Element);
    const attributes = elementsOf((fields[7] as Element).bytes).map(({ bytes }) => String(bytes).toLowerCase());
    const search = { base, clauses: flatten(filter), attributes };
    searches.push(search);
    const code = (base ? refuse?.(search) : undefined) ?? (base in entries ? 0 : 32);
    const scope = base === ignoresScopeAt ? 2 : fields[1]?.bytes[0];
    const isAsked = (name: string) =>
      attributes.length === 0 || attributes.includes('*') || attributes.includes(name.toLowerCase());
    for (const [dn, entry] of code ? [] : Object.entries(entries)) {
      const isInScope = [dn === base, dn.replace(/^[^,]*,/, '') === base, dn.endsWith(base)][scope ?? 0];
      if (!isInScope || (dn && !matches(filter, entry))) continue;
      const asked = Object.entries(entry).filter(([name]) => isAsked(name));
      socket.write(
        replies.entry(
          id,
          dn,
          asked.map(([name, values]) => [name, values.map((each) => Buffer.from(each, 'latin1'))] as const),
        ),
      );
    }
    return socket.write(replies.result(id, { code }));
  });
  return { ...server, searches };
}

/** Follows crates/ldap/src/{search.rs,core/group.rs} of lldap. `uid=ann` is in `cn=staff`, and not in `cn=other`. */
export function startLldap() {
  const ann = 'uid=ann,ou=people,dc=x';
  const group = (cn: string, member: string[]) => ({
    [`cn=${cn},ou=groups,dc=x`]: {
      objectClass: ['groupOfUniqueNames', 'groupOfNames'],
      cn: [cn],
      member,
      uniqueMember: member,
    },
  });
  return startScriptedDirectory({
    entries: {
      '': { objectClass: ['top'], vendorName: ['LLDAP'], namingContexts: ['dc=x'] },
      'dc=x': {},
      'ou=people,dc=x': {},
      'ou=groups,dc=x': {},
      [ann]: { objectClass: ['inetOrgPerson', 'posixAccount', 'mailAccount', 'person'], uid: ['ann'] },
      ...group('staff', [ann]),
      ...group('other', []),
    },
    ignoresScopeAt: 'dc=x',
    refuse: ({ clauses }) =>
      clauses.some(
        ({ kind, attribute }) => (kind === 'substrings' && /member$/.test(attribute ?? '')) || kind === 'approx',
      )
        ? 53
        : undefined,
  });
}

/**
 * Follows server/lib/src/{idm/ldap.rs,filter.rs} of Kanidm. `spn=ann@x` is in the groups `team0` to `team39`, and the last
 * of those is in `staff`.
 */
export function startKanidm() {
  const KNOWN = ['objectclass', 'class', 'name', 'cn', 'uid', 'spn', 'uuid', 'member', 'memberof', 'gidnumber'];
  const group = (name: string, member: string) => [
    `spn=${name}@x,dc=x`,
    { objectClass: ['group', 'object'], cn: [name], member: [`spn=${member}@x,dc=x`] },
  ];
  return startScriptedDirectory({
    entries: {
      '': { objectClass: ['top'], vendorName: ['Kanidm Project'], defaultNamingContext: ['dc=x'] },
      'dc=x': { objectClass: ['domain_info'] },
      'spn=ann@x,dc=x': { objectClass: ['account', 'person', 'posixaccount'], uid: ['ann'], gidNumber: ['7'] },
      ...Object.fromEntries([
        ...Array.from({ length: 40 }, (_, at) => group(`team${at}`, 'ann')),
        group('staff', 'team39'),
      ]),
    },
    refuse({ clauses }) {
      if (clauses.length > 32) return 80;
      return clauses.some(({ attribute }) => attribute && !KNOWN.includes(attribute)) ? 21 : undefined;
    },
  });
}
