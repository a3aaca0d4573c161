import type { Entry } from '../entry.js';
import { ResolveError } from '../error.js';
import { describeResult, type Result, withoutSecretsIn } from '../result.js';
import type { EntryDecoder } from './entry-decoder.js';
import { Done, malformed, Reader, Tag } from './reader.js';

export interface FinalResult extends Result {
  /** The BER of the response's controls. */
  readonly controls?: Buffer;
}

/** What has arrived for an operation since it was last read. */
export class Reply {
  readonly entries: Entry[] = [];
  /** Each holds alternatives. */
  readonly references: string[][] = [];
  /** Whether an entry has only a range of some attribute's values. */
  ranged = false;
  /** Set once the operation has ended. */
  result: FinalResult | undefined;

  get isEmpty(): boolean {
    return this.entries.length === 0 && this.references.length === 0 && !this.result;
  }
}

/** The operation that a connection is waiting for. */
export interface Expected {
  readonly id: number;
  readonly done: Done;
}

function readUrls(reader: Reader, end: number): string[] {
  const urls: string[] = [];
  while (reader.at < end) urls.push(reader.text(end));
  return urls;
}

function readResult(reader: Reader, end: number, messageEnd: number): FinalResult {
  const resultCode = reader.integer(Tag.Enumerated, end);
  const matchedDn = reader.text(end);
  const serverMessage = reader.text(end);
  const referrals = reader.peek(end) === Tag.Referral ? readUrls(reader, reader.enter(Tag.Referral, end)) : [];
  reader.at = end;
  const controls = reader.peek(messageEnd) === Tag.Controls ? reader.copy(Tag.Controls, messageEnd) : undefined;
  return { resultCode, matchedDn, serverMessage, referrals, controls };
}

/** Decodes one message into the reply. It throws for one that means the connection cannot go on. */
export function decodeMessage(
  bytes: Buffer,
  start: number,
  messageEnd: number,
  expected: Expected | undefined,
  reply: Reply,
  entries: EntryDecoder,
): void {
  const reader = new Reader(bytes, start);
  const id = reader.integer(Tag.Integer, messageEnd);
  const tag = reader.peek(messageEnd);
  const end = reader.enter(tag, messageEnd);

  if (id === 0 && tag === Done.Extended) {
    // RFC 4511 §4.4. The only notice that is defined is the one of disconnection.
    const notice = withoutSecretsIn(readResult(reader, end, messageEnd), []);
    throw new ResolveError('disconnected', `the server ended the session: ${describeResult(notice)}`, notice);
  }
  if (id !== expected?.id || reply.result) malformed('it answers no request');

  if (tag === Tag.Entry && expected.done === Done.Search) {
    reply.entries.push(entries.decode(reader, end));
    reply.ranged ||= entries.ranged;
  } else if (tag === Tag.Reference && expected.done === Done.Search) {
    reply.references.push(readUrls(reader, end));
  } else if (tag === expected.done) {
    reply.result = readResult(reader, end, messageEnd);
  } else if (tag !== Tag.Intermediate) {
    malformed('it answers another kind of request');
  }
}
