import { andThen } from '../common/and-then.js';
import { type Dispatch, type ExtendedRequest, extend, type PermittedRequest } from '../dispatch/types.js';

/** Asks the policy how the request may reach its server. It throws the refusal if there is no way. */
export function permit(request: ExtendedRequest): PermittedRequest | Promise<PermittedRequest> {
  const { call, target, prepared, cancellation } = request;
  return andThen(call.gate.admit(target, prepared, cancellation), (permission) => extend(request, { permission }));
}

/** Lets only permitted requests through. It comes after the extensions, so that none of them can loosen the policy. */
export function policy(next: Dispatch<PermittedRequest>): Dispatch<ExtendedRequest> {
  return (request, handler) => andThen(permit(request), (permitted) => next(permitted, handler));
}
