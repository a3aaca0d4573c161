import type { Control as ControlData } from '@ldapurl/extensions';
import type { Value } from '@ldapurl/filter';
import { Ber, type BerWriter, CompareRequest, Control } from 'ldapts';
import { asBuffer } from '../entry.js';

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
