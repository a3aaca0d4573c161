import { EXTENSION_NAMES } from '@ldapurl/text';
import { defineExtension } from '../define.js';

const LEVELS = ['off', 'try', 'require'] as const;
const MEANINGS = {
  off: 'Do not ask for StartTLS',
  try: 'Use StartTLS if the server offers it',
  require: 'Use StartTLS, or fail',
};

export const startTls = /* @__PURE__ */ defineExtension({
  names: EXTENSION_NAMES.startTls,
  description: 'Use StartTLS; x-starttls=0, 1 and 2 are off, try and require',
  parse(value, { name, critical }): (typeof LEVELS)[number] {
    // Only web2ldap's spelling has levels. With the others, 1 just means "on".
    if (!value || /^(?:true|yes|on)$/i.test(value) || (value === '1' && name !== 'x-starttls'))
      return critical ? 'require' : 'try';
    if (!/^[012]$/.test(value)) throw new Error('it takes no value, or 0 (off), 1 (try) or 2 (require)');
    return LEVELS[Number(value) as 0 | 1 | 2];
  },
  apply(request, level) {
    if (LEVELS.indexOf(level) >= LEVELS.indexOf(request.startTls ?? 'off')) request.startTls = level;
  },
  explain: (level) => MEANINGS[level],
});
