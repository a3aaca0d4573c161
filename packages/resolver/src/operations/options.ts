import { ANY, COUNT, checkShape, FLAG, HOOK, type Kind, LIST, TEXTS } from '../common/shape.js';
import { checkCredentials } from '../policy/credentials.js';
import type { ResolverOptions } from '../policy/types.js';
import type { OperationOptions, RequestOptions, SearchOptions } from './types.js';

export const RESOLVER_KINDS: Record<keyof ResolverOptions, Kind> = {
  policy: ANY,
  extensions: ANY,
  mechanisms: LIST,
  defaultServer: ANY,
  discover: FLAG,
  dnsServers: TEXTS,
  rememberRejections: FLAG,
  createConnection: HOOK,
  onTrace: HOOK,
};

export const OPERATION_KINDS: Record<keyof OperationOptions, Kind> = {
  signal: [(value) => typeof (value as AbortSignal | null)?.addEventListener === 'function', 'an AbortSignal'],
  credentials: ANY,
  startTls: FLAG,
  onWarning: HOOK,
};

export const REQUEST_KINDS: Record<keyof RequestOptions, Kind> = { ...OPERATION_KINDS, use: LIST };

export const SEARCH_KINDS: Record<keyof SearchOptions, Kind> = {
  ...REQUEST_KINDS,
  sizeLimit: COUNT,
  timeLimit: COUNT,
  pageSize: COUNT,
  typesOnly: FLAG,
};

export function checkOptions(options: OperationOptions, kinds: Record<string, Kind>): void {
  checkShape(options, kinds, 'the options');
  if (options.credentials !== undefined) checkCredentials(options.credentials, 'the credentials');
}
