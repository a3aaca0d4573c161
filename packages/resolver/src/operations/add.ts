import { AddRequest } from 'ldapts';
import type { Operation } from '../dispatch/types.js';
import { Done } from '../protocol/reader.js';
import { checkSize, type InputValue, requireValues, toAttribute } from './attributes.js';
import { exchange } from './exchange.js';
import { routed } from './routed.js';

/** RFC 4511 §4.7 */
export function add(entry: Readonly<Record<string, InputValue | readonly InputValue[]>>): Operation {
  const attributes = Object.entries(entry).map(([type, values]) => requireValues(toAttribute(type, values)));
  checkSize(attributes);
  const send = exchange(Done.Add, (dn, controls) => new AddRequest({ messageId: 0, dn, attributes, controls }));
  return { name: 'add', dispatch: routed(send) };
}
