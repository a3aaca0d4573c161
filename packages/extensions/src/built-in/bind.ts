import { EXTENSION_NAMES } from '@ldapurl/text';
import { defineExtension } from '../define.js';

function required(value: string | undefined): string {
  if (!value) throw new Error('it needs a value');
  return value;
}

export const bindName = /* @__PURE__ */ defineExtension({
  names: EXTENSION_NAMES.bindName,
  description: 'Bind as this name, with credentials that the policy holds for it',
  parse: required,
  apply(request, name) {
    request.bind = { ...request.bind, name };
  },
});

export const password = /* @__PURE__ */ defineExtension({
  names: EXTENSION_NAMES.password,
  description: 'The password for the bind name, used only if the policy allows it',
  secret: true,
  parse: required,
  apply(request, password) {
    request.bind = { ...request.bind, password };
  },
});
