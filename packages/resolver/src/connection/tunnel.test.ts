import dns from 'node:dns';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { Duplex, PassThrough } from 'node:stream';
import {
  ADMIN,
  freePort,
  ldifChildren,
  ldifEntry,
  makeCertificates,
  replies,
  run,
  startOpenLdap,
} from '@ldapurl/testing';
import { SocksClient } from 'socks';
import { afterAll, afterEach, beforeAll, expect, test, vi } from 'vitest';
import { createResolver, resolve } from '../index.js';

const tls = makeCertificates();
const ca = readFileSync(tls.ca);
const portOf = (url) => Number(new URL(url).port);
let slapd;
let proxy;
let asked = [];

/** SOCKS 5 (RFC 1928) for names. Every name leads to the test's slapd. */
function serveSocks(client) {
  client.on('error', () => {});
  client.once('data', () => {
    client.write(Buffer.from([5, 0]));
    client.once('data', (request) => {
      const port = request.readUInt16BE(request.length - 2);
      asked.push(`${request.subarray(5, -2)}:${port}`);
      const server = connect(portOf(port === 636 ? slapd.ldapsUrl : slapd.url), '127.0.0.1');
      client.write(Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]));
      client.on('close', () => server.destroy()).pipe(server);
      server.on('error', () => client.destroy()).pipe(client);
    });
  });
}

beforeAll(async () => {
  const ldif = ldifEntry('o=x') + ldifChildren('o=x', 2000);
  slapd = await startOpenLdap({ ldif, tls: { ca: tls.ca, server: tls.server } });
  proxy = createServer(serveSocks).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
});
afterAll(() => Promise.all([slapd.stop(), proxy.close()]));
afterEach(() => {
  asked = [];
  vi.restoreAllMocks();
  vi.useRealTimers();
});

async function bySocks({ host, port }) {
  const options = { proxy: { host: '127.0.0.1', port: proxy.address().port, type: 5 }, destination: { host, port } };
  return (await SocksClient.createConnection({ ...options, command: 'connect' })).socket;
}

async function byDuplex(to) {
  const socket = await bySocks(to);
  const duplex = new Duplex({
    read() {},
    write: (chunk, _, done) => socket.write(chunk, done),
    destroy(error, done) {
      socket.destroy();
      done(error);
    },
  });
  socket.on('data', (chunk) => duplex.push(chunk)).on('close', () => duplex.push(null));
  return duplex;
}

const outcome = (url, options) =>
  resolve(url, options).then(
    () => 'ok',
    ({ code, rule }) => `${code} ${rule}`,
  );

test.each([
  ['ldap', false, bySocks],
  ['ldap', true, bySocks],
  ['ldaps', false, bySocks],
  ['ldap', false, byDuplex],
  ['ldap', true, byDuplex],
  ['ldaps', false, byDuplex],
])('%s with startTls %s binds and searches through SOCKS, with no DNS (%#)', async (scheme, startTls, open) => {
  const lookup = vi.spyOn(dns, 'lookup');
  const streams = [];
  const resolver = createResolver({
    policy: { ca, allowPlaintext: scheme === 'ldap' && !startTls },
    createConnection: async (to) => streams[streams.push(await open(to)) - 1],
  });
  let count = 0;
  const search = resolver.search(`${scheme}://example.test/o=x??one`, { startTls, credentials: ADMIN });
  for await (const _ of search) count++;
  await resolver.close();
  expect(count).toBe(2000);
  expect(new Set(asked)).toEqual(new Set([`example.test:${scheme === 'ldaps' ? 636 : 389}`]));
  expect(lookup.mock.calls.filter(([name]) => name !== '127.0.0.1')).toEqual([]);
  await vi.waitFor(() => expect(streams.filter((each) => !each.destroyed)).toEqual([]));
});

test('certificates and passwords are guarded as on any connection', async () => {
  const options = { createConnection: byDuplex, policy: { ca } };
  expect(await outcome('ldaps://wrong.test/o=x', options)).toBe('tls-failed tlsName');
  expect(await outcome('ldap://wrong.test/o=x', { ...options, startTls: true })).toBe('tls-failed tlsName');
  expect(await outcome('ldaps://example.test/o=x', { ...options, policy: {} })).toBe('tls-failed ca');
  expect(await outcome('ldap://example.test/o=x', { ...options, credentials: ADMIN })).toMatch(/^plaintext-refused/);
});

test("the proxy's address is not taken for the server's", async () => {
  const events = [];
  await resolve('ldap://example.test/o=x', {
    createConnection: bySocks,
    onTrace: ({ message }) => events.push(message),
  });
  expect(events[0]).toBe('Connected to ldap://example.test:389');
});

