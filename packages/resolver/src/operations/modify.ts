import { Change, ModifyRequest } from 'ldapts';
import { ANY, checkShape } from '../common/shape.js';
import type { Operation } from '../dispatch/types.js';
import { freshBind } from '../interceptors/fresh-bind.js';
import { Done } from '../protocol/reader.js';
import { checkSize, type InputValue, invalid, requireValues, toAttribute } from './attributes.js';
import { exchange } from './exchange.js';
import { routed } from './routed.js';

/** One change to an attribute, for {@link Resolver.modify}. */
export interface Modification {
  readonly operation: 'add' | 'delete' | 'replace';
  readonly attribute: string;
  /** The values to add, delete or replace. With no values, `delete` and `replace` remove the whole attribute. */
  readonly values?: InputValue | readonly InputValue[];
}

/** Those of RFC 4519, RFC 3112, Active Directory and Samba, by name or OID, with any options. */
const PASSWORD_ATTRIBUTE =
  /^(?:userPassword|2\.5\.4\.35|authPassword|1\.3\.6\.1\.4\.1\.4203\.1\.3\.4|unicodePwd|1\.2\.840\.113556\.1\.4\.90|clearTextPassword)(?:;|$)/i;

function toChange(change: Modification): Change {
  // A misspelt `values` would turn the removal of one value into that of all.
  checkShape(change, { operation: ANY, attribute: ANY, values: ANY }, 'a change');
  const { operation, attribute, values } = change;
  if (!['add', 'delete', 'replace'].includes(operation)) invalid('The operation of a change is add, delete or replace');
  const modification = toAttribute(attribute, values);
  return new Change({ operation, modification: operation === 'add' ? requireValues(modification) : modification });
}

/** RFC 4511 §4.6 */
export function modify(modifications: readonly Modification[]): Operation {
  if (!Array.isArray(modifications)) invalid('modify takes a list of changes');
  const changes = modifications.map(toChange);
  checkSize(changes.map(({ modification }) => modification));
  const send = exchange(Done.Modify, (dn, controls) => new ModifyRequest({ messageId: 0, dn, changes, controls }));
  const changesPassword = changes.some(({ modification }) => PASSWORD_ATTRIBUTE.test(modification.type));
  return { name: 'modify', dispatch: routed(changesPassword ? freshBind(send) : send) };
}
