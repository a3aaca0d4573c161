import { getEventListeners } from 'node:events';
import { collect, ldifChildren, ldifEntry, run, startOpenLdap } from '@ldapurl/testing';
import { eventually, untilStill, useFakeClock } from '@ldapurl/testing/vitest';
import { Client } from 'ldapts';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { createResolver, resolve, toLdapts } from '../index.js';

const COUNT = 2500;
let server;
let limited;
const resolver = createResolver();

beforeAll(async () => {
  const bytes = {
    description: ['\ufeffBOM', 'Lučić'],
    int: Uint8Array.of(0xff, 0, 0xc4),
    jpegPhoto: 'looks like text',
  };
  const ldif =
    ldifEntry('o=x') + ldifChildren('o=x', COUNT, { description: 'x'.repeat(2000) }) + ldifEntry('o=bytes', bytes);
  [server, limited] = await Promise.all([
    startOpenLdap({ ldif }),
    startOpenLdap({ ldif, global: 'sizelimit size=500 size.prtotal=1500 size.pr=100' }),
  ]);
});
afterAll(() => Promise.all([resolver.close(), server.stop(), limited.stop()]));

test('values lose no byte, and names ignore case', async () => {
  const {
    entries: [entry],
  } = await resolve(`${server.url}/o=bytes???(int=%5Cff%5C00%5Cc4)`);
  expect(entry.server).toBe(server.url);
  expect(entry.get('DESCRIPTION')).toEqual(['\ufeffBOM', 'Lučić']);
  expect(entry.get('int')).toEqual([Uint8Array.of(0xff, 0, 0xc4)]);
  expect(entry.get('jpegPhoto;binary')).toEqual([new TextEncoder().encode('looks like text')]);
  expect([entry.text('int'), entry.get('missing'), entry.bytes('o')[0].length]).toEqual([[], [], 5]);
  expect(JSON.parse(JSON.stringify(entry)).attributes.int).toEqual([{ base64: '/wDE' }]);
});

test('a search is paged only if it is asked to be', async () => {
  for (const pageSize of [undefined, 1000]) {
    const { dns, error } = await collect(resolver.search(`${server.url}/o=x?1.1?one`, { pageSize }));
    expect([dns.length, new Set(dns).size, error]).toEqual([COUNT, COUNT, undefined]);
  }
  await eventually(() =>
    expect(server.log()).toMatch(/nentries=2500[\s\S]*nentries=1000[\s\S]*nentries=1000[\s\S]*nentries=500/),
  );
});

test('a size limit ends in an error after the entries, unless they were all', async () => {
  for (const sizeLimit of [3, 1200]) {
    const { dns, error } = await collect(resolver.search(`${server.url}/o=x?1.1?one`, { sizeLimit }));
    expect([dns.length, error.code, error.cause.code, error.resultCode]).toEqual([
      sizeLimit,
      'incomplete',
      'size-limit',
      4,
    ]);
  }
  expect((await resolve(`${server.url}/o=x?1.1?one`, { sizeLimit: COUNT })).entries).toHaveLength(COUNT);
});

test('a server that refuses the page size is asked for smaller pages, up to its own limit', async () => {
  const error = await resolve(`${limited.url}/o=x?1.1?one`).catch((thrown) => thrown);
  expect([error.code, error.resultCode, error.entries.length]).toEqual(['incomplete', 4, 1500]);
  await expect(resolve(`${limited.url}/o=x?1.1?one??!x-pagesize=200`)).rejects.toMatchObject({
    code: 'critical-extension-failed',
    resultCode: 11,
  });
  const { entries, warnings } = await resolve(`${limited.url}/o=x?1.1?one?(cn=1*)?x-pagesize=200`);
  expect([entries.length, warnings.length]).toEqual([1111, 1]);
});

test('a hook that rejects with no reason is a failure', async () => {
  await expect(resolve(server.url, { policy: { approve: () => Promise.reject() } })).rejects.toThrow('gave no reason');
});

test('an update that is too large to encode has a coded error', async () => {
  await expect(resolver.add(`${server.url}/o=big`, { int: new Uint8Array(2 ** 24) })).rejects.toMatchObject({
    code: 'message-too-large',
  });
});

test("an error carries the server's result", async () => {
  await expect(resolve(`${server.url}/cn=nobody,o=x`)).rejects.toMatchObject({
    code: 'server-error',
    resultCode: 32,
    matchedDn: 'o=x',
    server: server.url,
  });
});

test('a misspelt option is an error', async () => {
  await expect(resolve(server.url, { sizelimit: 1 })).rejects.toThrow('Unknown key "sizelimit"');
  expect(() => createResolver({ policy: { allowedHosts: [] } })).toThrow('Unknown key "allowedHosts"');
});

