import type { LdapUrl } from '@ldapurl/core';
import { type ExtensionUse, withBuiltIns } from '@ldapurl/extensions';
import { ANY, checkShape, FLAG } from '../common/shape.js';

/**
 * Adds a call's plugins to its URLs, as extensions that carry the plugin and its value. So they are applied, given up
 * and carried to a referral as any extension is, and a trace shows only their names.
 */
export function withUses(urls: readonly LdapUrl[], uses: readonly ExtensionUse[]): LdapUrl[] {
  const added = uses.map((use) => {
    checkShape(use, { extension: ANY, value: ANY, critical: FLAG }, 'an item of "use"');
    withBuiltIns([use.extension]);
    return { type: use.extension.names[0] as string, critical: use.critical === true, use };
  });
  return urls.map((url) => ({ ...url, extensions: [...(url.extensions ?? []), ...added] }));
}
