import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { createResolver, resolve } from '../index.js';

/** A ServerHello of TLS 1.2 with no extensions, and so with no renegotiation_info (RFC 5746 §3.4). */
const SERVER_HELLO = Buffer.from(`160303002a020000260303${'11'.repeat(32)}00c02f00`, 'hex');
const START_TLS_ACCEPTED = Buffer.from('300c02010178070a010004000400', 'hex');
const HANDSHAKE = 0x16;

test.each(['ldaps://%', 'ldap://%/????!StartTLS'])('%s explains a lack of secure renegotiation', async (form) => {
  const server = createServer((socket) => {
    socket.on('error', () => {});
    socket.on('data', ([type]) => socket.write(type === HANDSHAKE ? SERVER_HELLO : START_TLS_ACCEPTED));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const resolver = createResolver();
  onTestFinished(() => Promise.all([resolver.close(), server.close()]));
  const url = form.replace('%', `127.0.0.1:${server.address().port}`);
  const message = expect.stringMatching(/does not support secure renegotiation.*Update the TLS software/);
  await expect(resolve(url)).rejects.toMatchObject({ code: 'tls-failed', message });
  const { steps } = await resolver.diagnose(url);
  expect(steps.filter(({ status }) => status === 'error')).toMatchObject([{ message }]);
});
