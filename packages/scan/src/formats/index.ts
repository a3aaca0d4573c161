import { basename, dirname } from 'node:path';
import { hasProseKey } from '../unsure.js';
import { type Value, within } from '../value.js';
import { PEM_START, readPem } from './certificate.js';
import { readJson } from './json.js';
import { readLdif } from './ldif.js';
import { ROFF, readMarkedUp, readProse } from './prose.js';
import { readApache, readNginx, readPgHba, readPlain, readSlapdConf } from './servers.js';
import {
  readAlmostYaml,
  readCsv,
  readDotEnv,
  readHcl,
  readProperties,
  readSystemd,
  readToml,
  readUnknown,
} from './settings.js';
import { readDockerfile, readShell } from './shell.js';
import { HTML, readAlmostXml, readXml } from './xml.js';
import { readYaml } from './yaml.js';

/** How a format writes names and their values. */
export type Syntax = 'yaml' | 'json' | 'xml' | 'properties' | 'shell' | 'lines';

export interface Format {
  /** Matches the names of files in this format. */
  readonly names?: RegExp;
  /** Recognises the format by a file's content, if its name does not show it. */
  readonly content?: RegExp;
  /** Matches escapes that could hide the word "ldap". A file with neither such escapes nor that word is not parsed. */
  readonly escapes?: RegExp;
  /** Without it, the option `settings` does not read the format. */
  readonly syntax?: Syntax;
  /** Finds the values in a text. Returns undefined if the parser refuses the text, and `fallback` is then used. */
  readonly read: (text: string) => Iterable<Value> | undefined;
  readonly fallback?: (text: string) => Iterable<Value>;
}

const endings = (list: string, others = '$^') => new RegExp(`\\.(?:${list.replaceAll(' ', '|')})$|${others}`, 'i');
const CODE =
  'c cc cpp cxx h hpp cs fs vb vbs java kt kts scala groovy gradle clj go rs swift m js mjs cjs jsx ts mts cts tsx vue svelte py pyi rb php jsp aspx? pp pl pm t lua tcl r ex exs erl hs dart sql ps1 psm1 bat cmd m4 ac am mk map';
const CODE_FILE = new RegExp(String.raw`\.(?:${CODE.replaceAll(' ', '|')})$`);
const TEST_CODE = new RegExp(
  String.raw`(?:^test_.*|^conftest|[._-](?:tests?|spec)|[a-z\d](?:Tests?|IT|Spec))${CODE_FILE.source}`,
);
const TEST_FOLDER = /^(?:tests?|spec|__tests__)$/i;
const TESTS: Format = {
  names: TEST_CODE,
  read: (text) => Array.from(readProse(text, true), (value) => ({ ...value, isFixture: true })),
};
const PROSE =
  'md mdx markdown rst adoc asciidoc txt text tex pod po pot xlf xliff resx arb strings log diff patch snap ipynb';

/** The keys whose values are shell scripts, in Ansible, Compose and CI files. */
const SCRIPT_KEYS = '^(?:run|shell|(?:before_|after_)?script|command|cmd)$';

