import type { Extension } from './types.js';

/**
 * Gives a plugin its types, so that what `parse` returns is what the other functions take. It does nothing else.
 *
 * @example
 * export default defineExtension({
 *   names: ['x-first'],
 *   description: 'Return at most N entries',
 *   parse: (value) => Number(value),
 *   apply(request, limit) { request.sizeLimit = limit; },
 * });
 */
export function defineExtension<Value = string | undefined>(extension: Extension<Value>): Extension<Value> {
  return extension;
}
