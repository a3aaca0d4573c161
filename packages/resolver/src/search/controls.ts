import { ber, type Control, type SortKey } from '@ldapurl/extensions';
import { Reader, Tag } from '../connection/reader.js';
import type { FinalResult } from '../connection/reply.js';

const PAGED_RESULTS = '1.2.840.113556.1.4.319';
const SORT_REQUEST = '1.2.840.113556.1.4.473';
const SORT_RESPONSE = '1.2.840.113556.1.4.474';

/** Active Directory's greatest. */
export const PAGE_SIZE = 1000;

/** RFC 2696 §2. Unless it is critical, a server that cannot page sends everything at once. */
function encodePageControl(size: number, critical: boolean, cookie: Uint8Array | string = ''): Control {
  return { oid: PAGED_RESULTS, critical, value: ber.sequence([ber.integer(size), ber.octets(cookie)]) };
}

const USUAL_FIRST_PAGE = /* @__PURE__ */ encodePageControl(PAGE_SIZE, false);

export function pageControl(size: number, critical: boolean, cookie?: Uint8Array): Control {
  return size === PAGE_SIZE && !critical && !cookie ? USUAL_FIRST_PAGE : encodePageControl(size, critical, cookie);
}

export function isPageControl({ oid }: Control): boolean {
  return oid === PAGED_RESULTS;
}

/** Finds a response control whose value is a sequence, and gives a reader inside that and where it ends. */
function openControl({ controls }: FinalResult, oid: string): [Reader, number] | undefined {
  if (!controls) return undefined;
  for (const reader = new Reader(controls, 0); reader.at < controls.length; ) {
    const end = reader.enter(Tag.Sequence, controls.length);
    if (reader.takeIf(oid, end)) {
      if (reader.peek(end) === Tag.Boolean) reader.octets(Tag.Boolean, end);
      return [reader, reader.enter(Tag.Sequence, reader.enter(Tag.OctetString, end))];
    }
    reader.at = end;
  }
  return undefined;
}

/** The cookie for the next page, or undefined after the last one. */
export function nextCookie(result: FinalResult): Buffer | undefined {
  const [reader, end = 0] = openControl(result, PAGED_RESULTS) ?? [];
  if (!reader) return undefined;
  reader.integer(Tag.Integer, end);
  const cookieEnd = reader.enter(Tag.OctetString, end);
  return cookieEnd > reader.at ? reader.bytes.subarray(reader.at, cookieEnd) : undefined;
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
export function wasSorted(result: FinalResult): boolean {
  const [reader, end = 0] = openControl(result, SORT_RESPONSE) ?? [];
  return reader?.integer(Tag.Enumerated, end) === 0;
}
