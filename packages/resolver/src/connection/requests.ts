import type { Control as ControlData, LdapRequest } from '@ldapurl/extensions';
import { encodeFilter, parseFilter, type Value } from '@ldapurl/filter';
import {
  Ber,
  type BerWriter,
  CompareRequest,
  Control,
  Filter,
  SearchFilter,
  type SearchFilterValues,
  SearchRequest,
} from 'ldapts';
import { asBuffer } from '../entry.js';
import { Reader } from './reader.js';

/** Any of ldapts's request messages. The connection gives it its ID. */
export interface Message {
  messageId: number;
  write(): Buffer;
}

/** An ldapts filter that is exact to the byte, which those from its own parser are not. */
export class ExactFilter extends Filter {
  readonly type: SearchFilterValues;
  readonly #content: Buffer;

  constructor(private readonly text: string) {
    super();
    const reader = new Reader(asBuffer(encodeFilter(parseFilter(text))), 0);
    this.type = (reader.bytes[0] ?? SearchFilter.present) as SearchFilterValues;
    this.#content = reader.octets(this.type, reader.bytes.length);
  }

  override write(writer: BerWriter): void {
    writer.writeBuffer(this.#content, this.type);
  }

  override toString(): string {
    return this.text;
  }
}

class OpaqueControl extends Control {
  constructor(private readonly data: ControlData) {
    super(data.oid, { critical: data.critical });
  }

  protected override writeControl(writer: BerWriter): void {
    if (this.data.value) writer.writeBuffer(asBuffer(this.data.value), Ber.OctetString);
  }
}

export function toControls(controls: readonly ControlData[]): Control[] {
  return controls.map((control) => new OpaqueControl(control));
}

export function searchRequest(request: LdapRequest, filter: ExactFilter, controls: readonly ControlData[]): Message {
  const { dn, scope, attributes, derefAliases, sizeLimit, timeLimit = 0 } = request;
  return new SearchRequest({
    messageId: 0,
    baseDN: dn,
    scope,
    derefAliases,
    sizeLimit,
    timeLimit,
    filter,
    attributes,
    controls: toControls(controls),
  });
}

/** ldapts's own request takes only text. */
export class OctetCompareRequest extends CompareRequest {
  constructor(
    dn: string,
    attribute: string,
    private readonly octets: Value,
    controls: Control[],
  ) {
    super({ messageId: 0, dn, attribute, controls });
  }

  override writeMessage(writer: BerWriter): void {
    writer.writeString(this.dn);
    writer.startSequence();
    writer.writeString(this.attribute);
    writer.writeBuffer(asBuffer(this.octets), Ber.OctetString);
    writer.endSequence();
  }
}
