import { EXTENSION_NAMES, MANAGE_DSA_IT, toBytes } from '@ldapurl/text';
import { defineExtension } from '../define.js';

export const manageDsaIt = /* @__PURE__ */ defineExtension({
  names: EXTENSION_NAMES.manageDsaIt,
  description: 'Treat referral objects as ordinary entries (ManageDsaIT)',
  parse(value) {
    if (value) throw new Error('it takes no value');
  },
  apply(request) {
    request.controls.push({ oid: MANAGE_DSA_IT });
  },
});

export const proxiedAuthorization = /* @__PURE__ */ defineExtension({
  names: EXTENSION_NAMES.proxiedAuthorization,
  description: 'Act as another identity: dn:DN, u:NAME, or empty for anonymous',
  parse(value) {
    if (value === undefined || !/^(?:dn:|u:|$)/i.test(value))
      throw new Error('it takes dn:DN, u:NAME, or an empty value');
    return value;
  },
  apply(request, identity) {
    // RFC 4370 §3: this control is always critical, so that no server silently answers as the bound identity.
    request.controls.push({ oid: '2.16.840.1.113730.3.4.18', critical: true, value: toBytes(identity) });
  },
});
