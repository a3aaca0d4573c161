import type { LdapUrl, UrlExtension } from '@ldapurl/core';
import { hasName, isSecret, messageOf, STUDIO_SETTING, withoutSecrets } from '@ldapurl/text';
import { ExtensionError } from './error.js';
import type { Extension, ExtensionContext, ExtensionUse, ExtensionWarning } from './types.js';

/** An extension of a URL, or one that the resolver has added for an item of the option `use`. */
type Named = UrlExtension & { readonly use?: ExtensionUse };

export function findPlugin(plugins: readonly Extension[], { type, use }: Named): Extension | undefined {
  return use?.extension ?? plugins.find(({ names }) => hasName(names, type));
}

export function contextOf({ type, critical }: UrlExtension): ExtensionContext {
  return { name: type.toLowerCase(), critical };
}

export function readValue(plugin: Extension, extension: Named): unknown {
  if (extension.use?.value !== undefined) return extension.use.value;
  return plugin.parse ? plugin.parse(extension.value, contextOf(extension)) : extension.value;
}

export function secretsOf(url: LdapUrl, plugins: readonly Extension[]): string[] {
  return (url.extensions ?? []).flatMap((each: Named) => {
    const value = each.use?.value ?? each.value;
    return value && typeof value === 'string' && isSecret(findPlugin(plugins, each), each.type) ? [value] : [];
  });
}

/**
 * The reason for a plugin's failure, without secrets. A secret plugin's reason is hidden whole, since it may quote the
 * secret in any form.
 */
export function reasonOf(
  { type }: UrlExtension,
  plugin: Extension,
  error: unknown,
  secrets: readonly string[],
): string {
  return isSecret(plugin, type)
    ? 'the reason is hidden, as it may quote the secret'
    : withoutSecrets(messageOf(error), secrets);
}

/** A failure throws if the extension is critical, and gives a warning if not (draft-ietf-ldapbis-url-02 §5). */
export function failed(
  extension: UrlExtension,
  plugin: Extension,
  error: unknown,
  secrets: readonly string[],
): ExtensionWarning {
  const { type, critical } = extension;
  const why = reasonOf(extension, plugin, error, secrets);
  if (critical || plugin.alwaysCritical)
    throw new ExtensionError('critical-extension-failed', `The critical extension ${type} failed: ${why}`);
  return { code: 'extension-ignored', message: `The extension ${type} was ignored: ${why}` };
}

/**
 * Says what one extension of a URL does, or why it does nothing.
 *
 * @group For our own tools
 * @example
 * explainExtension({ type: 'sss', value: '-sn', critical: false }, withBuiltIns());
 * // 'Have the server sort by sn (descending)'
 */
export function explainExtension(extension: UrlExtension, plugins: readonly Extension[]): string {
  const plugin = findPlugin(plugins, extension);
  const effect = extension.critical || plugin?.alwaysCritical ? 'the URL is refused' : 'it is ignored';
  if (!plugin && hasName(['X-REFERRAL-HANDLING'], extension.type))
    return `How Apache Directory Studio treats referrals. Here only the policy decides that, so ${effect}`;
  if (!plugin && STUDIO_SETTING.test(extension.type)) return `Only Apache Directory Studio uses this, so ${effect}`;
  if (!plugin) return `Not supported, so ${effect}`;
  if (isSecret(plugin, extension.type)) return plugin.description;
  try {
    const value = readValue(plugin, extension);
    return String(plugin.explain?.(value, contextOf(extension)) ?? plugin.description);
  } catch (error) {
    return `Not valid, so ${effect}: ${messageOf(error)}`;
  }
}
