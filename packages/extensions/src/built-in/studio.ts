import type { LdapUrl, UrlExtension } from '@ldapurl/core';
import { asksForLdaps, EXTENSION_NAMES, hasName } from '@ldapurl/text';
import { defineExtension } from '../define.js';
import type { Extension } from '../types.js';
import { findPlugin } from '../use.js';

// Apache Directory Studio's extensions that need their own logic. Its others are only further names of built-ins.

const STUDIO_CREDENTIALS = ['X-BIND-USER', 'X-BIND-PASSWORD'];

export const encryption = /* @__PURE__ */ defineExtension({
  names: EXTENSION_NAMES.encryption,
  description: 'Require ldaps or StartTLS, even with no "!"',
  alwaysCritical: true,
  parse(value = '') {
    if (!/^(?:ldaps|starttls)$/i.test(value)) throw new Error('it takes ldaps or StartTLS');
    return value.toLowerCase();
  },
  apply(request) {
    // With ldaps this has no effect, until a referral leads to an ldap:// server.
    request.startTls = 'require';
  },
  explain: (kind) => (kind === 'ldaps' ? 'Connect with TLS, as ldaps:// does, or fail' : 'Use StartTLS, or fail'),
});

export const authMethod = /* @__PURE__ */ defineExtension({
  names: EXTENSION_NAMES.authMethod,
  description: 'Whether X-BIND-USER and X-BIND-PASSWORD are used: Simple or Anonymous',
  parse(value = '') {
    if (/^(?:simple|anonymous)$/i.test(value)) return value.toLowerCase();
    throw new Error(
      'a URL can ask only for Simple or Anonymous. X-BIND-USER and X-BIND-PASSWORD are not used, so there is no bind unless the caller gives credentials',
    );
  },
  apply() {
    // The work is done by applyStudioSettings, since it depends on the other extensions.
  },
  explain: (method) => `${method === 'simple' ? 'Use' : 'Do not use'} X-BIND-USER and X-BIND-PASSWORD to bind`,
});

/**
 * Returns the URL as Apache Directory Studio means it. `X-ENCRYPTION=ldaps` changes the scheme to `ldaps`. If
 * `X-AUTH-METHOD` is not `Simple`, `X-BIND-USER` and `X-BIND-PASSWORD` are removed. An extension whose name a plugin
 * has taken over is left alone.
 *
 * @group For our own tools
 * @example
 * applyStudioSettings(parse('ldap://h:636/????X-ENCRYPTION=ldaps'), withBuiltIns()).scheme; // 'ldaps'
 */
export function applyStudioSettings(url: LdapUrl, plugins: readonly Extension[]): LdapUrl {
  const { scheme, extensions } = url;
  if (!extensions?.length) return url;
  const isLdaps = extensions.some((each) => asksForLdaps(each) && findPlugin(plugins, each) === encryption);
  const secured: LdapUrl = isLdaps && scheme === 'ldap' ? { ...url, scheme: 'ldaps' } : url;
  const method = extensions.find(
    (each) => findPlugin(plugins, each) === authMethod && !/^simple$/i.test(each.value ?? ''),
  );
  if (!method) return secured;
  // A password that was meant for SASL must not be sent in a simple bind.
  const isUnused = (each: UrlExtension) =>
    hasName(STUDIO_CREDENTIALS, each.type) &&
    findPlugin(plugins, each)?.names.some((name) => name === 'bindname' || name === 'x-bindpw');
  const critical = extensions.some((each) => each.critical && isUnused(each));
  const kept = extensions.filter((each) => !isUnused(each));
  return { ...secured, extensions: kept.map((each) => (critical && each === method ? { ...each, critical } : each)) };
}
