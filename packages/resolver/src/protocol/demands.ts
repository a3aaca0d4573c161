import type { ErrorDetails } from '../error.js';
import { ResultCode } from './result.js';

/** In the words of Active Directory, Samba and OpenLDAP, which each use another code for it. */
const BIND_NEEDED = /000004DC|successful bind must be completed|without authentication|^authentication required/i;

/**
 * Works out from a server's refusal what the server wants. `bind` means that it wants a bind first. `protection` means
 * a protected connection or a stronger bind. `narrowerSearch` means a search that examines fewer entries. More than one
 * may be true.
 *
 * @group For our own tools
 * @example
 * demandsOf({ resultCode: 13 }); // { bind: false, protection: true, narrowerSearch: false }
 */
export function demandsOf({ resultCode, serverMessage = '' }: Pick<ErrorDetails, 'resultCode' | 'serverMessage'>): {
  bind: boolean;
  protection: boolean;
  narrowerSearch: boolean;
} {
  const isDenied =
    resultCode === ResultCode.InappropriateAuthentication || resultCode === ResultCode.InsufficientAccessRights;
  return {
    bind: isDenied || BIND_NEEDED.test(serverMessage),
    protection: resultCode === ResultCode.StrongerAuthRequired || resultCode === ResultCode.ConfidentialityRequired,
    narrowerSearch: resultCode === ResultCode.AdminLimitExceeded,
  };
}
