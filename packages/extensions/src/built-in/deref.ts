import { EXTENSION_NAMES } from '@ldapurl/text';
import { defineExtension } from '../define.js';

const MODES = ['never', 'search', 'find', 'always'] as const;

export const deref = /* @__PURE__ */ defineExtension({
  names: EXTENSION_NAMES.deref,
  description: 'When to dereference aliases: never, search, find or always',
  parse(value = 'always') {
    const mode = MODES.find((word) => word === value.toLowerCase().replace(/ing$/, ''));
    if (!mode) throw new Error('it takes never, search, find or always');
    return mode;
  },
  apply(request, mode) {
    request.derefAliases = mode;
  },
});
