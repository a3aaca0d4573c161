import { type Dn, formatDn, isWithinScope, normalizeDn, parseDn } from '@ldapurl/dn';
import { canonicalType, dropNeedlessEscapes } from '@ldapurl/text';

/** A name that a server has sent, or undefined if it is no DN. */
export function readDn(text: string): Dn | undefined {
  try {
    return parseDn(dropNeedlessEscapes(text));
  } catch {
    return undefined;
  }
}

/** The same text for all spellings of one name. */
export function keyOf(text: string): string {
  const dn = readDn(text);
  return dn ? formatDn(normalizeDn(dn)) : text;
}

export function isAtOrBelow(text: string, base: string): boolean {
  const [dn, top] = [readDn(text), readDn(base)];
  return !!dn && !!top && isWithinScope(dn, top, 'sub');
}

export const parentOf = (dn: string) => dn.replace(/^(?:[^\\,]|\\.)*,?/s, '');

/** A value of `uniqueMember` may end in an identifier, as in `uid=ann,o=x#'0101'B` (RFC 4517 §3.3.21). */
export function withoutIdentifier(value: string): string {
  return value.replace(/(?<!\\)#'[01]*'B$/, '');
}

/** The `uid` in an entry's RDN, if it has one. */
export function namingUid(dn: string): string | undefined {
  const value = readDn(dn)?.[0]?.find(({ type }) => canonicalType(type) === 'uid')?.value;
  return typeof value === 'string' ? value : undefined;
}
