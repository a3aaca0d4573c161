/**
 * Keeps a copy of an LDAP URL's entries current, with content synchronization (RFC 4533).
 *
 * @module @ldapurl/sync
 */

export type { Change, Watch, WatchOptions } from './types.js';
export { watch } from './watch.js';
