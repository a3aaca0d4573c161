import type { LdapUrl } from '@ldapurl/core';
import type { Extension, LdapRequest, PreparedRequest, RequestField } from '@ldapurl/extensions';
import { EXTENSION_NAMES, hasName, MANAGE_DSA_IT } from '@ldapurl/text';
import { ResolveError } from '../error.js';
import { asResolveError, ExtensionFailure, prepareWithout } from '../route/extension-failure.js';
import { Retreat } from '../route/retreat.js';
import type { Warning } from '../types.js';

/** What only a server can do: the field, and whether a request asks for it. */
const NEEDS_SERVER: readonly (readonly [RequestField, (request: LdapRequest) => unknown])[] = [
  ['startTls', ({ startTls = 'off' }) => startTls !== 'off'],
  ['bind.name', ({ bind }) => bind?.name],
  ['bind.password', ({ bind }) => bind?.password],
  ['timeLimit', ({ timeLimit }) => timeLimit],
  ['derefAliases', ({ derefAliases = 'never' }) => derefAliases !== 'never'],
  ['sort', ({ sort }) => sort?.length],
  ['controls', ({ controls }) => controls.some(({ oid }) => oid !== MANAGE_DSA_IT)],
];

/** Prepares a request for a file. An extension that needs a server fails, as it would on a server that lacks it. */
export async function prepareOffline(
  url: LdapUrl,
  plugins: readonly Extension[],
  warn: (warning: Warning) => void,
): Promise<PreparedRequest> {
  const retreat = new Retreat();
  for (;;) {
    const prepared = await prepareWithout(url, retreat.dropped, plugins, { onWarning: warn }).catch((error) =>
      Promise.reject(asResolveError(error)),
    );
    const [field] = NEEDS_SERVER.find(([, asks]) => asks(prepared.request)) ?? [];
    if (!field) return prepared;
    const failure = new ExtensionFailure(
      [field],
      new ResolveError('critical-extension-failed', 'it cannot be honoured without a server'),
    );
    const applied = prepared.applied.filter(({ extension }) => !hasName(EXTENSION_NAMES.manageDsaIt, extension.type));
    retreat.from(failure, { ...prepared, applied }).forEach(warn);
  }
}
