import { nearest } from '@ldapurl/text';
import type { Extension, ExtensionWarning } from './types.js';

// Finds mistakes in a plugin, such as a misspelt hook. They are only warnings, since the rest of the plugin may work.

const HOOKS = ['parse', 'apply', 'onEntry', 'onIntermediate', 'onResult', 'explain'];
const KEYS = [...HOOKS, 'secret', 'alwaysCritical', 'keepsState', 'appliesLast', 'longLived'];

function keysOf(object: object | null): string[] {
  if (!object || object === Object.prototype) return [];
  return [...Object.getOwnPropertyNames(object), ...keysOf(Object.getPrototypeOf(object))];
}

/**
 * Returns a message for each key that looks like a misspelt hook or option. A plugin may have other keys for its own
 * use.
 */
export function findMisspeltKeys(plugin: Extension): string[] {
  const absent = KEYS.filter((key) => !(key in plugin));
  const misspelt = keysOf(plugin).flatMap((key) => {
    if (KEYS.includes(key)) return [];
    const [meant] = nearest(key, absent, String);
    if (meant) return `"${key}" is never used; did you mean "${meant}"?`;
    return /^on[A-Z]/.test(key) ? `"${key}" is never called; the hooks are ${HOOKS.join(', ')}` : [];
  });
  const isUncallable = plugin.onResult !== undefined && typeof plugin.onResult !== 'function';
  return isUncallable ? [...misspelt, '"onResult" is never called, as it is not a function'] : misspelt;
}

/** Returns a message if a hook returned a new object, when it should have changed the one that it was given. */
export function findIgnoredReturn(hook: 'apply' | 'onEntry', returned: unknown, given: object): string[] {
  if (typeof returned !== 'object' || !returned || returned === given) return [];
  const fields = [
    ...Object.keys(given),
    'sizeLimit',
    'timeLimit',
    'pageSize',
    'derefAliases',
    'startTls',
    'bind',
    'sort',
  ];
  const what = hook === 'apply' ? 'request' : 'entry';
  const isNew = Object.keys(returned).some((key) => fields.includes(key));
  return isNew ? [`"${hook}" returned a new ${what}, which is ignored; change the ${what} that it is given`] : [];
}

export function mistake({ names }: Extension, text: string): ExtensionWarning {
  return { code: 'plugin-mistake', message: `In the plugin ${names[0]}, ${text}` };
}
