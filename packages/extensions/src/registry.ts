import { hasName, isOid } from '@ldapurl/text';
import { bindName, password } from './built-in/bind.js';
import { manageDsaIt, proxiedAuthorization } from './built-in/controls.js';
import { deref } from './built-in/deref.js';
import { pageSize, sizeLimit, timeLimit } from './built-in/limits.js';
import { sort } from './built-in/sort.js';
import { startTls } from './built-in/start-tls.js';
import { authMethod, encryption } from './built-in/studio.js';
import { listWindow } from './built-in/window.js';
import { ExtensionError } from './error.js';
import { findMisspeltKeys } from './mistakes.js';
import type { Extension } from './types.js';

const BUILT_IN: readonly Extension[] = [
  startTls,
  bindName,
  password,
  sizeLimit,
  timeLimit,
  pageSize,
  sort,
  listWindow,
  deref,
  manageDsaIt,
  proxiedAuthorization,
  encryption,
  authMethod,
];

/**
 * Names that were built in after plugins could already claim them, so a plugin with one of them wins. Add every new
 * built-in name here.
 */
const LATER_NAMES = [
  'X-BIND-USER',
  'X-BIND-PASSWORD',
  'X-COUNT-LIMIT',
  'X-TIME-LIMIT',
  'X-PAGED-SEARCH-SIZE',
  'X-ALIAS-HANDLING',
  'X-MANAGE-DSA-IT',
  'X-ENCRYPTION',
  'X-AUTH-METHOD',
  'x-window',
];

/**
 * Copies of built-ins that lost a name to a plugin. They are remembered, so that the result of `withBuiltIns` can be
 * passed to it again.
 */
const copies = /* @__PURE__ */ new WeakSet<Extension>();

/** The built-ins, without any of `LATER_NAMES` that these plugins claim. */
function builtInsBeside(plugins: readonly Extension[]): Extension[] {
  const isTaken = (name: string) => LATER_NAMES.includes(name) && plugins.some(({ names }) => hasName(names, name));
  return BUILT_IN.flatMap((builtIn) => {
    const names = builtIn.names.filter((name) => !isTaken(name));
    if (names.length === builtIn.names.length) return builtIn;
    const copy = { ...builtIn, names };
    copies.add(copy);
    return names.length > 0 ? copy : [];
  });
}

function findFault(plugin: Extension): string | undefined {
  if (typeof plugin !== 'object' || plugin === null) return 'it must be an object with names, a description and apply';
  const { names, description, secret } = plugin;
  if (!Array.isArray(names) || names.length === 0 || !names.every((name) => typeof name === 'string' && isOid(name))) {
    return '"names" must list at least one descriptor or OID, such as x-first';
  }
  if (typeof description !== 'string') return '"description" must be text';
  if (secret !== undefined && typeof secret !== 'boolean') return '"secret" must be true or false';
  const hook = (['parse', 'apply', 'onEntry', 'onIntermediate', 'explain'] as const).find(
    (key) => !['undefined', 'function'].includes(typeof plugin[key]),
  );
  if (hook) return `"${hook}" must be a function`;
  if (plugin.apply || plugin.onEntry || plugin.onIntermediate || typeof plugin.onResult === 'function')
    return undefined;
  return ['it needs an "apply", "onEntry" or "onResult" function', ...findMisspeltKeys(plugin)].join('. ');
}

/**
 * Returns the built-in extensions followed by these plugins. It checks that each plugin is well formed, and that no
 * name is claimed twice. A plugin may take over `x-window`, or a name of Apache Directory Studio's. `sources` says
 * where each plugin came from, for error messages.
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
    if (labels.has(plugin) || copies.has(plugin)) return;
    const fault = findFault(plugin);
    const own = fault ? (plugin?.names?.[0] ?? `number ${index + 1}`) : `${plugin.names[0]} ("${plugin.description}")`;
    const label = `the plugin ${sources[index] ?? own}`;
    if (fault) throw new ExtensionError('invalid-plugin', `Cannot use ${label}: ${fault}`);
    for (const [other, otherLabel] of labels) {
      const yields = (each: string) => BUILT_IN.includes(other) && LATER_NAMES.includes(each);
      const name = other.names.find((each) => hasName(plugin.names, each) && !yields(each));
      if (name)
        throw new ExtensionError('duplicate-plugin-name', `Both ${otherLabel} and ${label} claim the name ${name}`);
    }
    labels.set(plugin, label);
  });
  const own = [...labels.keys()].slice(BUILT_IN.length);
  return [...builtInsBeside(own), ...own];
}
