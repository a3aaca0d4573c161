import type { Operation } from '../dispatch/types.js';
import { OctetCompareRequest } from '../protocol/ldapts-requests.js';
import { Done } from '../protocol/reader.js';
import { checkSize, type InputValue, invalid, toAttribute } from './attributes.js';
import { exchange } from './exchange.js';
import { routed } from './routed.js';

/** RFC 4511 §4.10 */
export function compare(attribute: string, value: InputValue): Operation {
  const asserted = toAttribute(attribute, [value]);
  checkSize([asserted]);
  const [octets = invalid('compare needs a value')] = asserted.values;
  const send = exchange(Done.Compare, (dn, controls) => new OctetCompareRequest(dn, attribute, octets, controls));
  return { name: 'compare', dispatch: routed(send) };
}
