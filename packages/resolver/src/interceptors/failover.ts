import {
  type Dispatch,
  extend,
  type Handler,
  type Request,
  type ServerRequest,
  type TriedTarget,
} from '../dispatch/types.js';
import { type Entrant, Race } from './race.js';

/** The one target, if the request has no choice of servers or addresses, or has made it already. */
function onlyTarget({ targets, call }: Request): TriedTarget | undefined {
  const target = targets.length === 1 ? targets[0] : undefined;
  if (!target || target.try) return target;
  const host = call.environment.pool.hostOf(target.server);
  return host.servers.length === 1 && host.isFresh ? target : undefined;
}

/** Runs `work` with one of the request's servers. Until it sends a password or an update, it may also run with others. */
export function onOneServer<Output>(
  request: Request,
  work: (request: ServerRequest) => Promise<Output>,
): Promise<Output> {
  const target = onlyTarget(request);
  return target ? work(extend(request, { target })) : new Race(request, work).run();
}

/** An entry or a success wins the race. All else that a try reports waits for its end, so that two are never mixed. */
async function runInRace(next: Dispatch<ServerRequest>, request: ServerRequest, handler: Handler, entrant: Entrant) {
  const { results } = handler;
  const reports: (() => void)[] = [];
  const winning =
    <Given, Value>(take: (given: Given) => Promise<Value>) =>
    (given: Given) =>
      entrant.win() ? take(given) : Promise.reject(request.cancellation.reason);
  try {
    const answer = await next(request, {
      onEntries: winning(handler.onEntries),
      onReference: (reference) => reports.push(() => handler.onReference?.(reference)),
      onTry: () => reports.push(() => handler.onTry?.()),
      results: results && {
        succeeded: winning(results.succeeded),
        failed: (each) => reports.push(() => results.failed(each)),
      },
    });
    entrant.win();
    return answer;
  } finally {
    if (!entrant.hasLost) for (const report of reports) report();
  }
}

/** Picks one server of a list, and one address of its name. */
export function failover(next: Dispatch<ServerRequest>): Dispatch<Request> {
  return (given, handler) => {
    const target = onlyTarget(given);
    if (target) return next(extend(given, { target }), handler);
    return new Race(given, (request, entrant) => runInRace(next, request, handler, entrant)).run();
  };
}
