import type { LdapUrl } from '@ldapurl/core';
import { type PrepareOptions, prepareRequest } from './prepare.js';
import { withBuiltIns } from './registry.js';
import type { Extension, LdapRequest } from './types.js';

/**
 * Runs a plugin on a URL, beside the built-in extensions and with no server, and returns the resulting request.
 *
 * @example
 * const request = await testExtension(plugin, 'ldap://h/o=x????!x-first=3'); // request.sizeLimit: 3
 * @throws {@link ExtensionError} if the plugin is malformed, or fails where the URL marks it critical.
 */
export async function testExtension(
  plugin: Extension,
  url: LdapUrl | string,
  options?: PrepareOptions,
): Promise<LdapRequest> {
  return (await prepareRequest(url, withBuiltIns([plugin]), options)).request;
}
