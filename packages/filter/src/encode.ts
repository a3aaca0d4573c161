import { type BerElement, berElement, encodeBer } from '@ldapurl/text';
import type { Filter, Value } from './types.js';
import { validateFilter } from './validate.js';

// RFC 4511 §4.5.1
const TAGS = {
  and: 0xa0,
  or: 0xa1,
  not: 0xa2,
  equal: 0xa3,
  substrings: 0xa4,
  greaterOrEqual: 0xa5,
  lessOrEqual: 0xa6,
  present: 0x87,
  approx: 0xa8,
  extensible: 0xa9,
} as const;

const enum Tag {
  OctetString = 0x04,
  Sequence = 0x30,
  Initial = 0x80,
  Any = 0x81,
  Final = 0x82,
}

const enum ExtensibleTag {
  MatchingRule = 0x81,
  Type = 0x82,
  MatchValue = 0x83,
  DnAttributes = 0x84,
}

function optional(tag: number, value: Value | undefined): BerElement[] {
  return value === undefined ? [] : [berElement(tag, value)];
}

function contentOf(filter: Filter): BerElement['content'] {
  switch (filter.type) {
    case 'and':
    case 'or':
      return filter.filters.map(elementOf);
    case 'not':
      return [elementOf(filter.filter)];
    case 'present':
      return filter.attribute;
    case 'substrings': {
      const any = filter.any.map((part) => berElement(Tag.Any, part));
      const parts = [...optional(Tag.Initial, filter.initial), ...any, ...optional(Tag.Final, filter.final)];
      return [berElement(Tag.OctetString, filter.attribute), berElement(Tag.Sequence, parts)];
    }
    case 'extensible':
      return [
        ...optional(ExtensibleTag.MatchingRule, filter.rule),
        ...optional(ExtensibleTag.Type, filter.attribute),
        berElement(ExtensibleTag.MatchValue, filter.value),
        ...optional(ExtensibleTag.DnAttributes, filter.dnAttributes ? Uint8Array.of(0xff) : undefined),
      ];
    default:
      return [berElement(Tag.OctetString, filter.attribute), berElement(Tag.OctetString, filter.value)];
  }
}

function elementOf(filter: Filter): BerElement {
  return berElement(TAGS[filter.type], contentOf(filter));
}

/**
 * The BER encoding of a filter, as it stands in a search request (RFC 4511 §4.5.1).
 *
 * @example
 * encodeFilter(parseFilter('(sn=*)')); // Uint8Array [0x87, 0x02, 0x73, 0x6e]
 */
export function encodeFilter(filter: Filter): Uint8Array {
  validateFilter(filter);
  return encodeBer(elementOf(filter));
}