const UNKNOWN = 'host-not-allowed createConnection';
test.each([
  ['a.test', { allowHosts: ['*.test', '127.0.0.0/8'] }, 'ok'],
  ['a.test', { allowHosts: ['b.test'] }, 'host-not-allowed allowHosts'],
  ['a.test', { denyHosts: ['a.test'] }, 'host-not-allowed denyHosts'],
  ['a.test', { denyHosts: ['b.test', '127.0.0.0/8:636'] }, 'ok'],
  ['a.test', { allowHosts: ['0.0.0.0/0'] }, UNKNOWN],
  ['a.test', { allowHosts: ['a.test'], denyHosts: ['127.0.0.2'] }, UNKNOWN],
  ['127.0.0.1', { allowHosts: ['127.0.0.0/8'], denyHosts: ['127.0.0.2'] }, 'ok'],
  ['127.0.0.1', { denyHosts: ['127.0.0.0/8'] }, 'host-not-allowed denyHosts'],
  ['[::ffff:127.0.0.1]', { denyHosts: ['127.0.0.0/8'] }, 'host-not-allowed denyHosts'],
  ...['127.1', '2130706433', '0x7f.0.0.1', '0177.0.0.1'].map((host) => [host, { denyHosts: ['127.0.0.1'] }, UNKNOWN]),
])('%s under %j: %s', async (host, policy, expected) => {
  const createConnection = vi.fn(() => connect(portOf(slapd.url), '127.0.0.1'));
  expect(await outcome(`ldap://${host}/o=x`, { policy, createConnection })).toBe(expected);
  expect(createConnection).toHaveBeenCalledTimes(expected === 'ok' ? 1 : 0);
});

test('an ldapi socket is opened directly', async () => {
  const createConnection = vi.fn();
  expect(await outcome(`${slapd.ldapiUrl}/o=x`, { createConnection })).toBe('ok');
  expect(createConnection).not.toHaveBeenCalled();
});

test.each(['connect-timeout', 'closed'])('%s aborts the signal, and a late stream is destroyed', async (code) => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const calls = [];
  const resolver = createResolver({
    createConnection: ({ signal }) => new Promise((give) => calls.push({ signal, give })),
  });
  const failure = resolver.compare('ldap://a.test/o=x', 'o', 'x').catch((error) => error);
  await vi.advanceTimersByTimeAsync(1);
  expect(calls[0].signal.aborted).toBe(false);
  await (code === 'closed' ? resolver.close() : vi.advanceTimersByTimeAsync(10_000));
  expect(await failure).toMatchObject({ code });
  expect(calls[0].signal.aborted).toBe(true);
  const late = new PassThrough();
  calls[0].give(late);
  await once(late, 'close');
  await resolver.close();
});

const answering = (answer) =>
  new Duplex({
    read() {},
    write(_chunk, _encoding, done) {
      answer(this);
      done();
    },
  });

test.each([
  [() => Promise.reject(new Error('no proxy')), 'connect-failed', 'createConnection failed: no proxy'],
  [() => ({ socket: new PassThrough() }), 'invalid-argument', 'must return a Duplex'],
  [() => new PassThrough().destroy(), 'connect-failed', 'stream that is closed'],
  [() => new PassThrough().setEncoding('latin1'), 'connection-lost', 'must give bytes'],
  [() => answering((stream) => stream.push(null)), 'connection-lost', 'was closed'],
  [() => answering((stream) => stream.destroy(new Error('cut'))), 'connection-lost', 'cut'],
  ['socks://proxy', 'invalid-argument', 'createConnection'],
])('a fault is named (%#)', async (createConnection, code, text) => {
  const error = await resolve('ldap://a.test/o=x', { createConnection }).catch((thrown) => thrown);
  expect(error).toMatchObject({ code, message: expect.stringContaining(text) });
});

test.each(['ldap', 'ldaps'])('for %s, a socket that fails to connect is a failure to connect', async (scheme) => {
  const port = await freePort();
  const createConnection = () => connect(port, '127.0.0.1');
  await expect(resolve(`${scheme}://a.test/o=x`, { createConnection })).rejects.toMatchObject({
    code: 'connect-failed',
    cause: { code: 'ECONNREFUSED' },
  });
});

test('a stream in memory may answer at once', async () => {
  const createConnection = () => answering((stream) => stream.push(replies.result(1, { code: 32 })));
  await expect(resolve('ldap://a.test/o=x', { createConnection })).rejects.toMatchObject({ resultCode: 32 });
});

test('an idle tunnel lets the process exit', async () => {
  const program = `
    import { connect } from 'node:net';
    import { createResolver } from '${new URL('../../dist/index.js', import.meta.url)}';
    const createConnection = () => connect(${portOf(slapd.ldapsUrl)}, '127.0.0.1');
    const resolver = createResolver({ createConnection, policy: { ca: ${JSON.stringify(String(ca))} } });
    console.log(await resolver.compare('ldaps://example.test/o=x', 'o', 'x'));`;
  expect((await run(process.execPath, ['--input-type=module', '-e', program])).stdout).toContain('true');
});