export const LDIF: Format = {
  names: endings('ldif ldf'),
  content:
    /^\ufeff?(?:(?:#.*| .*)?(?:\r\n|\r(?!\n)|\n))*(?:(?:memberURL|aci|olc\w+)::? |version: ?1\s+(?:#|dn:)|dn::? ?(?:[\w.-]+ ?=|[\w+/]{4}|[\r\n]))/i,
  read: readLdif,
};
const UNKNOWN: Format = { escapes: /[adlp]\\[\r\n]/i, syntax: 'lines', read: readUnknown };
const YAML: Format = {
  names: endings('ya?ml sls'),
  content: /^(?:(?:#.*)?\r?\n)*(?:---|[\w.-]+:\s)/,
  escapes: /\\[ux\r\n]/,
  syntax: 'yaml',
  read: readYaml,
  fallback: readAlmostYaml,
};
const CERTIFICATES: Format = {
  names: endings('pem crt cer cert der p7[bc] ca-bundle'),
  content: new RegExp(`^(?:${PEM_START.source}|Certificate:\\s+Data:|Bag Attributes|subject=)`),
  read: (text) => readPem(text, true),
};

/**
 * To add a format, write its reader and list it here. The first format whose `names` match is used, or else the first
 * whose `content` does.
 */
const FORMATS: readonly Format[] = [
  LDIF,
  CERTIFICATES,
  YAML,
  {
    names: endings('json[cl5]? ndjson'),
    content: /^\s*(?:\{\s*"|\[\s*["{])/,
    escapes: /\\u00/,
    syntax: 'json',
    read: readJson,
    fallback: readAlmostYaml,
  },
  {
    names: endings('xml xsd xslt? plist'),
    content: /^\s*<(?:\?xml|configuration\b)/,
    escapes: /&#/,
    syntax: 'xml',
    read: readXml,
    fallback: readAlmostXml,
  },
  { names: endings('tf tfvars hcl nomad'), syntax: 'lines', read: readHcl },
  { names: endings('csv tsv'), read: readCsv },
  {
    names: endings('properties'),
    content: /^[\w.-]+ ?= ?ldap[si]?\\:/m,
    escapes: /\\/,
    syntax: 'properties',
    read: readProperties,
  },
  { names: endings('toml'), escapes: /\\[u\r\n]/, syntax: 'lines', read: readToml },
  { names: endings('env', '^\\.env(?:\\.|$)'), syntax: 'lines', read: readDotEnv },
  { names: endings('dockerfile', '^(?:Docker|Container)file(?:\\.|$)'), syntax: 'shell', read: readDockerfile },
  {
    names: endings('sh bash ksh zsh envrc bashrc profile', SCRIPT_KEYS),
    content: /^#!.*\b(?:ba|da|k|z)?sh\b/,
    syntax: 'shell',
    read: readShell,
  },
  TESTS,
  {
    names: endings(CODE, '^(?:Make|Jenkins|Vagrant|Rake)file$'),
    content: /^#!/,
    read: (text) => readProse(text, true),
  },
  { content: /^\.TH /m, read: (text) => readMarkedUp(text, ROFF) },
  { names: endings('service socket timer container'), content: /^\[Service\]/m, syntax: 'shell', read: readSystemd },
  {
    names: /^(?:httpd|apache2)\.conf$|\.htaccess$/,
    content: /^[ \t]*AuthLDAPURL[ \t\\]/im,
    escapes: UNKNOWN.escapes,
    syntax: 'lines',
    read: readApache,
  },
  { names: /^nginx\.conf$/, content: /^[ \t]*ldap_server[ \t]+\S+\s*\{/m, syntax: 'lines', read: readNginx },
  {
    names: /^pg_hba\.conf$/,
    content: /^[ \t]*(?:host\w*|local)[ \t].*[ \t]ldap[ \t\\]/m,
    escapes: UNKNOWN.escapes,
    read: readPgHba,
  },
  {
    names: /^slapd.*\.conf$/,
    content: /^(?:database[ \t]+\w+\s*$|syncrepl\s|authz-regexp\s)/m,
    syntax: 'lines',
    read: readSlapdConf,
  },
  { names: /^(?:sssd|smb|ldap|nslcd)\.conf$|^\.?ldaprc$|\.ini$/, syntax: 'lines', read: readPlain },
  { names: endings('html? xhtml sgml'), read: (text) => readMarkedUp(text, HTML) },
  {
    names: endings(PROSE, '^(?:README|NEWS|CHANGE(?:S|LOG)|INSTALL|TODO|FAQ|LICEN[CS]E|copyright)\\b'),
    // A file that is only a list of URLs is not prose, whatever its name.
    read: (text) => (/^(?![ \t]*(?:ldap[si]?:|#|$))/im.test(text) ? readProse(text) : readUnknown(text)),
  },
];

/**
 * The endings of templates, samples and backups. They are removed before the format is chosen, so app.yaml.j2 is YAML.
 */
const COPY_ENDING =
  /(?:\.(?:j2|jinja2?|te?mpl|tpl|template|gotmpl|ctmpl|erb|epp|in|example|sample|dist|default|bak|orig|old)|~)+$/i;

function formatOfName(path: string): Format | undefined {
  const name = basename(path).replace(COPY_ENDING, '');
  if (TEST_FOLDER.test(basename(dirname(path))) && CODE_FILE.test(name)) return TESTS;
  return FORMATS.find(({ names }) => names?.test(name));
}

/** Whether a file is LDIF. The content counts for a .txt file too, since exports are often saved as text. */
export function isLdif(path: string, start: string): boolean {
  if (/\.ldi?f/i.test(path) && formatOfName(path) === LDIF) return true;
  return LDIF.content?.test(start) === true && (!formatOfName(path) || /\.txt$/i.test(path));
}

/** Whether the file is slapd's, or has the word "ldap", a certificate, or an escape that could hide the word. */
export function isWorthReading(path: string, text: string): boolean {
  if (/ldap/i.test(text) || /slapd[^/]*\.conf/.test(path) || text.includes('-----BEGIN ')) return true;
  return (text.includes('\\') || text.includes('&#')) && (formatOfName(path) ?? UNKNOWN).escapes?.test(text) === true;
}

export function formatOf(path: string, text: string): Format {
  return formatOfName(path) ?? FORMATS.find(({ content }) => content?.test(text)) ?? UNKNOWN;
}

/**
 * Looks inside a value that is a script or a whole file, as in a ConfigMap. The value's key serves as the file name.
 */
function* unpack(value: Value, depth: number): Generator<Value> {
  const { key, spans: [span] = [] } = value;
  if (key === undefined || !span) return yield value;
  const text = value.text.slice(span.offset, span.offset + span.length);
  const format = depth > 0 && !/^ldap[si]?:[/\\]/i.test(text) ? formatOf(key, text) : UNKNOWN;
  if ((format === UNKNOWN || format === YAML) && !/[\r\n]/.test(text)) return yield value;
  const outer = { ...value, isProse: value.isProse || hasProseKey(value) };
  for (const inner of readWith(format === CERTIFICATES ? UNKNOWN : format, text, depth - 1))
    yield within(outer, span.offset, inner);
}

function* readWith({ read, fallback }: Format, text: string, depth: number): Generator<Value> {
  let values: Iterable<Value> | undefined;
  try {
    values = read(text);
  } catch (error) {
    // The text is nested too deeply for its parser.
    if (!(error instanceof RangeError) || !fallback) throw error;
  }
  for (const value of values ?? fallback?.(text) ?? []) yield* depth < 0 ? [value] : unpack(value, depth);
}

/** The values of a text that may hold a URL. */
export function* readValues(format: Format, text: string): Generator<Value> {
  yield* readWith(format, text, 2);
  if (format !== CERTIFICATES && format !== LDIF) yield* readPem(text, false);
}
