import type { UrlExtension } from '@ldapurl/core';
import type { PreparedRequest } from '@ldapurl/extensions';
import { ResolveError } from '../error.js';
import type { Admission } from '../policy/admit.js';
import { ResultCode } from '../result.js';
import { criticalFailure, ExtensionFailure, ownersOf } from './extension-failure.js';

// Whose fault a failure is: that of an extension, of the policy, or of neither.

const UNKNOWN_CONTROL = [ResultCode.ProtocolError, ResultCode.UnavailableCriticalExtension];
/** OpenLDAP gave 47 before RFC 4370 assigned 123. */
const AUTHORIZATION_DENIED = [47, 123];
/** RFC 2891 §1.2, less the codes that a search has for other reasons. */
const CANNOT_SORT = [ResultCode.NoSuchAttribute, ResultCode.InappropriateMatching, ResultCode.Busy];

/** For a connection that could not be set up as it was admitted. */
export function blameSetup(error: unknown, { tlsDemand, boundByUrl }: Admission, prepared: PreparedRequest): unknown {
  if (!(error instanceof ResolveError)) return error;
  if (boundByUrl && error.code === 'bind-failed') return new ExtensionFailure(['bind.name', 'bind.password'], error);
  if (error.code !== 'starttls-declined') return error;
  if (tlsDemand === 'requireTls' || tlsDemand === 'referrals') {
    const why =
      tlsDemand === 'referrals'
        ? 'a referral never lowers TLS'
        : 'the policy requires TLS; unset requireTls to permit it';
    return new ResolveError('tls-required', `${error.message}, and ${why}`, { ...error, rule: tlsDemand });
  }
  const critical = ownersOf(prepared, ['startTls']).find((extension) => extension.critical);
  return critical ? criticalFailure([critical], error) : error;
}

/**
 * The extensions whose controls can have caused this result. A denial of access is never among such results: asking
 * again without a proxied identity would get round it.
 */
export function suspectsOf(resultCode: number, prepared: PreparedRequest): UrlExtension[] {
  const isSearch = prepared.request.operation === 'search';
  if (UNKNOWN_CONTROL.includes(resultCode) || (isSearch && resultCode === ResultCode.UnwillingToPerform)) {
    return ownersOf(prepared, isSearch ? ['controls', 'sort'] : ['controls']);
  }
  if (AUTHORIZATION_DENIED.includes(resultCode)) return ownersOf(prepared, ['controls']);
  return isSearch && CANNOT_SORT.includes(resultCode) ? ownersOf(prepared, ['sort']) : [];
}
