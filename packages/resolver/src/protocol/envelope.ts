import type { Control } from '@ldapurl/extensions';
import { type BerElement, berElement, encodeBer } from '@ldapurl/text';
import { Tag } from './reader.js';
import type { Message } from './requests.js';

// What a search needs is encoded here, and updates and compares by ldapts. Its writer takes a fresh kilobyte outside the
// heap for each message, and collecting those was the largest cost of a small search.

export const text = (value: string | Uint8Array) => berElement(Tag.OctetString, value);
export const FALSE = berElement(Tag.Boolean, 0);
export const TRUE = berElement(Tag.Boolean, Uint8Array.of(0xff));

function control({ oid, critical, value }: Control): BerElement {
  const fields = [text(oid)];
  if (critical) fields.push(TRUE);
  if (value) fields.push(text(value));
  return berElement(Tag.Sequence, fields);
}

/** RFC 4511 §4.1.1 */
export function envelope(operation: BerElement, controls: readonly Control[]): Message {
  return {
    messageId: 0,
    write() {
      const fields = [berElement(Tag.Integer, this.messageId), operation];
      if (controls.length > 0) fields.push(berElement(Tag.Controls, controls.map(control)));
      return encodeBer(berElement(Tag.Sequence, fields), Buffer.allocUnsafe) as Buffer;
    },
  };
}
