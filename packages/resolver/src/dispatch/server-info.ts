import { isUnavailable } from '../protocol/result.js';
import { errorOf } from './causes.js';
import { probeServer } from './probe.js';
import { ROOT_ATTRIBUTES, recognise, type ServerInfo } from './products.js';
import type { PermittedRequest } from './types.js';

/** Stands for whoever has bound on a connection that the caller holds. */
const ANY_USER = { dn: '{user}' };

/** What the request's server says about itself to the request's identity. It is read once in ten minutes. */
export async function serverInfoOf(request: PermittedRequest): Promise<ServerInfo> {
  const { call, permission } = request;
  const { server } = permission;
  const { serverInfos } = call.environment;
  const reader = call.connection?.server === server.name ? { server, credentials: ANY_USER } : permission;
  const known = serverInfos.get(reader);
  if (known) return known;
  const { entries, result } = await probeServer(request, { dn: '', attributes: ROOT_ATTRIBUTES });
  if (isUnavailable(result)) throw errorOf(request, 'server-error', `${server.name} cannot be asked`, result);
  const info = recognise(entries[0]);
  // It may be hidden only for now, as from a user who must change the password first.
  if (!info.isHidden) serverInfos.set(reader, info);
  return info;
}
