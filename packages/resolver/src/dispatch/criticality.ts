import type { LdapUrl, UrlExtension } from '@ldapurl/core';
import {
  type Extension,
  ExtensionError,
  type LdapRequest,
  type PreparedRequest,
  prepareRequest,
} from '@ldapurl/extensions';
import { hasName } from '@ldapurl/text';
import type { Cancellation } from '../common/cancellation.js';
import { ExtensionFailure, isCritical } from '../common/extension-failure.js';
import type { Warning } from '../common/notes.js';
import { canStartOver, type Task } from '../common/sink.js';
import { isRefusal, ResolveError, wrap } from '../error.js';
import { isUpdate } from '../policy/gate.js';

// Section 5 of the draft: an extension that fails stops the URL if it is critical, and is given up if it is not.

export interface Preparation {
  readonly plugins: readonly Extension[];
  readonly operation: LdapRequest['operation'];
  readonly warn: (warning: Warning) => void;
  readonly task: Task;
  readonly cancellation: Cancellation;
}

/** There are several suspects where a server does not say which control it minds. */
export function criticalFailure(suspects: readonly UrlExtension[], error: ResolveError): ResolveError {
  if (isRefusal(error) || error.code === 'bind-failed') return error;
  const types = suspects.map(({ type }) => type).join(' or ');
  return wrap('critical-extension-failed', `The critical extension ${types} failed: ${error.message}`, error);
}

export function ignored({ type }: UrlExtension, why: string): Warning {
  return { code: 'extension-ignored', message: `The extension ${type} was ignored: ${why}` };
}

/** Gives a URL's faults as the resolver's own errors. */
export function asResolveError(error: unknown): unknown {
  if (!(error instanceof ExtensionError)) return error;
  const { code, message } = error;
  const isAboutUrl = code === 'unsupported-critical-extension' || code === 'critical-extension-failed';
  return isAboutUrl ? new ResolveError(code, message) : error;
}

/** Throws as preparing the URL would for a critical extension that no plugin has, and runs no plugin. */
export async function refuseUnsupported(url: LdapUrl, plugins: readonly Extension[]): Promise<void> {
  const extensions = url.extensions?.filter(
    (each) => !('use' in each) && !plugins.some(({ names }) => hasName(names, each.type)),
  );
  await prepareRequest({ ...url, extensions }, plugins).catch((error) => Promise.reject(asResolveError(error)));
}

/** The extensions to try without. It throws if there is no such way out. */
function toGiveUp({ extensions, error, isCertain }: ExtensionFailure, mayRepeat: boolean): UrlExtension[] {
  const critical = extensions.filter(isCritical);
  const optional = extensions.filter((extension) => !extension.critical);
  const mayRetry = mayRepeat && (!isCertain || critical.length === 0);
  if (mayRetry && optional.length > 0) return optional;
  throw critical.length > 0 ? criticalFailure(critical, error) : error;
}

/**
 * Prepares the URL's request and runs it. If that throws an {@link ExtensionFailure} before any entry, it starts again
 * as if those extensions were not in the URL. `run` calls `confirm` once the server accepts the request, because only
 * that shows that a guess was right.
 */
export async function withExtensions<Value>(
  given: LdapUrl,
  { plugins, operation, warn, task, cancellation }: Preparation,
  run: (prepared: PreparedRequest, confirm: () => void) => Promise<Value>,
): Promise<Value> {
  const guesses: Warning[] = [];
  for (let url = given; ; ) {
    try {
      const preparing = prepareRequest(url, plugins, { operation, onWarning: warn });
      const prepared = await (url.extensions ? cancellation.race(preparing) : preparing);
      return await run(prepared, () => guesses.splice(0).forEach(warn));
    } catch (failure) {
      if (!(failure instanceof ExtensionFailure)) throw asResolveError(failure);
      if (task.delivered > 0) throw failure.error;
      // An update is made as it was asked for, or not at all.
      const dropped = toGiveUp(failure, !isUpdate(operation) && canStartOver(task));
      const warnings = dropped.map((extension) => ignored(extension, failure.error.message));
      if (failure.isCertain) warnings.forEach(warn);
      else guesses.push(...warnings);
      url = { ...url, extensions: url.extensions?.filter((extension) => !dropped.includes(extension)) };
    }
  }
}
