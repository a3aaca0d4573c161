import { type LdapUrl, type UrlExtension, withDefaults } from '@ldapurl/core';
import { applyStudioSettings } from './built-in/studio.js';
import { ExtensionError } from './error.js';
import { entryHook, type HookedEntry, type InUse, intermediateHook, type ReceivedEntry, resultHook } from './hooks.js';
import { findIgnoredReturn, findMisspeltKeys, mistake } from './mistakes.js';
import type {
  Extension,
  ExtensionResults,
  ExtensionWarning,
  IntermediateResponse,
  LdapRequest,
  LdapResult,
} from './types.js';
import { contextOf, failed, findPlugin, readValue, secretsOf } from './use.js';
import { validateRequest } from './validate.js';

/**
 * The name of a field of {@link LdapRequest}, with the bind name and password counted separately.
 *
 * @group For our own tools
 */
export type RequestField = Exclude<keyof LdapRequest, 'bind'> | 'bind.name' | 'bind.password';

/**
 * The result of {@link prepareRequest}: the request to send, and the hooks to call on the server's answer.
 *
 * @group For our own tools
 */
export interface PreparedRequest {
  readonly request: LdapRequest;
  /** The extensions that were obeyed, with what each changed, so that a later failure can be traced to one. */
  readonly applied: readonly { readonly extension: UrlExtension; readonly changed: readonly RequestField[] }[];
  /** The values of the URL's secret extensions. */
  readonly secrets: readonly string[];
  /** Passes an entry through the plugins' `onEntry`. Absent if none has one. */
  readonly onEntry?: (entry: ReceivedEntry) => Promise<HookedEntry>;
  /** The same as `onEntry`, but it returns or throws at once unless a plugin returns a promise. */
  readonly onEntryNow?: (entry: ReceivedEntry) => HookedEntry | Promise<HookedEntry>;
  /** Passes an intermediate response to the plugins' `onIntermediate`. Absent if none has one. */
  readonly onIntermediate?: (response: IntermediateResponse) => Promise<void>;
  /** Passes the final result to the plugins' `onResult`, and adds what they return to `results`. Absent if none has one. */
  readonly onResult?: (result: LdapResult, results: ExtensionResults) => Promise<void>;
  /** Present if a plugin leaves state on the connection. It lists the OIDs of that plugin's controls. */
  readonly statefulControls?: readonly string[];
  /** Present if a plugin's search may be silent for any time. */
  readonly longLived?: true;
}

/** The options of {@link prepareRequest} and {@link testExtension}. */
export interface PrepareOptions {
  /** The operation that the URL is used for. The default is `search`. */
  readonly operation?: LdapRequest['operation'];
  /** Called when a non-critical extension fails and is ignored, or a plugin has a mistake. */
  readonly onWarning?: (warning: ExtensionWarning) => void;
}

function changedFields(before: LdapRequest, after: LdapRequest): RequestField[] {
  const flatten = ({ bind, ...rest }: LdapRequest): Record<string, unknown> => ({
    ...rest,
    'bind.name': bind?.name,
    'bind.password': bind?.password,
  });
  const [old, fresh] = [flatten(before), flatten(after)];
  return Object.keys({ ...old, ...fresh }).filter(
    (key) => JSON.stringify(old[key]) !== JSON.stringify(fresh[key]),
  ) as RequestField[];
}

/**
 * Runs one plugin's `apply` on a copy of the request. The result is copied again, since the plugin may keep its copy
 * and change it later.
 */
async function applyOne(request: LdapRequest, plugin: Extension, value: unknown, extension: UrlExtension) {
  const draft = structuredClone(request);
  const earlier = new Set(draft.controls);
  const returned = await plugin.apply?.(draft, value, contextOf(extension));
  validateRequest(draft, request.operation);
  draft.controls = draft.controls.map((control) =>
    earlier.has(control) ? control : { ...control, critical: extension.critical || control.critical === true },
  );
  return { next: structuredClone(draft), mistakes: findIgnoredReturn('apply', returned, draft) };
}

/** The URL's extensions that have a plugin, in the order in which they are applied. */
function inOrder(url: LdapUrl, plugins: readonly Extension[]) {
  const known = (applyStudioSettings(url, plugins).extensions ?? []).flatMap((extension) => {
    const plugin = findPlugin(plugins, extension);
    return plugin ? { extension, plugin } : [];
  });
  return known.sort((a, b) => Number(a.plugin.appliesLast === true) - Number(b.plugin.appliesLast === true));
}

/**
 * Turns a URL into a request by applying its extensions. A critical extension that fails is an error, and any other is
 * ignored with a warning (draft-ietf-ldapbis-url-02 §5). `plugins` is the list from {@link withBuiltIns}.
 *
 * @group For our own tools
 * @example
 * const { request } = await prepareRequest('ldap://h/o=x????x-sizelimit=5', withBuiltIns()); // request.sizeLimit: 5
 * @throws {@link ExtensionError} if a critical extension is unsupported or fails.
 */
export async function prepareRequest(
  url: LdapUrl | string,
  plugins: readonly Extension[],
  options: PrepareOptions = {},
): Promise<PreparedRequest> {
  const complete = withDefaults(url);
  const { dn, scope, filter, attributes, extensions } = complete;
  let request: LdapRequest = {
    operation: options.operation ?? 'search',
    dn,
    scope,
    filter,
    attributes: [...attributes],
    controls: [],
  };
  if (extensions.length === 0) return { request, applied: [], secrets: [] };

  const unsupported = extensions.find((extension) => extension.critical && !findPlugin(plugins, extension));
  if (unsupported) {
    const advice = 'load a plugin for it, or remove its "!"';
    throw new ExtensionError(
      'unsupported-critical-extension',
      `The critical extension ${unsupported.type} is not supported; ${advice}`,
    );
  }

  const secrets = secretsOf(complete, plugins);
  const applied: PreparedRequest['applied'][number][] = [];
  const warn = (warning: ExtensionWarning) => options.onWarning?.(warning);
  const inUse: InUse[] = [];
  const statefulControls: string[] = [];
  for (const { extension, plugin } of inOrder(complete, plugins)) {
    for (const text of findMisspeltKeys(plugin)) warn(mistake(plugin, text));
    try {
      const value = await readValue(plugin, extension);
      const { next, mistakes } = await applyOne(request, plugin, value, extension);
      for (const text of mistakes) warn(mistake(plugin, text));
      applied.push({ extension, changed: changedFields(request, next) });
      const added = next.controls.filter(({ oid }) => !request.controls.some((earlier) => earlier.oid === oid));
      if (plugin.keepsState === true) statefulControls.push(...added.map(({ oid }) => oid));
      request = next;
      inUse.push({ extension, plugin, value });
    } catch (error) {
      warn(failed(extension, plugin, error, secrets));
    }
  }

  const setting = { operation: request.operation, secrets, warn };
  const [onEntry, onResult] = [entryHook(inUse, setting), resultHook(inUse, setting)];
  const onIntermediate = intermediateHook(inUse, setting);
  const longLived = inUse.some(({ plugin }) => plugin.longLived === true);
  const keepsState = inUse.some(({ plugin }) => plugin.keepsState === true);
  return {
    request,
    applied,
    secrets,
    ...(onEntry && { onEntry: async (entry: ReceivedEntry) => onEntry(entry), onEntryNow: onEntry }),
    ...(onIntermediate && { onIntermediate }),
    ...(longLived && { longLived }),
    ...(onResult && { onResult }),
    ...(keepsState && { statefulControls }),
  };
}
