import type { UrlExtension } from '@ldapurl/core';
import { ExtensionError } from './error.js';
import { findIgnoredReturn, mistake } from './mistakes.js';
import type {
  EntryDraft,
  EntryWithControls,
  Extension,
  ExtensionResults,
  ExtensionWarning,
  IntermediateResponse,
  LdapResult,
  ResponseControl,
} from './types.js';
import { contextOf, failed, reasonOf } from './use.js';
import { validateEntry } from './validate.js';

// Passes the server's answer to the plugins.

/** An entry as the server sent it. */
export interface ReceivedEntry {
  readonly dn: string;
  readonly attributes: readonly { readonly name: string; readonly values: readonly (string | Uint8Array)[] }[];
  readonly controls?: readonly ResponseControl[];
}

/** An extension of the URL that was applied, with its plugin and its parsed value. */
export interface InUse {
  readonly extension: UrlExtension;
  readonly plugin: Extension;
  readonly value: unknown;
}

interface Setting {
  readonly operation: string;
  readonly secrets: readonly string[];
  readonly warn: (warning: ExtensionWarning) => void;
}

const SUCCESS = 0;
const COMPARE_ANSWERS = [5, 6];

/**
 * Copies the controls for a plugin. Their bytes may be a view of a larger buffer, whose other data the plugin must not
 * see.
 */
function copyOf(controls: readonly ResponseControl[] = []): ResponseControl[] {
  return controls.map(({ oid, value }) => (value ? { oid, value: new Uint8Array(value) } : { oid }));
}

/** An entry after the plugins. */
export interface HookedEntry extends EntryDraft {
  /** Set if a plugin has dropped it. */
  drop?: true;
  /** What each plugin has attached, under the plugin's first name. */
  extensionData?: Record<string, unknown>;
}

const copyValue = (value: string | Uint8Array) => (typeof value === 'string' ? value : new Uint8Array(value));
const isPending = (value: unknown) => typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';

/** A hook that fails for one message will often fail for all. */
function warnOnceWith(warn: Setting['warn']) {
  const warned = new Set<InUse>();
  return (listener: InUse, warning: ExtensionWarning) => {
    if (!warned.has(listener)) warn(warning);
    warned.add(listener);
  };
}

/** Whether a plugin has left its copy as it was, which is much quicker to tell than whether the copy is valid. */
function isUnchanged(draft: EntryDraft, { dn, attributes }: EntryDraft): boolean {
  const own = draft.attributes;
  if (draft.dn !== dn || !Array.isArray(own) || own.length !== attributes.length) return false;
  return attributes.every(({ name, values }, index) => {
    const copy = own[index];
    if (copy?.name !== name || !Array.isArray(copy.values) || copy.values.length !== values.length) return false;
    for (let at = 0; at < values.length; at++) if (copy.values[at] !== values[at]) return false;
    return true;
  });
}

