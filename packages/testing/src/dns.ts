import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import packet, { type SrvData } from 'dns-packet';
import { LOOPBACK } from './daemon.js';

const NAME_ERROR = 3;

/** A DNS server on loopback that knows only these SRV records. */
export async function startDns(records: Readonly<Record<string, readonly SrvData[]>>) {
  const questions: string[] = [];
  const socket = createSocket('udp4', (query, sender) => {
    const { id, questions: asked = [] } = packet.decode(query);
    const name = asked[0]?.name ?? '';
    questions.push(name);
    const answers = (records[name.toLowerCase()] ?? []).map((data) => ({ type: 'SRV' as const, name, data }));
    const flags = packet.AUTHORITATIVE_ANSWER | (answers.length > 0 ? 0 : NAME_ERROR);
    socket.send(packet.encode({ type: 'response', id, flags, questions: asked, answers }), sender.port, sender.address);
  });
  await once(socket.bind(0, LOOPBACK), 'listening');
  return { address: `${LOOPBACK}:${socket.address().port}`, questions, stop: () => void socket.close() };
}
