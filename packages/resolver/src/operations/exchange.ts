import type { Control } from 'ldapts';
import { handOnInOrder } from '../dispatch/intermediates.js';
import { type Dispatch, extend, type PermittedRequest } from '../dispatch/types.js';
import { beforeSending, withConnection } from '../dispatch/with-connection.js';
import { isUpdate } from '../policy/gate.js';
import { toControls } from '../protocol/ldapts-requests.js';
import type { Done } from '../protocol/reader.js';
import type { Message } from '../protocol/requests.js';

/** The last layer of an operation that acts on the URL's DN and returns no entries (RFC 4511 §4.6 to §4.10). */
export function exchange(done: Done, encode: (dn: string, controls: Control[]) => Message): Dispatch<PermittedRequest> {
  return (permitted) =>
    withConnection(permitted, isUpdate(permitted.call.operation) ? 'update' : 'shared', async (lease) => {
      const request = extend(permitted, { lease });
      const { dn, controls } = request.prepared.request;
      beforeSending(request);
      const keepsIntermediates = !!request.prepared.onIntermediate;
      const pending = lease.send(encode(dn, toControls(controls)), done, { keepsIntermediates });
      for (;;) {
        const reply = await pending.read(request.cancellation);
        if (reply.intermediates) await handOnInOrder(request, reply, async () => true);
        if (reply.result) return { request, ending: 'result', result: reply.result };
      }
    });
}
