import { berElement } from '@ldapurl/text';
import { envelope } from './envelope.js';

/** A request, in the shape of ldapts's. The connection gives it its ID. */
export interface Message {
  messageId: number;
  write(): Buffer;
}

const UNBIND_REQUEST = 0x42;
const ABANDON_REQUEST = 0x50;
const EXTENDED_REQUEST = 0x77;
const REQUEST_NAME = 0x80;

/** RFC 4532 */
export const WHO_AM_I = '1.3.6.1.4.1.4203.1.11.3';

/** RFC 4511 §4.3 */
export const unbindRequest = (): Message => envelope(berElement(UNBIND_REQUEST, []), []);
/** RFC 4511 §4.11 */
export const abandonRequest = (abandonId: number): Message => envelope(berElement(ABANDON_REQUEST, abandonId), []);
/** RFC 4511 §4.12 */
export const extendedRequest = (oid: string): Message =>
  envelope(berElement(EXTENDED_REQUEST, [berElement(REQUEST_NAME, oid)]), []);
