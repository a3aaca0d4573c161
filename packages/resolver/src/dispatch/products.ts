import type { Entry } from '../entry.js';
import type { PasswordMethod } from '../protocol/password-change.js';

// The only code that recognises a product, and the one table of what each does differently.

/** The attributes of the root DSE (RFC 4512 §5.1) that {@link recognise} reads. */
export const ROOT_ATTRIBUTES = [
  'objectClass',
  'namingContexts',
  'subschemaSubentry',
  'supportedControl',
  'supportedExtension',
  'supportedCapabilities',
  'vendorName',
  'vendorVersion',
];

interface Traits {
  /** How a password is changed: by the operation of RFC 3062, or as MS-ADTS §3.1.1.3.1.5 has it. */
  readonly changesPasswordBy: PasswordMethod;
  /** Whether it checks the old password in a change that another account sends. */
  readonly checksOldPassword: boolean;
  /** Whether it takes `ann@corp.example` and `CORP\\ann` as bind names. */
  readonly takesWindowsNames: boolean;
  /** Whether it may obey the sort control and send no sort result, as Samba does. */
  readonly sortsSilently: boolean;
  /** Whether groups list their members in `member` alone. Other attributes are unknown there, or have no index. */
  readonly listsOnlyInMember: boolean;
  /** Whether `tokenGroups` gives an account's security groups. */
  readonly hasTokenGroups: boolean;
  /** Whether it ends a search that has no index after some thousands of entries. */
  readonly limitsUnindexedSearches: boolean;
  /** The matches that may find a `uniqueMember` with an identifier after the name, which equality does not. */
  readonly findsIdentifiersBy: readonly ('approx' | 'substrings')[];
  /** How many values one filter may ask for. */
  readonly valuesPerFilter: number;
}

/** An unknown server gets only what every server supports. */
const DEFAULTS: Traits = {
  changesPasswordBy: 'password-modify',
  checksOldPassword: false,
  takesWindowsNames: false,
  sortsSilently: false,
  listsOnlyInMember: false,
  hasTokenGroups: false,
  limitsUnindexedSearches: false,
  findsIdentifiersBy: ['approx', 'substrings'],
  valuesPerFilter: 100,
};

const LIKE_389 = { limitsUnindexedSearches: true, findsIdentifiersBy: ['substrings'] } as const;

const has = (root: Entry, name: string, pattern: RegExp) => root.text(name).some((value) => pattern.test(value));

const is389 = (root: Entry) => has(root, 'vendorVersion', /^389-Directory\//);

/** The first that matches is taken. */
const PRODUCTS = {
  OpenLDAP: {
    matches: (root) => has(root, 'objectClass', /^OpenLDAProotDSE$/i),
    findsIdentifiersBy: ['approx'],
    checksOldPassword: true,
  },
  // Samba says the same.
  'Active Directory': {
    matches: (root) => root.text('supportedCapabilities').includes('1.2.840.113556.1.4.800'),
    changesPasswordBy: 'unicodePwd',
    checksOldPassword: true,
    takesWindowsNames: true,
    sortsSilently: true,
    listsOnlyInMember: true,
    hasTokenGroups: true,
  },
  'AD LDS': {
    matches: (root) => root.text('supportedCapabilities').includes('1.2.840.113556.1.4.1851'),
    listsOnlyInMember: true,
    changesPasswordBy: 'unicodePwd',
    checksOldPassword: true,
  },
  // It is 389 DS with plugins, and gives that name.
  FreeIPA: { matches: (root) => has(root, 'supportedExtension', /^2\.16\.840\.1\.113730\.3\.8\.10\./), ...LIKE_389 },
  // One that hides its extended operations could be FreeIPA.
  '389 DS': {
    matches: (root) => is389(root) && root.get('supportedExtension').length > 0,
    ...LIKE_389,
    checksOldPassword: true,
  },
  lldap: { matches: (root) => has(root, 'vendorName', /^LLDAP$/), listsOnlyInMember: true },
  // It refuses a filter of more than 32 parts.
  Kanidm: { matches: (root) => has(root, 'vendorName', /^Kanidm\b/), listsOnlyInMember: true, valuesPerFilter: 16 },
} satisfies Record<string, Partial<Traits> & { matches(root: Entry): boolean }>;

type Product = keyof typeof PRODUCTS;

/** What a server's root DSE says about the server. */
export interface ServerInfo extends Traits {
  /** Undefined for an unknown server, and for one that hides its root DSE. */
  readonly product: Product | undefined;
  /** The product and its version as the server words them, if it does. */
  readonly vendor: string | undefined;
  /** Each list is empty if the server does not tell. */
  readonly namingContexts: readonly string[];
  readonly controls: readonly string[];
  readonly schemaDn: string | undefined;
  readonly isHidden: boolean;
}

function vendorOf(root: Entry): string | undefined {
  const [[name = ''], [version = '']] = [root.text('vendorName'), root.text('vendorVersion')];
  if (/samba/i.test(name)) return `Samba ${version}`.trim();
  return /[a-z]{3}/i.test(version) ? version.replace(/ B\d.*/, '') : `${name} ${version}`.trim() || undefined;
}

export function recognise(root: Entry | undefined): ServerInfo {
  const product = root && (Object.keys(PRODUCTS) as Product[]).find((name) => PRODUCTS[name].matches(root));
  return {
    ...DEFAULTS,
    ...(product && PRODUCTS[product]),
    product,
    vendor: root && vendorOf(root),
    namingContexts: root?.text('namingContexts') ?? [],
    controls: root?.text('supportedControl') ?? [],
    schemaDn: root?.text('subschemaSubentry')[0],
    isHidden: !root?.attributes.length,
  };
}
