import { bind } from '../connection/establish.js';
import { recognise } from '../dispatch/products.js';
import { whoAmI } from '../dispatch/who-am-i.js';
import { ResolveError } from '../error.js';
import { describeReason } from '../protocol/bind-reason.js';
import { ResultCode } from '../protocol/result.js';
import type { Examination } from './examination.js';
import { findNamed, findReversed, tryParseDn } from './lookup.js';
import { ROOT_DSE } from './root-dse.js';
import type { Finding } from './types.js';
import { sentences } from './words.js';

/** What is wrong with the form of a bind name that the server refused. The connection is anonymous now. */
async function explainName(examination: Examination, name: string, { resultCode }: ResolveError) {
  const dn = tryParseDn(name);
  const isMalformed = resultCode === ResultCode.InvalidDnSyntax;
  if (!isMalformed && resultCode !== ResultCode.InvalidCredentials) return undefined;
  // The server may hang up after a failed bind, and that must not hide the failure.
  const found = await (dn ? findReversed(examination, dn) : findNamed(examination, name)).catch(() => undefined);
  if (dn) return found && `The bind name is written backwards: ${examination.quote(found)} exists`;
  // Active Directory takes names that are no DN.
  if (!isMalformed && !found) return undefined;
  return `The bind name is not a DN. Give the account's full DN${found ? `, such as ${examination.quote(found)}` : ''}`;
}

/** Step 4 */
export async function examineBind(examination: Examination): Promise<Finding> {
  const { connection, permission, cancellation, call } = examination.reached;
  if (!permission.credentials) return { status: 'ok', message: 'Anonymous' };
  const { rules, settings, rejections } = examination.environment;
  const setup = { rules, trace: settings.onTrace, cancellation: cancellation.fork() };
  try {
    await rejections.guard(permission, call.rejectionsBefore, setup.cancellation, () =>
      bind(connection, permission, setup),
    );
    const reason = connection.bindReason;
    if (reason) return { status: 'error', message: `The server accepts the password, but ${describeReason(reason)}` };
  } catch (error) {
    if (!(error instanceof ResolveError) || setup.cancellation.reason) throw error;
    const { dn } = permission.credentials;
    return {
      status: 'error',
      message: sentences(error.message, dn && (await explainName(examination, dn, error))),
      error,
    };
  }
  const [own, root] = await Promise.all([
    whoAmI(connection, cancellation),
    // It may show more now.
    examination.probe({ ...ROOT_DSE, controls: [] }),
  ]);
  if (root.entries[0]) examination.info = recognise(root.entries[0]);
  const identity = own.dn ?? own.user;
  const { mechanism, credentials } = permission;
  const how = mechanism ? `Bound by SASL ${mechanism.name}` : 'Bound';
  const name = identity ? examination.quote(identity) : credentials.dn;
  return { status: 'ok', message: name ? `${how} as ${name}` : how };
}
