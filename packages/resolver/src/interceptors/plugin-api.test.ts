import { dataOf, defineExtension, resultOf } from '@ldapurl/extensions';
import { ADMIN, ldifChildren, ldifEntry, replies, startOpenLdap, startScripted } from '@ldapurl/testing';
import { useNetwork } from '@ldapurl/testing/network';
import { eventually, started } from '@ldapurl/testing/vitest';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { createResolver, searchLdif } from '../index.js';

const ldif = ldifEntry('o=x') + ldifChildren('o=x', 3);
const server = await startOpenLdap({ ldif });
afterAll(server.stop);

const plugin = (hooks) => defineExtension({ names: ['x-test'], description: 'A test', apply() {}, ...hooks });
const using = (hooks, more) => ({ use: [{ extension: plugin(hooks), critical: true, ...more }] });
const intermediate = (id, text) =>
  Buffer.from([0x30, 13, 2, 1, id, 0x79, 8, 0x80, 3, ...Buffer.from('1.2'), 0x81, 1, text.charCodeAt(0)]);

function resolverWith(policy = {}, more = {}) {
  const resolver = createResolver({ policy: { allowPlaintext: true, ...policy }, ...more });
  onTestFinished(resolver.close);
  return resolver;
}

describe('intermediate responses', () => {
  const startChatty = () =>
    started(
      startScripted(({ id, tag }, socket) => {
        const entries = (...dns) => (tag === 0x63 ? dns.map((dn) => replies.entry(id, dn)) : []);
        const end = replies.result(id, { tag: tag === 0x63 ? 0x65 : tag === 0x4a ? 0x6b : tag + 1 });
        socket.write(
          Buffer.concat([
            intermediate(id, 'a'),
            ...entries('o=1', 'o=2'),
            intermediate(id, 'b'),
            ...entries('o=3'),
            intermediate(id, 'c'),
            end,
          ]),
        );
      }),
    );
  const noting = (log) => ({
    async onIntermediate({ oid, value }) {
      await new Promise(setImmediate);
      log.push(`${oid} ${Buffer.from(value)}`);
    },
  });

  test.each(['', '??sub??sss=o'])(
    'come in their place among the entries, and wait for the reader (/%s)',
    async (tail) => {
      const [{ url }, log] = [await startChatty(), []];
      for await (const { dn } of resolverWith().search(`${url}/${tail}`, using(noting(log)))) {
        for (let turn = 0; turn < 3; turn++) await new Promise(setImmediate);
        log.push(dn);
      }
      expect(log).toEqual(['1.2 a', 'o=1', 'o=2', '1.2 b', 'o=3', '1.2 c']);
    },
  );

  test('are heard in an update too', async () => {
    const [{ url }, log] = [await startChatty(), []];
    await resolverWith().delete(`${url}/o=x`, using(noting(log)));
    expect(log).toEqual(['1.2 a', '1.2 b', '1.2 c']);
  });

  test('give a warning if nobody listens', async () => {
    const [{ url }, codes] = [await startChatty(), []];
    const options = { onWarning: ({ code }) => codes.push(code) };
    expect(await resolverWith().search(url, options).toArray()).toHaveLength(3);
    await resolverWith().delete(`${url}/o=x`, options);
    expect(codes).toEqual(['intermediate-ignored', 'intermediate-ignored']);
  });

  test('end the search if a critical hook throws', async () => {
    const { url } = await startChatty();
    const search = resolverWith().search(url, using({ onIntermediate: () => Promise.reject(new Error('No')) }));
    await expect(search.toArray()).rejects.toMatchObject({ code: 'critical-extension-failed' });
  });

  test('keep the search from starting over on another server', async () => {
    const broken = await started(startScripted(({ id }, socket) => socket.end(intermediate(id, 'a'))));
    const search = resolverWith().search(`${broken.url}/o=x ${server.url}/o=x`, using(noting([])));
    await expect(search.toArray()).rejects.toMatchObject({ code: 'connection-lost' });
  });
});

