import { format, type LdapUrl, parse, redact, type UrlExtension } from '@ldapurl/core';
import { EXTENSION_NAMES, hasName, isBuiltInName, MANAGE_DSA_IT, toBytes, toHex, toText, UNSAFE } from '@ldapurl/text';
import { applyStudioSettings } from './built-in/studio.js';
import { prepareRequest } from './prepare.js';
import { withBuiltIns } from './registry.js';
import type { LdapRequest } from './types.js';

/** Quotes a word for a POSIX shell. Control characters become `\XX` escapes, which both DNs and filters accept. */
function quote(word: string): string {
  const visible = word.replace(UNSAFE, (character) => toHex(toBytes(character), '\\'));
  return /^[\w@+,./:-][\w@+,./:=-]*$/.test(visible) ? visible : `'${visible.replaceAll("'", "'\\''")}'`;
}

function flagsOf(
  { startTls = 'off', bind, sizeLimit, timeLimit, pageSize, derefAliases, sort, controls }: LdapRequest,
  { scheme, extensions }: LdapUrl,
): string[] {
  const keys = sort?.map(
    ({ attribute, rule, reverse }) => `${reverse ? '-' : ''}${attribute}${rule ? `:${rule}` : ''}`,
  );
  const sortIsCritical = extensions?.some(({ type, critical }) => critical && hasName(EXTENSION_NAMES.sort, type));
  const flags = [
    startTls !== 'off' && scheme !== 'ldaps' && [startTls === 'try' ? '-Z' : '-ZZ'],
    bind?.name && ['-D', bind.name, '-W'],
    sizeLimit && ['-z', String(sizeLimit)],
    timeLimit && ['-l', String(timeLimit)],
    pageSize && ['-E', `pr=${pageSize}/noprompt`],
    derefAliases && ['-a', derefAliases],
    keys && ['-E', `${sortIsCritical ? '!' : ''}sss=${keys.join('/')}`],
    ...controls.map(({ oid, critical, value = '' }) =>
      oid === MANAGE_DSA_IT ? [critical ? '-MM' : '-M'] : ['-e', `!authzid=${toText(value)}`],
    ),
  ];
  return flags.flatMap((words) => words || []);
}

/**
 * Returns the `ldapsearch` command that makes the same search, quoted for a POSIX shell. The command holds no password.
 * `omitted` lists the extensions that ldapsearch has no flag for.
 *
 * @example
 * (await toLdapsearch(parse('ldap://h/o=x?cn'))).command; // "ldapsearch -x -LLL -H ldap://h -b o=x -s base '(objectClass=*)' cn"
 */
export async function toLdapsearch(given: LdapUrl): Promise<{ command: string; omitted: string[] }> {
  // A misplaced password may be in the filter, the DN or another extension's value.
  const text = format(given);
  const hidden = redact(text);
  const url = applyStudioSettings(hidden === text ? given : parse(hidden), withBuiltIns());
  const { scheme, host, port, extensions = [] } = url;
  // x-window is left out, because ldapsearch would keep asking at the terminal for the next window.
  const known = extensions.filter(({ type }) => isBuiltInName(type) && !hasName(EXTENSION_NAMES.window, type));
  const { request, applied } = await prepareRequest({ ...url, extensions: known }, withBuiltIns());
  const isObeyed = (each: UrlExtension) => applied.some(({ extension }) => extension === each);
  const words = [
    ...['ldapsearch', '-x', '-LLL'],
    // Without -H, ldapsearch takes the scheme and port from ldap.conf, and so might send a password without TLS.
    ...(host || port || scheme !== 'ldap' ? ['-H', format({ scheme, host, port })] : []),
    ...flagsOf(request, url),
    ...['-b', request.dn, '-s', request.scope === 'subordinates' ? 'children' : request.scope],
    request.filter,
    ...(url.attributes ?? []),
  ];
  return {
    command: words.map(quote).join(' '),
    omitted: extensions.filter((each) => !isObeyed(each)).map(({ type }) => type),
  };
}
