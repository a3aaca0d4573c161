import { ber, type Control, type SortKey } from '@ldapurl/extensions';
import { Reader, Tag } from '../connection/reader.js';
import type { FinalResult } from '../connection/reply.js';

const PAGED_RESULTS = '1.2.840.113556.1.4.319';
const SORT_REQUEST = '1.2.840.113556.1.4.473';
const SORT_RESPONSE = '1.2.840.113556.1.4.474';

/** RFC 2696 §2. It is not critical, so a server that cannot page sends everything at once. */
export function pageControl(size: number, cookie: Uint8Array | string): Control {
  return { oid: PAGED_RESULTS, value: ber.sequence([ber.integer(size), ber.octets(cookie)]) };
}

export function isPageControl({ oid }: Control): boolean {
  return oid === PAGED_RESULTS;
}

/** The cookie for the next page, or undefined after the last one. */
export function nextCookie({ controls }: FinalResult): Buffer | undefined {
  const value = controls?.get(PAGED_RESULTS);
  if (!value) return undefined;
  const reader = new Reader(value, 0);
  const end = reader.enter(Tag.Sequence, value.length);
  reader.integer(Tag.Integer, end);
  const cookie = reader.octets(Tag.OctetString, end);
  return cookie.length > 0 ? cookie : undefined;
}

/** RFC 2891 §1.1 */
export function sortControl(keys: readonly SortKey[], critical: boolean): Control {
  const encode = ({ attribute, rule, reverse }: SortKey) =>
    ber.sequence([
      ber.octets(attribute),
      ...(rule ? [ber.octets(rule, 0x80)] : []),
      ...(reverse ? [ber.boolean(true, 0x81)] : []),
    ]);
  return { oid: SORT_REQUEST, critical, value: ber.sequence(keys.map(encode)) };
}

/** RFC 2891 §1.2. A server that does not know the control sends no response to it. */
export function wasSorted({ controls }: FinalResult): boolean {
  const value = controls?.get(SORT_RESPONSE);
  if (!value) return false;
  const reader = new Reader(value, 0);
  return reader.integer(Tag.Enumerated, reader.enter(Tag.Sequence, value.length)) === 0;
}
