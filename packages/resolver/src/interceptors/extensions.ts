import { ExtensionFailure } from '../common/extension-failure.js';
import { errorOf, suspectsOf, withBindReason } from '../dispatch/causes.js';
import { withExtensions } from '../dispatch/criticality.js';
import {
  type Answer,
  type Batch,
  type Dispatch,
  type ExtendedRequest,
  extend,
  type Handler,
  type Page,
  type ResultListener,
  type ServerRequest,
} from '../dispatch/types.js';
import { fromPlugins } from '../entry.js';
import { hasCode } from '../error.js';
import { entryControls } from '../protocol/controls/control.js';
import { codeOf, ResultCode } from '../protocol/result.js';

/** Runs `work` on the request that the URL's extensions make of it. See {@link withExtensions}. */
export function prepare<Output>(
  request: ServerRequest,
  work: (request: ExtendedRequest, confirm: () => void) => Promise<Output>,
): Promise<Output> {
  const { call, target, task, cancellation } = request;
  const context = {
    plugins: call.environment.plugins,
    operation: call.operation,
    warn: call.sink.warn,
    task,
    cancellation,
  };
  return withExtensions(target.url, context, (prepared, confirm) => work(extend(request, { prepared }), confirm));
}

function isAccepted({ request, ending, result }: Answer): boolean {
  if (ending !== 'result') return ending !== 'overflow';
  const { resultCode } = result;
  return request.call.operation === 'compare'
    ? resultCode === ResultCode.CompareTrue || resultCode === ResultCode.CompareFalse
    : resultCode === ResultCode.Success;
}

function resultErrorOf({ request, result }: Answer): Error {
  const { call, target, prepared, permission, lease } = request;
  const plain = errorOf(request, codeOf(result), `The ${call.operation} on ${target.server.name} failed`, result);
  const error = withBindReason(plain, lease.connection.bindReason, permission.credentials?.dn);
  const suspects = suspectsOf(result.resultCode, prepared);
  return suspects.length > 0 ? new ExtensionFailure(suspects, error, false) : error;
}

/** The requests of which a plugin has dropped an entry. No count of delivered entries shows that they have begun. */
const withDrops = /* @__PURE__ */ new WeakSet<ExtendedRequest>();

/** Passes entries through the plugins one at a time, so that those before a plugin's failure are delivered. */
async function throughPlugins(request: ExtendedRequest, batch: Batch, deliver: Handler['onEntries']) {
  const { prepared, cancellation, target } = request;
  const { onEntry } = prepared;
  if (!onEntry) return deliver(batch);
  for (const entry of batch.entries) {
    const received = { dn: entry.dn, attributes: entry.attributes, controls: entryControls.get(entry) };
    const kept = fromPlugins(await cancellation.race(onEntry(received)), entry.server);
    if (!kept) {
      withDrops.add(request);
      target.try?.win();
    } else if (!(await deliver({ ...batch, entries: [kept] }))) return false;
  }
  return true;
}

/** Sends a request whose result a plugin wants to hear. */
async function withResult(
  next: Dispatch<ExtendedRequest>,
  request: ExtendedRequest,
  handler: Handler,
  results: ResultListener,
  confirm: () => void,
) {
  // Entries that have waited for the result wait for the plugins' verdict too.
  const held: Batch[] = [];
  const deliver = async (batch: Batch) => (batch.mayWait ? held.push(batch) > 0 : handler.onEntries(batch));
  let lastPage: Page | undefined;
  const onPage = (page: Page): undefined => {
    lastPage = page.isLast && page.ending === 'result' ? page : undefined;
  };
  const onEntries = (batch: Batch) => {
    confirm();
    return throughPlugins(request, batch, deliver);
  };
  const release = async () => {
    for (const batch of held) await handler.onEntries(batch);
  };
  const answer = await next(request, { ...handler, onEntries, onPage }).catch(async (error) => {
    // A lower layer may have put the server's failure in better words.
    const isForResult = hasCode(error, 'size-limit', 'critical-extension-failed') || error instanceof ExtensionFailure;
    if (isForResult && lastPage && lastPage.result.resultCode !== ResultCode.Success) results.failed(lastPage);
    await release();
    throw error;
  });
  if (answer.ending === 'result') {
    if (isAccepted(answer)) await results.succeeded(answer);
    else results.failed(answer);
  }
  await release();
  return answer;
}

/** Applies the URL's extensions to the request and its answer. A result that is a failure becomes an error here. */
export function extensions(next: Dispatch<ExtendedRequest>): Dispatch<ServerRequest> {
  return (given, handler) =>
    prepare(given, async (request, confirm) => {
      const { prepared, target } = request;
      const onEntries = (batch: Batch) => {
        confirm();
        return throughPlugins(request, batch, handler.onEntries);
      };
      handler.onTry?.();
      try {
        const answer = await (prepared.onResult && handler.results
          ? withResult(next, request, handler, handler.results, confirm)
          : next(request, target.url.extensions ? { ...handler, onEntries } : handler));
        if (isAccepted(answer)) confirm();
        else if (answer.result.resultCode !== ResultCode.Referral) throw resultErrorOf(answer);
        return answer;
      } catch (error) {
        // The plugin must not see those entries again. The layers below may still retry, since they skip repeats.
        if (withDrops.has(request)) request.task.isSent = true;
        throw error;
      }
    });
}
