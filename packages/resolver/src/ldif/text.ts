import { detectEncoding } from '@ldapurl/text';

/** Re-encodes UTF-16 as UTF-8, so that the rest of the reader knows one encoding. */
async function* asUtf8(chunks: AsyncIterable<Uint8Array | string>): AsyncGenerator<Buffer> {
  let head: Buffer | undefined = Buffer.alloc(0);
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for await (const chunk of chunks) {
    let bytes =
      typeof chunk === 'string' ? Buffer.from(chunk) : Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    if (head) {
      bytes = head = Buffer.concat([head, bytes]);
      if (head.length < 2) continue;
      const encoding = detectEncoding(head);
      if (encoding !== 'utf-8') decoder = new TextDecoder(encoding, { fatal: true });
      head = undefined;
    }
    yield decoder ? Buffer.from(decoder.decode(bytes, { stream: true })) : bytes;
  }
  decoder?.decode();
  if (head) yield head;
}

/**
 * The file in pieces with one character for each octet, and `\n` for every kind of line break. Octets stay undecoded
 * until lines are unfolded, because a fold may fall inside a character.
 */
export async function* readOctetText(chunks: AsyncIterable<Uint8Array | string>): AsyncGenerator<string> {
  let returns = '';
  for await (const bytes of asUtf8(chunks)) {
    let text = returns + bytes.toString('latin1');
    // The next piece says whether these end a line by themselves. Converting line ends twice gives two of them.
    returns = text.endsWith('\r\r') ? '\r\r' : text.endsWith('\r') ? '\r' : '';
    if (returns) text = text.slice(0, -returns.length);
    yield text.includes('\r') ? text.replace(/\r\r\n|\r\n?/g, '\n') : text;
  }
}
