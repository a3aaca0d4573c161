/** Other names and OIDs of common attribute types (RFC 4519, 4524, 2798), after the short name. */
const SPELLINGS = [
  'objectclass 2.5.4.0',
  'cn commonname 2.5.4.3',
  'sn surname 2.5.4.4',
  'serialnumber 2.5.4.5',
  'c countryname 2.5.4.6',
  'l localityname 2.5.4.7',
  'st stateorprovincename 2.5.4.8',
  'street streetaddress 2.5.4.9',
  'o organizationname 2.5.4.10',
  'ou organizationalunitname 2.5.4.11',
  'title 2.5.4.12',
  'description 2.5.4.13',
  'postalcode 2.5.4.17',
  'telephonenumber 2.5.4.20',
  'facsimiletelephonenumber fax 2.5.4.23',
  'member 2.5.4.31',
  'userpassword 2.5.4.35',
  'name 2.5.4.41',
  'givenname gn 2.5.4.42',
  'initials 2.5.4.43',
  'uid userid 0.9.2342.19200300.100.1.1',
  'mail rfc822mailbox 0.9.2342.19200300.100.1.3',
  'homephone hometelephonenumber 0.9.2342.19200300.100.1.20',
  'dc domaincomponent 0.9.2342.19200300.100.1.25',
  'mobile mobiletelephonenumber 0.9.2342.19200300.100.1.41',
  'pager pagertelephonenumber 0.9.2342.19200300.100.1.42',
  'co friendlycountryname 0.9.2342.19200300.100.1.43',
  'drink favouritedrink 0.9.2342.19200300.100.1.5',
  'emailaddress email 1.2.840.113549.1.9.1',
];

let shortNames: Map<string, string> | undefined;

/** Turns rows of `key word word…` into a map from each word to its key. */
export function indexWords(rows: readonly string[]): Map<string, string> {
  return new Map(
    rows.flatMap((row) => {
      const [key = '', ...words] = row.split(' ');
      return words.map((word) => [word, key] as const);
    }),
  );
}

/** One lower-case name for all spellings of an attribute type: `2.5.4.3` and `commonName` give `cn`. */
export function canonicalType(type: string): string {
  shortNames ??= indexWords(SPELLINGS);
  const lower = type.toLowerCase();
  return shortNames.get(lower) ?? lower;
}

let spellings: Map<string, string[]> | undefined;

/** Every name and OID, in lower case, that a server may send for this lower-case type. Undefined if none is known. */
export function spellingsOf(type: string): readonly string[] | undefined {
  spellings ??= new Map(
    SPELLINGS.flatMap((row) => {
      // In Active Directory, `street` and `streetAddress` are two attributes.
      const words = row.split(' ').filter((word) => word !== 'streetaddress');
      return words.map((word) => [word, words] as const);
    }),
  );
  return spellings.get(type);
}
