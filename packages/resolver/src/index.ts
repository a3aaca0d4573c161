/**
 * Runs LDAP URLs on servers or LDIF files: searches, logins, groups, updates and diagnoses.
 *
 * @module @ldapurl/resolver
 */

export type { GroupOptions } from './accounts/groups/types.js';
export { withoutDomain } from './accounts/login/claim.js';
export { describeRejection } from './accounts/login/rejection.js';
export type {
  AuthenticateOptions,
  Authentication,
  ChangeClaim,
  ChangePasswordOptions,
  Claim,
  PasswordChange,
} from './accounts/login/types.js';
export type { Reference, TraceEvent, Warning } from './common/notes.js';
export type { DiagnoseOptions, Diagnosis, DiagnosisStep } from './diagnosis/types.js';
export { listServers } from './dispatch/locate.js';
export { Entry, type EntryJson } from './entry.js';
export { type BindReason, type CertificateSummary, ResolveError, type ResolveErrorCode } from './error.js';
export type { LdifSource } from './ldif/read.js';
export type { Modification } from './operations/modify.js';
export type { NewName } from './operations/rename.js';
export { type LdifOptions, searchLdif } from './operations/search-ldif.js';
export { toLdapts } from './operations/to-ldapts.js';
export type { OperationOptions, RequestOptions, Search, SearchOptions, Updated } from './operations/types.js';
export { type Config, loadConfig, readPasswordFile } from './policy/config.js';
export { type OpenLdapSettings, readOpenLdapSettings } from './policy/openldap-settings.js';
export type { SaslContext, SaslLayer, SaslMechanism, SaslSession } from './policy/sasl.js';
export type {
  Credentials,
  Destination,
  Policy,
  ResolverOptions,
  ServerCredentials,
  ServerTrust,
  Urls,
} from './policy/types.js';
export { demandsOf } from './protocol/demands.js';
export { type PartialResults, type Results, resolve } from './resolve.js';
export { createResolver, type Resolver } from './resolver.js';
