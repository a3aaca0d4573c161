/**
 * Why a call asks a server.
 *
 * - `plain`: a search, a compare or an update of the caller's own.
 * - `login`: it looks for a user, whose password is to follow.
 * - `login-groups`: it looks for the groups of a user who has just logged in.
 * - `groups`: it looks for a user's groups, or a group's members.
 * - `diagnosis`: the doctor's.
 * - `ping`: it asks whether a server works.
 */
export type Purpose = 'plain' | 'login' | 'login-groups' | 'groups' | 'diagnosis' | 'ping';

/** Anybody can cause a login, or call a health endpoint, so these must not send a rejected password each time. */
export const backsOff = (purpose: Purpose): boolean =>
  purpose === 'login' || purpose === 'login-groups' || purpose === 'ping';

/** Whether the application will grant access by the answer. */
export const decidesAccess = (purpose: Purpose): boolean =>
  purpose === 'login' || purpose === 'login-groups' || purpose === 'groups';

/** Whether it examines the server itself, and so follows no referral. */
export const examinesServer = (purpose: Purpose): boolean => purpose === 'diagnosis' || purpose === 'ping';
