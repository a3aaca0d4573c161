import type { LdapUrl, UrlExtension } from '@ldapurl/core';
import {
  type Extension,
  ExtensionError,
  type PreparedRequest,
  type PrepareOptions,
  prepareRequest,
  type RequestField,
} from '@ldapurl/extensions';
import { hasName } from '@ldapurl/text';
import { isRefusal, ResolveError, wrap } from '../error.js';
import type { Warning } from '../types.js';

/** A request that cannot be carried out because of these fields, which an extension may have set. */
export class ExtensionFailure {
  constructor(
    readonly fields: readonly RequestField[],
    readonly error: ResolveError,
  ) {}
}

export function ownersOf({ applied }: PreparedRequest, fields: readonly RequestField[]): UrlExtension[] {
  return applied
    .filter(({ changed }) => changed.some((field) => fields.includes(field)))
    .map(({ extension }) => extension);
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
  if (!(error instanceof ExtensionError) || error.code === 'invalid-plugin' || error.code === 'duplicate-plugin-name')
    return error;
  return new ResolveError(error.code, error.message);
}

/** Prepares the request as if the dropped extensions were not in the URL, so that none leaves a half-made change. */
export function prepareWithout(
  url: LdapUrl,
  dropped: readonly UrlExtension[],
  plugins: readonly Extension[],
  options: PrepareOptions,
): Promise<PreparedRequest> {
  const rest =
    dropped.length > 0 ? { ...url, extensions: url.extensions?.filter((each) => !dropped.includes(each)) } : url;
  return prepareRequest(rest, plugins, options);
}

/** Throws as preparing the URL would for a critical extension that no plugin has, and runs no plugin. */
export async function refuseUnsupported(url: LdapUrl, plugins: readonly Extension[]): Promise<void> {
  const extensions = url.extensions?.filter(({ type }) => !plugins.some(({ names }) => hasName(names, type)));
  await prepareRequest({ ...url, extensions }, plugins).catch((error) => Promise.reject(asResolveError(error)));
}
