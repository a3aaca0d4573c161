import type { UrlExtension } from '@ldapurl/core';
import type { PreparedRequest } from '@ldapurl/extensions';
import type { ResolveError } from '../error.js';
import type { Warning } from '../types.js';
import { criticalFailure, type ExtensionFailure, ignored, ownersOf } from './extension-failure.js';

/** Which extensions that are not critical have been given up, and which to try giving up next. */
export class Retreat {
  readonly #given: UrlExtension[] = [];
  #trial: UrlExtension[] = [];
  #trials: UrlExtension[][] | undefined;
  #why = '';

  get dropped(): UrlExtension[] {
    return [...this.#given, ...this.#trial];
  }

  /** What to say if the server accepts the request as it now is. */
  get warnings(): Warning[] {
    return this.#trial.map((extension) => ignored(extension, this.#why));
  }

  /** Gives up the extensions that are known to be at fault. */
  from({ fields, error }: ExtensionFailure, prepared: PreparedRequest): Warning[] {
    const owners = ownersOf(prepared, fields);
    const critical = owners.find((extension) => extension.critical);
    if (critical) throw criticalFailure(critical, error);
    if (owners.length === 0) throw error;
    this.#given.push(...owners);
    return owners.map((extension) => ignored(extension, error.message));
  }

  /** A server does not say which control it minds, so each is left out in turn, and then all of them. */
  fromControls(error: ResolveError, prepared: PreparedRequest): boolean {
    if (!this.#trials) {
      const suspects = ownersOf(prepared, ['controls', 'sort']).filter(({ critical }) => !critical);
      this.#trials =
        suspects.length > 1
          ? [...suspects.slice(0, 8).map((each) => [each]), suspects]
          : suspects.map((each) => [each]);
      this.#why = error.message;
    }
    this.#trial = this.#trials.shift() ?? [];
    return this.#trial.length > 0;
  }
}
