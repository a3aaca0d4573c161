import { formatDn, LdapSyntaxError, parseDn } from '@ldapurl/dn';
import { isSpecialBase } from '@ldapurl/text';
import { attempt } from '../error.js';
import { format } from '../format.js';
import { parse } from '../parse.js';
import { findSeparators } from '../read/separators.js';
import { unwrap } from '../read/unwrap.js';
import { requireText } from '../read/url.js';
import type { LdapUrl } from '../types.js';
import { moveExtension, REPAIRS } from './repairs.js';

/** Each repair reads the URL again, so their number is bounded. */
const MAX_REPAIRS = 24;

/** Writes a URL with its DN in strict syntax, and otherwise as it is. */
export function formatStrictly(url: LdapUrl): string {
  const { dn = '' } = url;
  const legacy = !isSpecialBase(dn) && attempt(() => parseDn(dn, { strict: true })) instanceof Error;
  return format(legacy ? { ...url, dn: formatDn(parseDn(dn)) } : url);
}

/**
 * The URL that was probably meant, written correctly, or undefined if there is no telling. Secret extensions are
 * kept; a user name and password before the host are dropped. A strictly valid URL keeps its meaning.
 *
 * @example
 * mend('ldap://h/cn=Lee, Ann,o=x?sub?(sn=Lee)'); // 'ldap://h/cn=Lee%5C,%20Ann,o=x??sub?(sn=Lee)'
 */
export function mend(input: string): string | undefined {
  if (attempt(() => requireText(input)) || findSeparators(input).length > 0) return undefined;
  let text = moveExtension(unwrap(input).text);
  for (let repairs = 0; repairs <= MAX_REPAIRS; repairs++) {
    const result = attempt(() => parse(text));
    if (!(result instanceof LdapSyntaxError)) return formatStrictly(result);
    const repaired = attempt(() => REPAIRS[result.code]?.(text, result));
    if (typeof repaired !== 'string' || repaired === text) return undefined;
    text = repaired;
  }
  return undefined;
}
