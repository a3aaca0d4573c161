/** A table of the syntax reference. Each row has an example and its meaning, in which backticks mark code. */
export type Rows = readonly (readonly [example: string, meaning: string])[];

export const URL_SYNTAX: Rows = [
  ['ldap://host:389', 'The server. `ldaps://` uses TLS, and `ldapi://` uses a local socket'],
  ['/ou=People,o=x', 'The base DN, where the search starts'],
  ['?cn,mail', 'The attributes to return. `*` is all user attributes, `+` is all operational ones, and `1.1` is none'],
  [
    '?sub',
    'The scope: `base` (the default) is the base alone, `one` is its children, and `sub` is the base and everything below it',
  ],
  ['?(cn=Ann)', 'The filter. The default is `(objectClass=*)`'],
  ['?!StartTLS', 'Extensions. With `!`, a client that cannot honour one must not search'],
  ['??sub', 'A part that is left out keeps its `?`, unless it is at the end'],
];

export const FILTER_SYNTAX: Rows = [
  ['(sn=Lee)', 'Equals'],
  ['(cn=A*Lee)', '`*` stands for any text'],
  ['(mail=*)', 'Has the attribute'],
  ['(uidNumber>=1000)', 'Is at least. `<=` means at most'],
  ['(sn~=Lee)', 'Approximately equals'],
  ['(&(sn=Lee)(mail=*))', 'All of these'],
  ['(|(uid=ann)(uid=bo))', 'Any of these'],
  ['(!(uid=ann))', 'Not this'],
  ['(sn:caseExactMatch:=Lee)', 'Matches by the named rule'],
  ['(ou:dn:=People)', 'Also looks in the DN'],
];

export const ESCAPES: Rows = [
  ['\\28 \\29 \\2a \\5c', 'The characters `( ) * \\` in a value of a filter'],
  [
    '\\, \\+ \\" \\\\ \\< \\> \\;',
    'Those characters in a value of a DN. Also escape a `#` at its start, and a space at either end',
  ],
  ['%20 %3F %25 %5C', 'A space and the characters `? % \\` in a URL. Apply these after the escapes above'],
  ['%2C', 'A comma in the value of an extension'],
];

/** Pages of the manual, as `docs/NAME.md`. `npm run docs` puts them beside this page, in `api/documents/`. */
export const MANUAL: Readonly<Record<string, string>> = {
  input: 'Errors and mends',
  extensions: 'Extensions',
  templates: 'Templates',
  search: 'Searching',
  watch: 'Watching for changes',
  login: 'Logins',
  scan: 'Checking config files',
  cli: 'The command',
  resolver: 'The resolver',
};

export const RFCS: Readonly<Record<number, string>> = { 4514: 'DNs', 4515: 'filters', 4516: 'URLs' };
