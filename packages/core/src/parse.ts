import { LdapSyntaxError, type ParseOptions } from '@ldapurl/dn';
import { readPlainUrl } from './read/plain.js';
import { type Part, readUrl } from './read/url.js';
import type { LdapUrl, Span } from './types.js';

/**
 * Reads an LDAP URL and checks its DN and filter. Unless `strict` is set, it also reads the forms that people
 * commonly write, such as unencoded spaces or a filter without its outer parentheses.
 *
 * @example
 * parse('ldap://h/o=x?mail?sub?(cn=Ann%20Lee)');
 * // { scheme: 'ldap', host: 'h', dn: 'o=x', attributes: ['mail'], scope: 'sub', filter: '(cn=Ann Lee)' }
 * @throws {@link LdapSyntaxError}
 */
export function parse(text: string, options?: ParseOptions): LdapUrl {
  if (!options?.strict) return readPlainUrl(text) ?? readUrl(text);
  // A real error later in the text says more than a form that is only tolerated.
  let first: LdapSyntaxError | undefined;
  const url = readUrl(text, {
    tolerate(...fault) {
      first ??= new LdapSyntaxError(...fault);
    },
  });
  if (first) throw first;
  return url;
}

/**
 * Where each part that is not empty stands in the text of a URL. `server` is the host and port.
 *
 * @example
 * locateParts('ldap://h/o=x'); // { server: { offset: 7, length: 1 }, dn: { offset: 9, length: 3 } }
 * @throws {@link LdapSyntaxError}
 */
export function locateParts(text: string): Partial<Record<Part, Span>> {
  const parts: Partial<Record<Part, Span>> = {};
  readUrl(text, {
    found(part, offset, length) {
      parts[part] = { offset, length };
    },
  });
  return parts;
}

/** For functions that take a URL either parsed or as text. */
export function toUrl(url: LdapUrl | string): LdapUrl {
  return typeof url === 'object' && url !== null ? url : parse(url);
}
