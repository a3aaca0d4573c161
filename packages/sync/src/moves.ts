import type { Listener } from './protocol.js';

/** 389 DS computes hasSubordinates only for a search, and stores numSubordinates. OpenLDAP has only the first. */
const HAS_CHILDREN = '(|(hasSubordinates=TRUE)(numSubordinates>=1))';

export const PARENTS_HIDDEN =
  'the account cannot find the entries that have children. Let it read them, and search by hasSubordinates (on 389 DS, numSubordinates)';

/**
 * When an entry is renamed, servers report only that entry, though all below it get new DNs and may enter or leave the
 * scope. They report nothing if it does not match the filter. So this listens to the entries that have children.
 */
export function listenForMoves(onReady: (server: string | undefined) => void, onMove: () => void): Listener {
  const dns = new Map<string, string>();
  let server: string | undefined;
  let isReady = false;
  return {
    adjust(request) {
      const scope = request.scope === 'base' || request.scope === 'one' ? 'base' : 'sub';
      Object.assign(request, { scope, filter: HAS_CHILDREN, attributes: ['1.1'] });
    },
    onEntries(entries, noticeOf) {
      for (const entry of entries) {
        const { id, isDeleted } = noticeOf(entry);
        server = entry.server;
        if (!isReady) dns.set(id, entry.dn);
        else if (isDeleted || dns.get(id) !== entry.dn) onMove();
      }
    },
    onDeleted: onMove,
    onRefreshed() {
      isReady = true;
      onReady(server);
    },
  };
}
