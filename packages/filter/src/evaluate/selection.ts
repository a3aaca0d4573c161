import { fail } from '../error.js';
import { findAttributes, readDescription } from './description.js';
import { operational } from './schema.js';
import type { AttributeData } from './types.js';

/**
 * Returns a function that applies a search's attribute list (RFC 4511 §4.5.1.8) with no server. The function keeps the
 * attributes that a server would send, in their original order.
 *
 * @group For our own tools
 * @example
 * compileSelection(['cn'])(entry.attributes); // cn, and subtypes such as cn;lang-fr
 * @throws {@link LdapSyntaxError} with the code `filter-unsupported` for `@class` and for part of a range.
 */
export function compileSelection(
  selectors: readonly string[],
): <Attribute extends AttributeData>(attributes: readonly Attribute[]) => Attribute[] {
  const allUser = selectors.length === 0 || selectors.includes('*');
  const allOperational = selectors.includes('+');
  const wanted = selectors.map((selector) => {
    const whole = selector.replace(/;range=0-\*/i, '');
    if (/^@|;range=/i.test(whole)) fail('filter-unsupported', `Only a server can select the attributes ${selector}`);
    return readDescription(whole);
  });
  return (attributes) => {
    const named = new Set(wanted.flatMap((description) => findAttributes(attributes, description)));
    const isOperational = (name: string) => operational.has(readDescription(name).type);
    return attributes.filter(
      (attribute) => named.has(attribute) || (isOperational(attribute.name) ? allOperational : allUser),
    );
  };
}
