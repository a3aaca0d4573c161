import type { Control as ControlData } from '@ldapurl/extensions';
import type { Value } from '@ldapurl/filter';
import { AbandonRequest, Ber, type BerWriter, CompareRequest, Control, ExtendedRequest, UnbindRequest } from 'ldapts';
import { asBuffer } from '../entry.js';

/** A request, in the shape of ldapts's. The connection gives it its ID. */
export interface Message {
  messageId: number;
  write(): Buffer;
}

/** RFC 4532 */
export const WHO_AM_I = '1.3.6.1.4.1.4203.1.11.3';

/** RFC 4511 §4.3 */
export const unbindRequest = (): Message => new UnbindRequest({ messageId: 0 });
/** RFC 4511 §4.11 */
export const abandonRequest = (abandonId: number): Message => new AbandonRequest({ messageId: 0, abandonId });
/** RFC 4511 §4.12 */
export const extendedRequest = (oid: string): Message => new ExtendedRequest({ messageId: 0, oid });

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
