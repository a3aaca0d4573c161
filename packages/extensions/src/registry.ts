import { hasName, isOid } from '@ldapurl/text';
import { bindName, password } from './built-in/bind.js';
import { manageDsaIt, proxiedAuthorization } from './built-in/controls.js';
import { deref } from './built-in/deref.js';
import { pageSize, sizeLimit, timeLimit } from './built-in/limits.js';
import { sort } from './built-in/sort.js';
import { startTls } from './built-in/start-tls.js';
import { ExtensionError } from './error.js';
import type { Extension } from './types.js';

const BUILT_IN: readonly Extension[] = [
  startTls,
  bindName,
  password,
  sizeLimit,
  timeLimit,
  pageSize,
  sort,
  deref,
  manageDsaIt,
  proxiedAuthorization,
];

function findFault(plugin: Extension): string | undefined {
  if (typeof plugin !== 'object' || plugin === null) return 'it must be an object with names, a description and apply';
  const { names, description, secret } = plugin;
  if (!Array.isArray(names) || names.length === 0 || !names.every((name) => typeof name === 'string' && isOid(name))) {
    return '"names" must list at least one descriptor or OID, such as x-first';
  }
  if (typeof description !== 'string') return '"description" must be text';
  if (secret !== undefined && typeof secret !== 'boolean') return '"secret" must be true or false';
  const hook = (['parse', 'apply', 'onEntry', 'explain'] as const).find(
    (key) => !['undefined', 'function'].includes(typeof plugin[key]),
  );
  if (hook) return `"${hook}" must be a function`;
  return plugin.apply || plugin.onEntry ? undefined : 'it needs an "apply" or "onEntry" function';
}

/**
 * The built-in extensions followed by these plugins, once each is known to be well formed and to claim no name twice.
 * `sources` says where each plugin came from, for the messages.
 *
 * @example
 * check(text, { extensions: withBuiltIns([plugin]) });
 * @throws {@link ExtensionError}
 */
export function withBuiltIns(
  plugins: readonly Extension[] = [],
  sources: readonly string[] = [],
): readonly Extension[] {
  if (!Array.isArray(plugins)) throw new ExtensionError('invalid-plugin', '"extensions" must be an array of plugins');
  const labels = new Map(BUILT_IN.map((each) => [each, `the built-in ${each.names[0]}`]));
  plugins.forEach((plugin, index) => {
    if (labels.has(plugin)) return;
    const fault = findFault(plugin);
    const own = fault ? (plugin?.names?.[0] ?? `number ${index + 1}`) : `${plugin.names[0]} ("${plugin.description}")`;
    const label = `the plugin ${sources[index] ?? own}`;
    if (fault) throw new ExtensionError('invalid-plugin', `Cannot use ${label}: ${fault}`);
    for (const [other, otherLabel] of labels) {
      const name = other.names.find((each) => hasName(plugin.names, each));
      if (name)
        throw new ExtensionError('duplicate-plugin-name', `Both ${otherLabel} and ${label} claim the name ${name}`);
    }
    labels.set(plugin, label);
  });
  return [...labels.keys()];
}
