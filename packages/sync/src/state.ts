import { createHash, randomBytes } from 'node:crypto';
import { format, type LdapUrl, normalize, parse, parseList } from '@ldapurl/core';
import { ResolveError, type Urls } from '@ldapurl/resolver';
import { Copy } from './copy.js';
import { RECORD_BYTES } from './table.js';

// The stored format is one line of six fields, joined by dots:
// - The name, and then the version. Any other version is refused.
// - The selection: 16 hex digits of the SHA-256 of the normalized URL, without its server and extensions.
// - The seed for the entries' hashes: 16 random hex digits.
// - The entries in base64url, 24 bytes each: the UUID, and a 53-bit hash of the DN and values as a big-endian double.
// - The checksum: the first 16 hex digits of the SHA-256 of the text before the last dot.

const NAME = 'ldapurl-sync';
const VERSION = '1';

const hash = (text: string) => createHash('sha256').update(text).digest('hex').slice(0, 16);

function readUrls(urls: Urls): LdapUrl[] {
  try {
    return [urls].flat().map((url) => (typeof url === 'string' ? parse(url) : url));
  } catch (error) {
    if (typeof urls === 'string' && (error as { code?: string }).code === 'url-list') return parseList(urls);
    throw error;
  }
}

/** Names what the URLs select. Servers and extensions are left out, so it suits a replica and holds no secret. */
export function fingerprintOf(urls: Urls): string {
  const selections = readUrls(urls).map(({ dn, attributes, scope, filter }) =>
    format(normalize({ scheme: 'ldap', dn, attributes, scope, filter })),
  );
  return hash([...new Set(selections)].sort().join(' '));
}

export function writeState(copy: Copy, fingerprint: string): string {
  const text = [NAME, VERSION, fingerprint, copy.seed.toString('hex'), copy.toRecords().toString('base64url')].join(
    '.',
  );
  return `${text}.${hash(text)}`;
}

function refuse(why: string): never {
  throw new ResolveError(
    'invalid-argument',
    `The state ${why}. To start again, empty your copy and watch with no state`,
  );
}

export function readState(state: unknown, fingerprint: string): Copy {
  if (state === undefined) return new Copy(randomBytes(8));
  if (typeof state !== 'string') refuse('is not a string');
  const fields = state.trim().split('.');
  const checksum = fields.pop();
  const [name, version = '', selection, seed = '', body = ''] = fields;
  if (name === NAME && version !== VERSION && /^\d{1,4}$/.test(version))
    refuse(`has version ${version}, and this release reads only version ${VERSION}`);
  const records = Buffer.from(body, 'base64url');
  const isWellFormed = name === NAME && /^[0-9a-f]{16}$/.test(seed) && records.length % RECORD_BYTES === 0;
  if (!isWellFormed || checksum !== hash(fields.join('.'))) refuse('is damaged, or is not from a watch');
  if (selection !== fingerprint) refuse('is from a URL with another DN, scope, filter or list of attributes');
  return new Copy(Buffer.from(seed, 'hex'), records);
}
