import type { Duplex } from 'node:stream';

/** What a connection needs of its socket. A tunnel has no remote address. */
export interface Transport extends Duplex {
  readonly bytesRead: number;
  readonly remoteAddress?: string;
  readonly remotePort?: number;
  unref(): this;
}
