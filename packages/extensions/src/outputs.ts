import type { Extension } from './types.js';

// What a plugin has left for the caller, with its type.

/** What plugins have left, by the first name of each. */
type ByName = Readonly<Record<string, unknown>> | undefined;

const own = (all: ByName, { names: [name = ''] }: Pick<Extension, 'names'>) =>
  all && Object.hasOwn(all, name) ? all[name] : undefined;

/**
 * Returns what the plugin's `onResult` returned. `source` is a search that has ended, or the result or error of a call.
 *
 * @example
 * const cookie = resultOf(dirsync, await resolve(url, { use: [{ extension: dirsync }] }))?.cookie;
 */
export function resultOf<Value, Result, Data>(
  plugin: Extension<Value, Result, Data>,
  source: { readonly extensionResults?: ByName } | undefined,
): Result | undefined {
  return own(source?.extensionResults, plugin) as Result | undefined;
}

/** Returns the `data` that the plugin's `onEntry` attached to an entry. */
export function dataOf<Value, Result, Data>(
  plugin: Extension<Value, Result, Data>,
  entry: { readonly dn: string; readonly extensionData?: ByName },
): Data | undefined {
  return own(entry.extensionData, plugin) as Data | undefined;
}