/** The hook returns a promise only if a plugin does, since promises for each entry would slow a large search. */
export function entryHook(all: readonly InUse[], { secrets, warn }: Setting) {
  const listeners = all.filter(({ plugin }) => plugin.onEntry);
  if (listeners.length === 0) return undefined;
  const warnOnce = warnOnceWith(warn);
  const onError = (listener: InUse, error: unknown) =>
    warnOnce(listener, failed(listener.extension, listener.plugin, error, secrets));

  function accept(listener: InUse, hooked: HookedEntry, draft: EntryWithControls, returned: unknown): void {
    const { plugin } = listener;
    if (draft.drop === true) {
      hooked.drop = true;
      return;
    }
    if (!isUnchanged(draft, hooked)) {
      validateEntry(draft);
      hooked.dn = draft.dn;
      hooked.attributes = draft.attributes;
    }
    for (const text of findIgnoredReturn('onEntry', returned, draft)) warnOnce(listener, mistake(plugin, text));
    if (draft.data === undefined) return;
    hooked.extensionData ??= {};
    hooked.extensionData[plugin.names[0] as string] = draft.data;
  }

  function from(index: number, entry: ReceivedEntry, hooked: HookedEntry): HookedEntry | Promise<HookedEntry> {
    const listener = listeners[index];
    if (!listener || hooked.drop) return hooked;
    try {
      const attributes = hooked.attributes.map(({ name, values }) => ({ name, values: values.map(copyValue) }));
      const draft: EntryWithControls = { dn: hooked.dn, attributes, controls: copyOf(entry.controls) };
      const returned = listener.plugin.onEntry?.(draft, listener.value, contextOf(listener.extension));
      if (isPending(returned))
        return Promise.resolve(returned)
          .then((settled) => accept(listener, hooked, draft, settled))
          .catch((error) => onError(listener, error))
          .then(() => from(index + 1, entry, hooked));
      accept(listener, hooked, draft, returned);
    } catch (error) {
      onError(listener, error);
    }
    return from(index + 1, entry, hooked);
  }

  // Only copies of the attributes are changed.
  return (entry: ReceivedEntry) =>
    from(0, entry, { dn: entry.dn, attributes: entry.attributes as EntryDraft['attributes'] });
}

export function intermediateHook(all: readonly InUse[], { secrets, warn }: Setting) {
  const listeners = all.filter(({ plugin }) => plugin.onIntermediate);
  if (listeners.length === 0) return undefined;
  const warnOnce = warnOnceWith(warn);
  return async (response: IntermediateResponse): Promise<void> => {
    for (const listener of listeners) {
      const { extension, plugin, value } = listener;
      const copy = { oid: response.oid, value: response.value && new Uint8Array(response.value) };
      try {
        await plugin.onIntermediate?.(copy, value, contextOf(extension));
      } catch (error) {
        warnOnce(listener, failed(extension, plugin, error, secrets));
      }
    }
  };
}

/** Handles an error from `onResult`. Returns a warning, or throws if the error must end the call. */
function resultFailed({ extension, plugin }: InUse, error: unknown, { resultCode }: LdapResult, setting: Setting) {
  const { operation, secrets } = setting;
  const isRead = operation === 'search' || operation === 'compare';
  const isAccepted = operation === 'compare' ? COMPARE_ANSWERS.includes(resultCode) : resultCode === SUCCESS;
  const failure = `${extension.type} failed: ${reasonOf(extension, plugin, error, secrets)}`;
  const warning = (message: string): ExtensionWarning => ({ code: 'extension-ignored', message });
  // The update has been made, so only warn. An error would suggest that it had not been.
  if (isAccepted && !isRead) return warning(`The ${operation} was made, but then the extension ${failure}`);
  // Compare the name and not the class, since a plugin may bring its own copy of this package.
  const { name, code } = Object(error) as Partial<ExtensionError>;
  if (name === 'ExtensionError' && code === 'critical-extension-failed')
    throw new ExtensionError(code, `The extension ${failure}`);
  // If the server refused the request, the call fails anyway. Only warn then, so that the server's reason is not
  // hidden.
  return isAccepted ? failed(extension, plugin, error, secrets) : warning(`The extension ${failure}`);
}

export function resultHook(all: readonly InUse[], setting: Setting) {
  const listeners = all.filter(({ plugin }) => typeof plugin.onResult === 'function');
  if (listeners.length === 0) return undefined;
  return async (result: LdapResult, results: ExtensionResults): Promise<void> => {
    for (const listener of listeners) {
      const { extension, plugin, value } = listener;
      const copy = { resultCode: result.resultCode, message: result.message, controls: copyOf(result.controls) };
      try {
        const returned = await plugin.onResult?.(copy, value, contextOf(extension));
        if (returned !== undefined) results[plugin.names[0] as string] = returned;
      } catch (error) {
        setting.warn(resultFailed(listener, error, result, setting));
      }
    }
  };
}