test('aborting ends the search, and the resolver goes on working', async () => {
  const controller = new AbortController();
  const search = resolver.search(`${server.url}/o=x??one`, { signal: controller.signal });
  const iterator = search[Symbol.asyncIterator]();
  await iterator.next();
  controller.abort();
  await expect(iterator.next()).rejects.toMatchObject({ code: 'aborted', name: 'AbortError' });
  expect((await collect(resolver.search(server.url, { signal: controller.signal }))).error.code).toBe('aborted');
  expect(await collect(resolver.search(`${server.url}/o=x`))).toEqual({ dns: ['o=x'] });
});

test('calls that share a signal add one listener to it, and all are aborted', async () => {
  const controller = new AbortController();
  const { signal } = controller;
  const listeners = () => getEventListeners(signal, 'abort').length;
  const start = (url) => resolver.search(url, { signal })[Symbol.asyncIterator]();
  await Promise.all(Array.from({ length: 20 }, () => collect(resolver.search(`${server.url}/o=x`, { signal }))));
  expect(listeners()).toBe(0);

  const [left, ...others] = Array.from({ length: 20 }, () => start(`${server.url}/o=x`));
  await Promise.all([left, ...others].map((iterator) => iterator.next()));
  await left.return();
  expect(listeners()).toBe(1);
  controller.abort();
  for (const iterator of others) await expect(iterator.next()).rejects.toMatchObject({ code: 'aborted' });
  expect(listeners()).toBe(0);
});

test('calls of next that overlap get the entries in order', async () => {
  const iterator = resolver.search(`${server.url}/o=x?1.1?one?(|(cn=1)(cn=2))`)[Symbol.asyncIterator]();
  const results = await Promise.all([iterator.next(), iterator.next(), iterator.next()]);
  expect(results.map(({ value }) => value?.dn)).toEqual(['cn=1,o=x', 'cn=2,o=x', undefined]);
});

test('time spent not reading is not idle time', async () => {
  const clock = useFakeClock();
  const hasty = createResolver({ policy: { idleTimeoutMs: 1500 } });
  let count = 0;
  for await (const _ of hasty.search(`${server.url}/o=x??one`)) {
    if (count++ > 0) continue;
    // A moment for the buffers to fill: entries that are still arriving would put off the time-out by themselves.
    await untilStill(server.log);
    await clock.advance(2000);
  }
  expect(count).toBe(COUNT);
  await hasty.close();
});

test('searches nested in more concurrent searches than the pool is wide do not deadlock', async () => {
  const outer = async () => {
    let count = 0;
    for await (const { dn } of resolver.search(`${server.url}/o=x?1.1?one?(cn=1*)?x-pagesize=300`)) {
      if (count++ % 500 === 0) expect(await collect(resolver.search(`${server.url}/${dn}?1.1`))).toEqual({ dns: [dn] });
    }
    return count;
  };
  expect(await Promise.all(Array.from({ length: 40 }, outer))).toEqual(Array(40).fill(1111));
});

test('many searches share few connections', async () => {
  const events = [];
  const own = createResolver({ onTrace: ({ type }) => events.push(type) });
  const connections = () => events.filter((type) => type === 'connect').length;
  for (let i = 0; i < 5; i++) await collect(own.search(`${server.url}/o=x`));
  expect(connections()).toBe(1);
  const results = await Promise.all(
    Array.from({ length: 500 }, (_, i) => collect(own.search(`${server.url}/cn=${i},o=x?1.1`))),
  );
  expect(results).toEqual(results.map((_, i) => ({ dns: [`cn=${i},o=x`] })));
  expect(connections()).toBeLessThan(10);
  await own.close();
});

test('a resolver keeps the process alive while it works, and not once it is idle', async () => {
  const program = `
    const resolver = require('@ldapurl/resolver').createResolver();
    resolver.compare('${server.url}/o=x', 'o', 'x').then(console.log);
    resolver.search('${server.url}/o=x??one')[Symbol.asyncIterator]().next();`;
  expect(await run(process.execPath, ['-e', program], { cwd: import.meta.dirname })).toMatchObject({
    status: 0,
    stdout: 'true\n',
  });
});

test('closing the resolver ends its searches with an error', async () => {
  const own = createResolver();
  const iterator = own.search(`${server.url}/o=x??one`)[Symbol.asyncIterator]();
  await iterator.next();
  await own[Symbol.asyncDispose]();
  await expect(iterator.next()).rejects.toMatchObject({ code: 'closed' });
  expect((await collect(own.search(server.url))).error.code).toBe('closed');
});

test("gives ldapts's own client a filter that is exact to the byte", async () => {
  const { client: options, search } = toLdapts(
    `${server.url}/o=bytes?o?sub?(&(description=Lu%5Cc4%5C8di*)(int=%5Cff%5C00%5Cc4)(&))`,
  );
  const client = new Client(options);
  expect((await client.search(...search)).searchEntries).toEqual([{ dn: 'o=bytes', o: 'bytes' }]);
  await client.unbind();
  expect(() => toLdapts('ldap://h/????!x-tls')).toThrow(
    expect.objectContaining({ code: 'unsupported-critical-extension' }),
  );
  expect(() => toLdapts('ldap:///o=x')).toThrow(expect.objectContaining({ code: 'no-server' }));
});
