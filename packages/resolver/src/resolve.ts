import { checkShape } from './common/shape.js';
import { createEnvironment } from './dispatch/environment.js';
import type { Entry } from './entry.js';
import type { ResolveError } from './error.js';
import { RESOLVER_KINDS } from './operations/options.js';
import { Runner } from './operations/runner.js';
import type { Notes, SearchOptions } from './operations/types.js';
import type { ResolverOptions, Urls } from './policy/types.js';

/** Everything that a search returned, from {@link resolve}. */
export interface Results extends Notes {
  readonly entries: readonly Entry[];
}

/** The error that {@link resolve} throws once its search has begun. It also holds the results that had arrived. */
export type PartialResults = ResolveError & Results;

/**
 * Runs one search on a resolver of its own, and collects the results. If the results are incomplete it throws, and the
 * error holds the `entries`, `references`, `warnings` and `extensionResults` so far.
 *
 * @example
 * const { entries } = await resolve('ldap://ldap.example.com/o=x?mail?sub?(sn=Lee)');
 */
export async function resolve(url: Urls, options: ResolverOptions & SearchOptions = {}): Promise<Results> {
  const entriesOf = (isOwn: boolean) =>
    Object.entries(options).filter(([key]) => Object.hasOwn(RESOLVER_KINDS, key) === isOwn);
  const settings = Object.fromEntries(entriesOf(true));
  checkShape(settings, RESOLVER_KINDS, 'the options');
  // With `createResolver`, a bundle would have to hold every other call too.
  const runner = new Runner(createEnvironment(settings));
  const search = runner.search(url, Object.fromEntries(entriesOf(false)));
  const { references, warnings, extensionResults } = search;
  try {
    return { entries: await search.toArray(), references, warnings, extensionResults };
  } finally {
    await runner.close();
  }
}
