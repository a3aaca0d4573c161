import { EXTENSION_NAMES, isAttribute, isOid } from '@ldapurl/text';
import { defineExtension } from '../define.js';
import type { SortKey } from '../types.js';

function readKey(word: string): SortKey {
  const [attribute = '', rule, surplus] = word.replace(/^[+-]/, '').split(':');
  if (!isAttribute(attribute) || (rule !== undefined && !isOid(rule)) || surplus !== undefined) {
    throw new Error('it takes keys such as sn, -uidNumber or cn:caseIgnoreOrderingMatch, separated by spaces');
  }
  return { attribute, ...(rule && { rule }), ...(word.startsWith('-') && { reverse: true }) };
}

export const sort = /* @__PURE__ */ defineExtension({
  names: EXTENSION_NAMES.sort,
  description: 'Have the server sort by these keys, each [-]attribute[:rule]',
  parse: (value = '') =>
    value
      .trim()
      .split(/[\s,/]+/)
      .map(readKey),
  apply(request, keys) {
    request.sort = keys;
  },
  explain: (keys) =>
    `Have the server sort by ${keys.map((key) => key.attribute + (key.reverse ? ' (descending)' : '')).join(', then ')}`,
});
