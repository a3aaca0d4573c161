import type { Extension } from './types.js';

/**
 * Returns the plugin unchanged. It exists for TypeScript, which then infers the `value` of the other hooks from what
 * `parse` returns.
 *
 * @example
 * export default defineExtension({
 *   names: ['x-first'],
 *   description: 'Return at most N entries',
 *   parse: (value) => Number(value),
 *   apply(request, limit) { request.sizeLimit = limit; },
 * });
 */
export function defineExtension<Value = string | undefined, Result = unknown, Data = unknown>(
  extension: Extension<Value, Result, Data>,
): Extension<Value, Result, Data> {
  return extension;
}
