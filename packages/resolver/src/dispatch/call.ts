import type { LdapUrl } from '@ldapurl/core';
import type { ExtensionUse } from '@ldapurl/extensions';
import type { Cancellation } from '../common/cancellation.js';
import type { Sink } from '../common/sink.js';
import { isFor } from '../policy/credentials.js';
import { type CallOptions, Gate, isUpdate, type Target } from '../policy/gate.js';
import { insistOnIdentity } from '../policy/identity.js';
import { examinesServer } from '../policy/purpose.js';
import type { Urls } from '../policy/types.js';
import { refuseUnsupported } from './criticality.js';
import type { Environment } from './environment.js';
import { locate, ownTarget, readUrls } from './locate.js';
import type { Answer, Call, Operation, Request, SearchSettings } from './types.js';
import { withUses } from './use.js';

/** The servers that these URLs name, with a default or a discovered one for a URL that has no host. */
export async function locateAll(
  urls: readonly LdapUrl[],
  { settings, rules, plugins }: Environment,
  cancellation: Cancellation,
): Promise<Target[]> {
  // A URL with an unsupported critical extension must not cause even a DNS query.
  for (const url of urls) await refuseUnsupported(url, plugins);
  const setup = { rules, trace: settings.onTrace, cancellation };
  const targets: Target[] = [];
  for (const url of urls) targets.push(...(await locate(url, settings, plugins, setup)));
  return targets;
}

/** A list is for failover, so one that names a server twice was probably meant to search both bases. */
function warnOfSecondBase(targets: readonly Target[], sink: Sink): void {
  const bases = new Map<string, string>();
  for (const { server, url } of targets) {
    const { dn = '' } = url;
    const first = bases.get(server.name) ?? dn;
    bases.set(server.name, first);
    if (isFor({ dn: first }, dn)) continue;
    const message = `The list names ${server.name} twice, with different bases. A later URL is used only if the earlier ones fail. To look for a user below several bases, use the option "bases"`;
    sink.warn({ code: 'not-searched', message });
  }
}

/** Runs `work` on the servers of these URLs: at once, if each has a host. */
export function withTargets<Value>(
  urls: readonly LdapUrl[],
  environment: Environment,
  sink: Sink,
  work: (targets: readonly Target[]) => Promise<Value>,
): Promise<Value> {
  const start = (targets: readonly Target[]) => {
    if (urls.length > 1) warnOfSecondBase(targets, sink);
    return work(targets);
  };
  if (urls.some(({ host }) => !host)) return locateAll(urls, environment, sink.cancellation).then(start);
  return start(urls.map((each) => ownTarget(each, environment.plugins)));
}

type CallParts = Pick<Call, 'environment' | 'operation' | 'settings' | 'gate'> &
  Partial<Pick<Call, 'rejectionsBefore' | 'connection' | 'isNeedless'>>;

/** The first request of a call whose results go to this sink. */
export function firstRequest(parts: CallParts, targets: readonly Target[], sink: Sink): Request {
  const { environment, operation, settings, gate, connection } = parts;
  const rejectionsNow = environment.settings.rememberRejections ? 0 : environment.rejections.count;
  const follows = environment.rules.follow && !examinesServer(gate.purpose);
  const call: Call = {
    environment,
    operation,
    settings,
    gate,
    sink,
    rejectionsBefore: parts.rejectionsBefore ?? rejectionsNow,
    connection,
    follows,
    isNeedless: parts.isNeedless,
    referralsFollowed: 0,
    answered: follows ? new Set() : undefined,
    timeBudget: undefined,
  };
  return { call, task: sink, cancellation: sink.cancellation, targets };
}

/** Finds the servers for a URL, and sends the operation on its way to them. */
export function startCall(
  environment: Environment,
  { name, dispatch }: Operation,
  url: Urls,
  options: CallOptions & SearchSettings & { readonly use?: readonly ExtensionUse[] },
  sink: Sink,
): Promise<Answer> {
  const send = (named: readonly Target[]) => {
    const targets = isUpdate(name) ? named.map(insistOnIdentity) : named;
    const gate = new Gate(environment.rules, environment.plugins, options, targets, 'plain');
    const request = firstRequest({ environment, operation: name, settings: options, gate }, targets, sink);
    return dispatch(request, { onEntries: ({ entries }) => sink.deliver(entries) });
  };
  const urls = options.use?.length ? withUses(readUrls(url), options.use) : readUrls(url);
  if (isUpdate(name) && urls.some(({ filter, scope = 'base' }) => filter || scope !== 'base')) {
    const message = `The URL's scope and filter are ignored: the ${name} acts only on the entry that its DN names`;
    sink.warn({ code: 'field-ignored', message });
  }
  return withTargets(urls, environment, sink, send);
}
