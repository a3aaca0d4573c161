import type { LoginOptions } from '@ldapurl/core';
import type { Entry } from '../../entry.js';
import type { BindReason } from '../../error.js';
import type { OperationOptions } from '../../operations/types.js';
import type { Urls } from '../../policy/types.js';
import type { PasswordWarnings } from '../../protocol/controls/password-policy.js';

/** The name and password that a user has typed to log in. */
export interface Claim {
  readonly user: string;
  readonly password: string;
}

/** The options of {@link Resolver.authenticate}. `credentials` are those of the account that searches for the user. */
export interface AuthenticateOptions extends OperationOptions, LoginOptions {
  /**
   * The attributes of the user's entry to return. The default is the URL's. `userPassword` is returned only if it is
   * named.
   */
  readonly attributes?: readonly string[];
  /**
   * The domains that a user may type with the name, as in `CORP\ann` or `ann@corp.example`. The domain is removed
   * before the search.
   */
  readonly domains?: readonly string[];
  /** The DNs below which to look for the user, in place of the URL's DN. A name that is found twice is `ambiguous-user`. */
  readonly bases?: readonly string[];
  /** Called with the DN of each entry that the search for the user finds. */
  readonly onFound?: (dn: string) => void;
  /**
   * A URL for the user's groups, as {@link Resolver.groupsOf} takes it. A template may also have `{user}`. An accepted
   * login then has `groups`.
   */
  readonly groups?: Urls;
  /** Whether groups that hold the user's groups count too. The default is false for a template, and true otherwise. */
  readonly nested?: boolean;
}

/**
 * A rejected login, with the reason. `ambiguous-user` means that the name did not lead to exactly one entry of the
 * user's own.
 */
export type Rejection = { readonly ok: false; readonly reason: BindReason | 'ambiguous-user' };

/** The result of {@link Resolver.authenticate}. If `ok` is true, it has the user's entry. If not, it has the reason. */
export type Authentication =
  ({ readonly ok: true; readonly entry: Entry; readonly groups?: Entry[] } & PasswordWarnings) | Rejection;

/**
 * The result of a login that was given `groups`. To compare an implementation with overloads, TypeScript puts `any` for
 * `Groups`. The result is then a plain {@link Authentication}, so a mock or a wrapper needs only one signature.
 */
export type AuthenticationWith<Groups> = unknown extends Groups
  ? Authentication
  : (Extract<Authentication, { ok: true }> & { readonly groups: Entry[] }) | Rejection;

/** What a user has typed to change a password. `password` is the old one. */
export interface ChangeClaim extends Claim {
  readonly newPassword: string;
}

/**
 * The options of {@link Resolver.changePassword}. `credentials` are those of the account that searches for the user.
 * That account also sends the change if the user cannot bind.
 */
export type ChangePasswordOptions = Pick<
  AuthenticateOptions,
  keyof OperationOptions | keyof LoginOptions | 'domains' | 'bases'
>;

/**
 * The result of {@link Resolver.changePassword} and {@link Resolver.setPassword}. For the reason `password-rejected`, `message` says why the server
 * refused the new password.
 */
export type PasswordChange =
  | { readonly ok: true }
  | { readonly ok: false; readonly reason: Rejection['reason'] | 'password-rejected'; readonly message: string };
