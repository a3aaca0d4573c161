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
import { type Entry, fromPlugins } from '../entry.js';
import { hasCode } from '../error.js';
import { EntryControls } from '../protocol/controls/control.js';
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

/** Passes entries through the plugins. Those that are ready are delivered before a plugin's wait or failure. */
async function throughPlugins(request: ExtendedRequest, batch: Batch, deliver: Handler['onEntries']) {
  const { prepared, cancellation, target } = request;
  const { onEntryNow } = prepared;
  if (!onEntryNow) return deliver(batch);
  const ready: Entry[] = [];
  const flush = () => ready.length === 0 || deliver({ ...batch, entries: ready.splice(0) });
  for (const entry of batch.entries) {
    let hooked: ReturnType<typeof onEntryNow>;
    try {
      hooked = onEntryNow({ dn: entry.dn, attributes: entry.attributes, controls: EntryControls.get(entry) });
    } catch (error) {
      hooked = Promise.reject(error);
    }
    const waits = hooked instanceof Promise;
    if (hooked instanceof Promise) {
      hooked.catch(() => {}); // It is thrown below, unless the caller has had enough.
      if (!(await flush())) return false;
      hooked = await cancellation.race(hooked);
    }
    const kept = fromPlugins(hooked, entry.server);
    if (kept) ready.push(kept);
    else {
      withDrops.add(request);
      target.try?.win();
    }
    // A plugin may leave something in a variable for the reader of this entry, so only a long-lived one runs ahead.
    if ((waits || !prepared.longLived) && !(await flush())) return false;
  }
  return flush();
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
