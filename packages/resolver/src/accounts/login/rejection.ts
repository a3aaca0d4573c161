import type { Login } from '@ldapurl/core';
import { describeReason } from '../../protocol/bind-reason.js';
import type { Rejection } from './types.js';

/**
 * Explains why a login was rejected, for a log or an administrator. The text reveals whether a user exists, so do not
 * show it to the person who is logging in.
 *
 * @group For our own tools
 * @example
 * describeRejection('locked', { bindsDirectly: false }); // 'the account is locked'
 */
export function describeRejection(
  reason: Rejection['reason'],
  { bindsDirectly, bindNameFor }: Pick<Login, 'bindsDirectly' | 'bindNameFor'>,
): string {
  if (reason === 'ambiguous-user' && bindNameFor)
    return 'the matching entry is not the account that has bound, so nobody is let in';
  if (reason === 'ambiguous-user') return 'more than one entry matches, so nobody is let in';
  if (reason === 'no-such-user') return `${describeReason(reason)}, or the search cannot see the entry`;
  // Only a search shows that the user exists.
  if (reason === 'wrong-password')
    return `the password is wrong${bindsDirectly || bindNameFor ? ', or there is no such user' : ''}`;
  return describeReason(reason);
}
