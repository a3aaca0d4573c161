/**
 * Why a call asks a server.
 *
 * - `plain`: a search, a compare or an update of the caller's own.
 * - `login`: it looks for a user, whose password is to follow.
 * - `login-groups`: it looks for the groups of a user who has just logged in.
 * - `groups`: it looks for a user's groups, or a group's members.
 * - `diagnosis`: the doctor's, which examines one server and so follows no referral.
 */
export type Purpose = 'plain' | 'login' | 'login-groups' | 'groups' | 'diagnosis';

/** Anybody can cause a login, so its searches must not send a rejected password each time. */
export const isPartOfLogin = (purpose: Purpose): boolean => purpose === 'login' || purpose === 'login-groups';

/** Whether the application will grant access by the answer. */
export const decidesAccess = (purpose: Purpose): boolean => isPartOfLogin(purpose) || purpose === 'groups';