describe('use', () => {
  test('gives one call a plugin and a value, which no trace shows, also with no host and after a referral', async () => {
    const referring = await started(
      startScripted(({ id }, socket) => socket.write(replies.result(id, { code: 10, referrals: [server.url] }))),
    );
    const traces = [];
    const resolver = resolverWith(
      { referrals: 'follow' },
      { defaultServer: referring.url, onTrace: ({ message }) => traces.push(message) },
    );
    const hooks = {
      parse: () => Promise.reject(new Error('It is not called')),
      apply: (request, { limit }) => void Object.assign(request, { filter: `(cn=${limit})` }),
      onResult: (_, { secret }) => secret.length,
    };
    const options = using(hooks, { value: { limit: 1, secret: Buffer.from('hidden') } });
    const search = resolver.search('ldap:///o=x??one', options);
    expect([(await search.toArray()).map(({ dn }) => dn), resultOf(options.use[0].extension, search)]).toEqual([
      ['cn=1,o=x'],
      6,
    ]);
    expect(traces.join()).toSatisfy((text) => text.includes('!x-test') && !text.includes('hidden'));
    expect(await resolver.search('ldap:///o=x??one').toArray()).toHaveLength(3);
  });

  test('is followed by the policy', async () => {
    const apply = (request) => void Object.assign(request, { bind: { name: ADMIN.dn, password: ADMIN.password } });
    await expect(resolverWith().search(`${server.url}/o=x`, using({ apply })).toArray()).rejects.toMatchObject({
      rule: 'allowUrlPassword',
    });
  });

  test('follows the rules for a critical extension', async () => {
    const apply = ({ controls }) => void controls.push({ oid: '1.3.6.1.4.1.32473.9', critical: true });
    const run = (critical) => resolverWith().search(`${server.url}/o=x`, using({ apply }, { critical })).toArray();
    await expect(run(true)).rejects.toMatchObject({ code: 'critical-extension-failed' });
    expect(await run(false)).toHaveLength(1);
  });

  test.each([
    [[{ extension: plugin(), critcal: true }], 'invalid-argument'],
    [[plugin()], 'invalid-argument'],
    [[{ extension: { names: [] } }], 'invalid-plugin'],
    [[{}], 'invalid-plugin'],
  ])('is checked (%#)', async (use, code) => {
    await expect(resolverWith().delete(`${server.url}/o=x`, { use })).rejects.toMatchObject({ code });
  });
});

test('onEntry can drop an entry and attach data, on a server and in a file', async () => {
  const picky = plugin({
    onEntry: (entry) => void Object.assign(entry, { drop: entry.dn === 'cn=1,o=x', data: entry.dn[3] }),
  });
  const url = `${server.url}/o=x??one??!x-test`;
  const extensions = [picky];
  for (const search of [
    resolverWith({}, { extensions }).search(url),
    searchLdif([Buffer.from(ldif)], url, { extensions }),
  ])
    expect((await search.toArray()).map((entry) => dataOf(picky, entry))).toEqual(['0', '2']);
});

test('onEntry does not run ahead of the reader', async () => {
  const burst = (id) => Buffer.concat([replies.entry(id, 'o=1'), replies.entry(id, 'o=2'), replies.result(id)]);
  const { url } = await started(startScripted(({ id }, socket) => socket.write(burst(id))));
  const log = [];
  for await (const { dn } of resolverWith().search(`${url}/??sub`, using({ onEntry: (entry) => log.push(entry.dn) })))
    log.push(`read ${dn}`);
  expect(log).toEqual(['o=1', 'read o=1', 'o=2', 'read o=2']);
});

