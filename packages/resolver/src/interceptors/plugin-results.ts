import { shownResult } from '../dispatch/causes.js';
import { asResolveError } from '../dispatch/criticality.js';
import type { Answer, Dispatch, Request } from '../dispatch/types.js';
import { ResolveError } from '../error.js';

/** Gives a result to the plugins' `onResult`. */
async function tellPlugins({ request, result }: Answer): Promise<void> {
  const { call } = request;
  const shown = shownResult(request, result);
  const heard = { resultCode: result.resultCode, message: shown.serverMessage, controls: result.controls };
  try {
    await call.sink.cancellation.race(request.prepared.onResult?.(heard, call.sink.extensionResults));
  } catch (thrown) {
    const error = asResolveError(thrown);
    if (error === thrown || !(error instanceof ResolveError)) throw error;
    const details = result.resultCode === 0 ? {} : shown;
    throw new ResolveError(error.code, error.message, { ...details, server: request.target.server.name });
  }
}

/**
 * Tells the plugins of the call's result, once. A failure waits until the call has failed, because a layer in between
 * may discard it, and try another server or follow a referral.
 */
export function pluginResults(next: Dispatch<Request>): Dispatch<Request> {
  return (request, { onEntries }) => {
    // Only an extension brings in a plugin, and only a referral can bring further extensions.
    if (!request.call.follows && request.targets.every(({ url }) => !url.extensions))
      return next(request, { onEntries });
    let failure: Answer | undefined;
    const onTry = () => {
      failure = undefined;
    };
    const failed = (answer: Answer) => {
      failure = answer;
    };
    return next(request, { onEntries, onTry, results: { succeeded: tellPlugins, failed } }).catch(async (error) => {
      if (failure && !request.cancellation.reason) await tellPlugins(failure);
      throw error;
    });
  };
}
