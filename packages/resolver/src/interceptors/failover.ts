import { canStartOver } from '../common/sink.js';
import { type Dispatch, extend, type Request, type ServerRequest } from '../dispatch/types.js';
import { isRefusal, ResolveError, wrap } from '../error.js';
import type { Target } from '../policy/gate.js';
import { isOutage } from '../pool/server-health.js';

/** Whether another server of a list might do better. Bad credentials and bad certificates must not be hidden that way. */
export function isWorthAnother(error: unknown): error is ResolveError {
  if (!(error instanceof ResolveError)) return false;
  // A login can start over even if its search had found an entry.
  if (error.code === 'incomplete') return isWorthAnother(error.cause);
  return isRefusal(error) || error.code === 'unsupported-critical-extension' || isOutage(error);
}

function summarize(failures: readonly ResolveError[]): ResolveError {
  const main = failures.find((error) => !isRefusal(error)) ?? (failures[0] as ResolveError);
  return wrap(main.code, `No server could be used. ${failures.map(({ message }) => message).join('. ')}`, main);
}

async function tryInTurn<Output>(request: Request, work: (request: ServerRequest) => Promise<Output>) {
  const { pool, settings } = request.call.environment;
  const servers = request.targets.map((target) => ({ target, health: pool.healthOf(target.server), wasLeft: false }));
  for (const { health } of servers) health.noteListed();
  const failures: ResolveError[] = [];
  for (;;) {
    const firstUp = servers.findIndex(({ health }) => !health.isDown);
    const [server] = servers.splice(Math.max(firstUp, 0), 1);
    if (!server) throw summarize(failures);
    const cancellation = request.cancellation.fork();
    const listener = server.health.hangListeners.add((hang, only) => {
      if (only && ![...only].some((each) => each.isWithin(cancellation))) return;
      if (server.wasLeft || !canStartOver(request.task) || servers.every(({ health }) => health.isDown)) return;
      // The server may only be overloaded, so it gets another try if all the others fail.
      servers.push({ ...server, wasLeft: true });
      cancellation.cancel(hang);
    });
    try {
      return await work(extend(request, { target: server.target, cancellation }));
    } catch (error) {
      if (!canStartOver(request.task) || !isWorthAnother(error)) throw error;
      failures.push(error);
      if (servers.length > 0)
        settings.onTrace?.({ type: 'failover', message: `${error.message}; trying the next server` });
    } finally {
      server.health.hangListeners.remove(listener);
    }
  }
}

/** Tries the request's servers in turn, those that are down last. It leaves a server that is found to hang. */
export function onOneServer<Output>(
  request: Request,
  work: (request: ServerRequest) => Promise<Output>,
): Promise<Output> {
  const { targets } = request;
  return targets.length === 1 ? work(extend(request, { target: targets[0] as Target })) : tryInTurn(request, work);
}

export function failover(next: Dispatch<ServerRequest>): Dispatch<Request> {
  return (given, handler) => onOneServer(given, (request) => next(request, handler));
}
