import type { IntermediateResponse } from '@ldapurl/extensions';
import type { Entry } from '../entry.js';
import { ResolveError } from '../error.js';
import { EntryControls, type HasControls, readControls } from './controls/control.js';
import type { EntryDecoder } from './entry-decoder.js';
import { Done, malformed, type Reader, Tag } from './reader.js';
import { bareResult, describeResult, type Result, ResultCode, withoutSecretsIn } from './result.js';

const NOTICE_OF_DISCONNECTION = '1.3.6.1.4.1.1466.20036';

export interface FinalResult extends Result, HasControls {
  /** The responseName of an extended response. */
  readonly name?: string;
  /** Its responseValue, or the serverSaslCreds of a bind. */
  readonly value?: Buffer;
}

/** Fills the place of a result that we did not wait for. Its code is that of "canceled" (RFC 3909). */
export const NO_RESULT: FinalResult = { ...bareResult(118), controls: [] };

/** RFC 4511 §4.5.3 */
export interface SearchReference {
  /** Alternatives. */
  readonly urls: readonly string[];
  /** How many of its reply's entries came before it. */
  readonly position: number;
}

/** RFC 4511 §4.13 */
interface Intermediate extends IntermediateResponse {
  /** How many of its reply's entries came before it. */
  readonly position: number;
}

const [INTERMEDIATE_NAME, INTERMEDIATE_VALUE] = [0x80, 0x81];

/** What has arrived for a request since it was last read. */
export class Reply {
  readonly entries: Entry[] = [];
  readonly references: SearchReference[] = [];
  /** Undefined if none has come, and empty if nobody listens for those that have. */
  intermediates: Intermediate[] | undefined;
  /** The bytes that these took on the wire. */
  size = 0;
  /** Whether an entry has only a range of some attribute's values. */
  ranged = false;
  /** Set once the request has ended. */
  result: FinalResult | undefined;
  /** Whether the search was abandoned because its unread responses outgrew their buffer. */
  hasOverflowed = false;

  get isEmpty(): boolean {
    return this.size === 0;
  }
}

function readUrls(reader: Reader, end: number): string[] {
  const urls: string[] = [];
  while (reader.at < end) urls.push(reader.text(end));
  return urls;
}

/** RFC 4511 §4.1.9, with what §4.2.2 and §4.12 add to it. */
function readResult(reader: Reader, end: number, messageEnd: number): FinalResult {
  const resultCode = reader.integer(Tag.Enumerated, end);
  const matchedDn = reader.text(end);
  const serverMessage = reader.text(end);
  const referrals = reader.peek(end) === Tag.Referral ? readUrls(reader, reader.enter(Tag.Referral, end)) : [];
  const name = reader.optional(Tag.ResponseName, end)?.toString();
  const value = reader.optional(Tag.ServerSaslCreds, end) ?? reader.optional(Tag.ResponseValue, end);
  reader.at = end;
  const controls = readControls(reader, messageEnd);
  return { resultCode, matchedDn, serverMessage, referrals, name, value, controls };
}

/** Reads an unsolicited notification (RFC 4511 §4.4), after its ID. All are advisory but that of disconnection. */
export function readNotification(reader: Reader, messageEnd: number): void {
  const result = readResult(reader, reader.enter(Done.Extended, messageEnd), messageEnd);
  // The name is required, so one that lacks it is taken for the only notice that the standard has.
  if (result.name !== undefined && result.name !== NOTICE_OF_DISCONNECTION) return;
  const notice = withoutSecretsIn(result, []);
  throw new ResolveError('disconnected', `the server ended the session: ${describeResult(notice)}`, notice);
}

/** Reads a response into the reply, after its ID. Returns false for one that says nothing. */
export function readResponse(
  reader: Reader,
  messageEnd: number,
  done: Done,
  reply: Reply,
  entries: EntryDecoder,
  keepsIntermediates = false,
): boolean {
  const tag = reader.peek(messageEnd);
  const end = reader.enter(tag, messageEnd);
  const size = messageEnd - reader.at;
  if (tag === Tag.Intermediate) {
    reply.intermediates ??= [];
    if (!keepsIntermediates) return false;
    const oid = reader.optional(INTERMEDIATE_NAME, end)?.toString();
    reply.intermediates.push({ oid, value: reader.optional(INTERMEDIATE_VALUE, end), position: reply.entries.length });
  } else if (tag === Tag.Entry && done === Done.Search) {
    const entry = entries.decode(reader, end);
    reader.at = end;
    if (end < messageEnd) EntryControls.set(entry, readControls(reader, messageEnd));
    reply.entries.push(entry);
    reply.ranged ||= entries.ranged;
  } else if (tag === Tag.Reference && done === Done.Search) {
    reply.references.push({ urls: readUrls(reader, end), position: reply.entries.length });
  } else if (tag === done) {
    reply.result = readResult(reader, end, messageEnd);
  } else {
    // Samba refuses a critical control that it does not know with an extended response, whatever the request was.
    const result = tag === Done.Extended ? readResult(reader, end, messageEnd) : undefined;
    if (result?.resultCode !== ResultCode.UnavailableCriticalExtension)
      malformed('it is the answer to a different kind of request');
    reply.result = result;
  }
  reply.size += size + 2;
  return true;
}
