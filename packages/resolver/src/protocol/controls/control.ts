import type { Entry } from '../../entry.js';
import { Reader, Tag } from '../reader.js';

/** A control that a server has sent (RFC 4511 §4.1.11). */
export interface ResponseControl {
  readonly oid: string;
  readonly value?: Buffer;
}

export interface HasControls {
  readonly controls: readonly ResponseControl[];
}

export const NO_CONTROLS: readonly ResponseControl[] = [];

/** Its constructor returns the entry, so a subclass adds its private fields to that entry. */
class OnEntry {
  constructor(entry: Entry) {
    // biome-ignore lint/correctness/noConstructorReturn: That is its purpose.
    return entry;
  }
}

/**
 * Keeps an entry's controls where the caller cannot see them. Most entries have none, and so get no field. A WeakMap
 * would be slow when every entry has one.
 */
export class EntryControls extends OnEntry {
  #controls = NO_CONTROLS;

  static set(entry: Entry, controls: readonly ResponseControl[]): void {
    new EntryControls(entry).#controls = controls;
  }

  static get(entry: Entry): readonly ResponseControl[] | undefined {
    return #controls in entry ? entry.#controls : undefined;
  }
}

/** Reads the controls that may end a message. Fields that we do not know are skipped (RFC 4511 §4). */
export function readControls(reader: Reader, messageEnd: number): readonly ResponseControl[] {
  if (reader.peek(messageEnd) !== Tag.Controls) return NO_CONTROLS;
  const controls: ResponseControl[] = [];
  for (const listEnd = reader.enter(Tag.Controls, messageEnd); reader.at < listEnd; ) {
    const end = reader.enter(Tag.Sequence, listEnd);
    const oid = reader.text(end);
    reader.optional(Tag.Boolean, end);
    const value = reader.optional(Tag.OctetString, end);
    controls.push(value ? { oid, value } : { oid });
    reader.at = end;
  }
  return controls;
}

export function findControl({ controls }: HasControls, oid: string): ResponseControl | undefined {
  return controls.find((control) => control.oid === oid);
}

/** Reads the fields of a control whose value is a sequence. Gives undefined if the control or its value is absent. */
export function readFields<Value>(
  message: HasControls,
  oid: string,
  read: (reader: Reader, end: number) => Value,
): Value | undefined {
  const value = findControl(message, oid)?.value;
  if (!value?.length) return undefined;
  const reader = new Reader(value, 0);
  return read(reader, reader.enter(Tag.Sequence, value.length));
}
