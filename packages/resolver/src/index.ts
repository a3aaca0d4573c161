export type { Entry, EntryJson } from './entry.js';
export { ResolveError, type ResolveErrorCode } from './error.js';
export type { LdifSource } from './ldif/read.js';
export { type LdifOptions, searchLdif } from './ldif/search.js';
export { type Config, loadConfig, readPasswordFile } from './policy/config.js';
export type { Credentials, Destination, Policy, ServerCredentials } from './policy/types.js';
export { type PartialResults, type Results, resolve } from './resolve.js';
export { createResolver, type Resolver } from './resolver.js';
export { toLdapts } from './to-ldapts.js';
export type {
  OperationOptions,
  Reference,
  ResolverOptions,
  Search,
  SearchOptions,
  TraceEvent,
  Urls,
  Warning,
} from './types.js';
export type { Modification, NewName } from './updates.js';
