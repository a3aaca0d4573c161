import { format, redact } from '@ldapurl/core';
import type { PreparedRequest } from '@ldapurl/extensions';
import type { Route } from '../connection/establish.js';
import { ResolveError } from '../error.js';
import { ExtensionFailure } from '../route/extension-failure.js';
import { isUpdate, type Job, type Target } from '../route/job.js';
import { isFor } from './credentials.js';
import type { Credentials, Destination } from './types.js';

/** How a connection may be made, and who to blame if the server will not have it so. */
export interface Admission extends Route {
  /** Who demands StartTLS, if it is not just the URL. */
  readonly tlsDemand?: 'requireTls' | 'referrals' | 'caller';
  /** Whether the credentials are in use only because the URL's extensions asked for them. */
  readonly boundByUrl: boolean;
}

function destinationOf(job: Job, target: Target): Destination {
  const url = redact(format(target.url), { extensions: job.plugins });
  return {
    server: target.server.name,
    url,
    operation: job.operation,
    ...(target.referral && { referredBy: target.referral.from }),
  };
}

function urlCredentials(job: Job, target: Target, { request, applied }: PreparedRequest): Credentials | undefined {
  const { name, password } = request.bind ?? {};
  if (password === undefined) return undefined;
  const refuse = (why: string, rule?: string) =>
    new ExtensionFailure(['bind.password'], new ResolveError('critical-extension-failed', why, { rule }));
  // Even in a hop that comes back to the caller's server, only the caller's own extensions count.
  const foreign = applied.some(
    ({ extension, changed }) => changed.some((field) => field.startsWith('bind')) && !target.own.includes(extension),
  );
  if (foreign || (target.referral && !job.named.has(target.server.name)))
    throw refuse('a password is never taken from a referral, or sent along one');
  if (!job.rules.allowUrlPassword)
    throw refuse('the policy takes no password from a URL; set allowUrlPassword to permit it', 'allowUrlPassword');
  if (!name || !password) throw refuse('a password must not be empty, and needs a bind name beside it');
  return { dn: name, password };
}

async function chooseCredentials(
  job: Job,
  target: Target,
  prepared: PreparedRequest,
  destination: Destination | undefined,
): Promise<[Credentials | undefined, boolean]> {
  const held = (bindName?: string) =>
    destination &&
    job.cancellation.race(job.rules.findCredentials?.({ ...destination, ...(bindName && { bindName }) }));
  const given = job.named.has(target.server.name) ? job.options.credentials : undefined;
  const inUrl = urlCredentials(job, target, prepared);
  if (inUrl) return [inUrl, true];
  const name = prepared.request.bind?.name;
  if (!name) return [given ?? (await held()), false];
  if (given && isFor(given, name)) return [given, false];
  const chosen = await held(name);
  if (!chosen) {
    const why = `the policy holds no credentials for ${name} on ${target.server.name}; add them to its credentials`;
    throw new ExtensionFailure(
      ['bind.name'],
      new ResolveError('critical-extension-failed', why, { rule: 'credentials' }),
    );
  }
  const usual = given ?? (await held());
  return [chosen, !usual || !isFor(usual, name)];
}

/** The one place that every connection passes. It runs after the extensions, so that none can loosen it. */
export async function admit(job: Job, target: Target, prepared: PreparedRequest): Promise<Admission> {
  const { rules } = job;
  const { server, referral } = target;
  const refuse = (code: 'referral-refused' | 'not-approved' | 'plaintext-refused', rule: string, why: string) =>
    new ResolveError(code, `The policy refuses ${server.name}: ${why}`, { server: server.name, rule });
  if (referral && server.scheme === 'ldapi')
    throw refuse('referral-refused', 'referrals', 'a referral never leads to a socket');
  const checkAddress = rules.checkServer(server);

  const destination = rules.approve || rules.findCredentials ? destinationOf(job, target) : undefined;
  if (destination && rules.approve && !job.approved.has(target)) {
    const bindName = prepared.request.bind?.name;
    if ((await job.cancellation.race(rules.approve({ ...destination, ...(bindName && { bindName }) }))) !== true)
      throw refuse('not-approved', 'approve', 'it was not approved');
    job.approved.add(target);
  }

  const anonymous = !destination && !job.options.credentials && !prepared.request.bind;
  const [credentials, boundByUrl] = anonymous
    ? [undefined, false]
    : await chooseCredentials(job, target, prepared, destination);
  const asked = server.scheme === 'ldaps' ? 'off' : (prepared.request.startTls ?? 'off');
  let tlsDemand: Admission['tlsDemand'];
  if (server.scheme === 'ldap') {
    if (job.options.startTls || target.wantsTls || credentials?.cert) tlsDemand = 'caller';
    if (referral?.tls) tlsDemand = 'referrals';
    if (rules.requireTls) tlsDemand = 'requireTls';
  }

  const updating = isUpdate(job);
  const sensitive = credentials !== undefined || updating;
  // Only an anonymous read may go on in the clear after asking for TLS.
  if (asked === 'try' && sensitive) tlsDemand ??= 'caller';
  const startTls = tlsDemand ? 'require' : asked;
  if (server.scheme === 'ldap' && startTls === 'off' && (credentials?.password || updating) && !rules.allowPlaintext) {
    const what = credentials?.password ? 'a password' : 'an update';
    const error = refuse(
      'plaintext-refused',
      'allowPlaintext',
      `${what} would travel unencrypted; use ldaps:// or StartTLS, or set allowPlaintext`,
    );
    throw boundByUrl && !updating ? new ExtensionFailure(['bind.name', 'bind.password'], error) : error;
  }
  return {
    server,
    identity: target.identity ?? server.host,
    startTls,
    credentials,
    checkAddress,
    tlsDemand,
    boundByUrl,
  };
}