describe('a long-lived search', () => {
  const LONG = using({ longLived: true });

  /** The search is held back, and so is silent. */
  async function startSilent(policy = {}) {
    const network = await useNetwork(server.port);
    const resolver = resolverWith({ idleTimeoutMs: 1000, ...policy });
    const release = network.first.hold(({ text }) => text.includes('cn=0'));
    const search = resolver.search(`${network.first.url}/cn=0,o=x`, { ...LONG, credentials: ADMIN }).toArray();
    search.catch(() => {});
    await network.pass(100);
    return { ...network, resolver, release, search };
  }

  test('outlasts the idle time-out and the age of its bind, and takes no connection from other calls', async () => {
    const { first, pass, finish, resolver, release, search } = await startSilent({
      maxConnections: 1,
      maxBindAgeMs: 2000,
    });
    await pass(10_000, 100);
    expect(await finish(() => resolver.search(`${first.url}/o=x`).toArray())).toMatchObject({
      value: [{ dn: 'o=x' }],
      ms: 0,
    });
    release();
    expect(await finish(() => search)).toMatchObject({ value: [{ dn: 'cn=0,o=x' }] });
    await eventually(() => expect(first.connections).toEqual({ total: 2, open: 1 }));
  });

  test('notices a silent drop within two idle time-outs', async () => {
    const { first, finish, search } = await startSilent();
    first.drop();
    expect(await finish(() => search)).toSatisfy(({ code, ms }) => code === 'idle-timeout' && ms <= 2000);
  });

  test('leaves a server of a list that hangs from the start', async () => {
    const { first, second, finish } = await useNetwork(server.port);
    first.hold(() => true);
    const search = resolverWith().search(`${first.url}/o=x ${second.url}/o=x`, LONG);
    expect(await finish(() => search.toArray(), 3000)).toMatchObject({ value: [{ server: second.url }] });
  });

  test('gives an entry as often as the server sends it, and is not paged at a limit', async () => {
    const { url, requests } = await started(
      startScripted(({ id }, socket) =>
        socket.write(
          Buffer.concat([replies.entry(id, 'o=x'), replies.entry(id, 'o=x'), replies.result(id, { code: 4 })]),
        ),
      ),
    );
    const error = await resolverWith()
      .search(`${url}/??sub`, { ...LONG, pageSize: 1 })
      .toArray()
      .catch((thrown) => thrown);
    expect([error.code, error.entries.length, requests.filter(({ tag }) => tag === 0x63).length]).toEqual([
      'incomplete',
      2,
      1,
    ]);
  });
});

test('a long-lived search warns of a reference at once, since it may never come to follow it', async () => {
  const { url } = await started(
    startScripted(({ id }, socket) =>
      socket.write(Buffer.concat([replies.reference(id, `${server.url}/o=x`), replies.entry(id, 'o=1')])),
    ),
  );
  const search = resolverWith({ referrals: 'follow' }).search(`${url}/??sub`, using({ longLived: true }));
  await search[Symbol.asyncIterator]().next();
  expect(search.warnings).toMatchObject([{ code: 'not-searched' }]);
});

describe('a dropped entry', () => {
  const dropping = (seen) =>
    using({
      onEntry(entry) {
        seen.push(entry.dn);
        entry.drop = entry.dn === 'o=x';
      },
    });

  test('does not come again from another server', async () => {
    const broken = await started(startScripted(({ id }, socket) => socket.end(replies.entry(id, 'o=x'))));
    const seen = [];
    const search = resolverWith().search(`${broken.url}/o=x ${server.url}/o=x`, dropping(seen));
    const outcome = await search.toArray().catch(({ code }) => code);
    expect([outcome, seen]).toEqual(['connection-lost', ['o=x']]);
  });

  test("leaves the caller's size limit in the error", async () => {
    const { url } = await started(
      startScripted(({ id }, socket) =>
        socket.write(Buffer.concat([...['o=x', 'o=1', 'o=2'].map((dn) => replies.entry(id, dn)), replies.result(id)])),
      ),
    );
    const search = resolverWith().search(`${url}/??sub`, { ...dropping([]), sizeLimit: 2 });
    await expect(search.toArray()).rejects.toThrow('limit of 2');
  });
});

test("a secret plugin's value in use is hidden in what the server says", async () => {
  const { url } = await started(
    startScripted(({ id }, socket) =>
      socket.write(replies.result(id, { code: 53, message: 'Bad token s3cr3t-token' })),
    ),
  );
  const search = resolverWith().search(url, using({ secret: true }, { value: 's3cr3t-token' }));
  const { message } = await search.toArray().catch((error) => error);
  expect(message).toContain('Bad token');
  expect(message).not.toContain('s3cr3t-token');
});
