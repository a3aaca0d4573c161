import type { UrlExtension } from '@ldapurl/core';
import type { PreparedRequest } from '@ldapurl/extensions';
import type { ResolveError } from '../error.js';
import type { Warning } from '../types.js';
import { criticalFailure, type ExtensionFailure, ignored, ownersOf } from './extension-failure.js';

const MAX_SINGLE_TRIALS = 8;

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
    if (critical) throw criticalFailure([critical], error);
    if (owners.length === 0) throw error;
    this.#given.push(...owners);
    return owners.map((extension) => ignored(extension, error.message));
  }

  /** A server does not say which control it minds, so each is left out in turn, and then all of them. */
  fromControls(error: ResolveError, suspects: readonly UrlExtension[]): boolean {
    if (!this.#trials) {
      const optional = suspects.filter(({ critical }) => !critical);
      const singly = optional.slice(0, MAX_SINGLE_TRIALS).map((each) => [each]);
      this.#trials = optional.length > 1 ? [...singly, optional] : singly;
      this.#why = error.message;
    }
    this.#trial = this.#trials.shift() ?? [];
    return this.#trial.length > 0;
  }
}
