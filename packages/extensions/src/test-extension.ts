import { type LdapUrl, withDefaults } from '@ldapurl/core';
import { ExtensionError } from './error.js';
import type { HookedEntry, ReceivedEntry } from './hooks.js';
import { type PrepareOptions, prepareRequest } from './prepare.js';
import { withBuiltIns } from './registry.js';
import type {
  EntryDraft,
  Extension,
  ExtensionResults,
  ExtensionWarning,
  IntermediateResponse,
  LdapRequest,
  LdapResult,
} from './types.js';
import { findPlugin } from './use.js';

/** The server's answer that {@link testExtension} simulates. The default is success, with no entries. */
export interface TestAnswer {
  readonly entries?: readonly ReceivedEntry[];
  /** They come after the entries. */
  readonly intermediates?: readonly IntermediateResponse[];
  readonly result?: Partial<LdapResult>;
}

/**
 * The result of {@link testExtension} with an `answer`: the request, and what the caller would get from that answer.
 */
export interface TestOutcome extends LdapRequest {
  readonly entries: readonly HookedEntry[];
  readonly extensionResults: ExtensionResults;
  readonly warnings: readonly ExtensionWarning[];
}

/**
 * Runs a plugin on a URL, beside the built-in extensions and with no server, and returns the resulting request. Given an
 * `answer`, it runs the other hooks on that too.
 *
 * @example
 * const request = await testExtension(plugin, 'ldap://h/o=x????!x-first=3'); // request.sizeLimit: 3
 * const { extensionResults } = await testExtension(plugin, url, { answer: { result: { controls } } });
 * @throws {@link ExtensionError} if the plugin is malformed, is not named in the URL, or fails where it is critical.
 */
export function testExtension(
  plugin: Extension,
  url: LdapUrl | string,
  options: PrepareOptions & { readonly answer: TestAnswer },
): Promise<TestOutcome>;
/** Runs only the plugin's `parse` and `apply`. */
export function testExtension(plugin: Extension, url: LdapUrl | string, options?: PrepareOptions): Promise<LdapRequest>;
export async function testExtension(
  plugin: Extension,
  url: LdapUrl | string,
  { answer, operation, onWarning }: PrepareOptions & { readonly answer?: TestAnswer } = {},
): Promise<LdapRequest | TestOutcome> {
  const plugins = withBuiltIns([plugin]);
  const warnings: ExtensionWarning[] = [];
  const note = (warning: ExtensionWarning) => {
    warnings.push(warning);
    onWarning?.(warning);
  };
  const { request, onEntry, onIntermediate, onResult } = await prepareRequest(url, plugins, {
    operation,
    onWarning: note,
  });
  if (!withDefaults(url).extensions.some((extension) => findPlugin([plugin], extension))) {
    const message = `The URL does not name the plugin, so it has not run; add ${plugin.names[0]} after the fourth "?"`;
    throw new ExtensionError('plugin-not-named', message);
  }
  if (!answer) return request;
  const entries: HookedEntry[] = [];
  for (const entry of answer.entries ?? []) {
    const hooked: HookedEntry =
      (await onEntry?.(entry)) ?? ({ dn: entry.dn, attributes: entry.attributes } as EntryDraft);
    if (!hooked.drop) entries.push(hooked);
  }
  for (const response of answer.intermediates ?? []) await onIntermediate?.(response);
  const extensionResults = {};
  await onResult?.({ resultCode: 0, message: '', controls: [], ...answer.result }, extensionResults);
  return { ...request, entries, extensionResults, warnings };
}
