// The limit for any client: a socket that sends ready-made bytes, and reads only the outline of each response.
import { once } from 'node:events';
import { connect } from 'node:net';
import { BindRequest, EqualityFilter, SearchRequest } from 'ldapts';

const ENTRY = 0x64;
/** Every request has a message ID of four bytes, so that the ID can be replaced in place. */
const FIRST_ID = 2 ** 24;

const contentAt = (bytes: Buffer, at: number) => at + 2 + Math.max((bytes[at + 1] as number) - 0x80, 0);

export function searchBytes(baseDN: string, uid: string, attributes: string[]): Buffer {
  const filter = new EqualityFilter({ attribute: 'uid', value: uid });
  return new SearchRequest({ messageId: FIRST_ID, baseDN, scope: 'sub', filter, attributes, timeLimit: 0 }).write();
}

export function bindBytes(dn: string, password: string): Buffer {
  return new BindRequest({ messageId: FIRST_ID, dn, password }).write();
}

export class BareSocket {
  readonly #socket;
  readonly #pending = new Map<number, { entries: number; resolve(entries: number): void; reject(e: Error): void }>();
  #nextId = FIRST_ID;
  #partial: Buffer | undefined;

  constructor(url: string) {
    const { hostname: host, port } = new URL(url);
    const buffer = Buffer.alloc(65_536);
    const callback = (size: number) => this.#read(buffer.subarray(0, size));
    this.#socket = connect({ host, port: Number(port), noDelay: true, onread: { buffer, callback } });
  }

  /** Resolves to the number of entries, and rejects unless the result is a success. */
  send(request: Buffer): Promise<number> {
    const id = this.#nextId++;
    request.writeInt32BE(id, contentAt(request, 0) + 2);
    this.#socket.write(request);
    return new Promise((resolve, reject) => this.#pending.set(id, { entries: 0, resolve, reject }));
  }

  async close(): Promise<void> {
    await once(this.#socket.end(), 'close');
  }

  #read(chunk: Buffer): true {
    const bytes = this.#partial ? Buffer.concat([this.#partial, chunk]) : chunk;
    let at = 0;
    while (at + 2 <= bytes.length && contentAt(bytes, at) <= bytes.length) {
      const start = contentAt(bytes, at);
      const end = start + (start === at + 2 ? (bytes[at + 1] as number) : bytes.readUIntBE(at + 2, start - at - 2));
      if (end > bytes.length) break;
      this.#onResponse(bytes, bytes.readInt32BE(start + 2), start + 6);
      at = end;
    }
    this.#partial = at < bytes.length ? Buffer.from(bytes.subarray(at)) : undefined;
    return true;
  }

  #onResponse(bytes: Buffer, id: number, at: number): void {
    const request = this.#pending.get(id);
    if (!request) throw new Error(`No request has the ID ${id}`);
    if (bytes[at] === ENTRY) {
      request.entries++;
      return;
    }
    this.#pending.delete(id);
    const resultCode = bytes[contentAt(bytes, at) + 2];
    if (resultCode === 0) request.resolve(request.entries);
    else request.reject(new Error(`The result is ${resultCode}`));
  }
}
