import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { EventEmitter } from 'node:events';
import { ADMIN, freePort, ldifChildren, ldifEntry, ldifUser, startOpenLdap, USER_PASSWORD } from '@ldapurl/testing';
import { useNetwork } from '@ldapurl/testing/network';
import { eventually, started } from '@ldapurl/testing/vitest';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { createResolver, resolve } from '../index.js';

const server = await startOpenLdap({ ldif: ldifEntry('o=x') + ldifUser('ann') + ldifChildren('o=x', 3) });
afterAll(server.stop);

const { url } = server;
const dead = `ldap://127.0.0.1:${await freePort()}`;
const LOGIN = `${url}/o=x???(uid={user})`;
const ANN = { user: 'ann', password: USER_PASSWORD };

function resolverWith(policy = {}, more = {}) {
  const resolver = createResolver({ policy: { allowPlaintext: true, ...policy }, ...more });
  onTestFinished(resolver.close);
  return resolver;
}

async function readOne(search) {
  for await (const entry of search) return entry;
}

test.each([
  ['search', 'ok', url, (resolver) => resolver.search(`${dead}/o=x ${url}/o=x`).toArray()],
  ['search', 'ok', url, (resolver) => readOne(resolver.search(`${url}/o=x??sub`))],
  ['search', 'ok', url, () => resolve(`${url}/o=x`)],
  ['search', 'incomplete', url, () => resolve(`${url}/o=x??sub`, { sizeLimit: 1 })],
  ['search', 'connect-failed', dead, (resolver) => resolver.search(dead).toArray()],
  ['search', 'aborted', undefined, (resolver) => resolver.search(url, { signal: AbortSignal.abort() }).toArray()],
  ['search', 'invalid-argument', undefined, (resolver) => resolver.search(url, { signal: 5 }).toArray()],
  ['authenticate', 'ok', url, (resolver) => resolver.authenticate(LOGIN, ANN, { groups: `${url}/o=x??sub` })],
  ['authenticate', 'wrong-password', url, (resolver) => resolver.authenticate(LOGIN, { ...ANN, password: 'guess' })],
  ['authenticate', 'wrong-password', undefined, (resolver) => resolver.authenticate(LOGIN, { ...ANN, password: '' })],
  [
    'changePassword',
    'no-such-user',
    url,
    (resolver) => resolver.changePassword(LOGIN, { ...ANN, user: 'bo', newPassword: 'n' }),
  ],
  ['setPassword', 'password-rejected', undefined, (resolver) => resolver.setPassword(`${url}/uid=ann,o=x`, '')],
  ['groupsOf', 'ok', url, (resolver) => resolver.groupsOf('uid=ann,o=x', `${url}/o=x??sub`)],
  ['members', 'ok', url, (resolver) => resolver.members(`${url}/o=x`).toArray()],
  ['diagnose', 'ok', url, (resolver) => resolver.diagnose(`${url}/o=x`)],
  ['ping', 'ok', url, (resolver) => resolver.ping(url)],
  ['compare', 'ok', url, (resolver) => resolver.compare(`${url}/o=x`, 'o', 'y')],
  ['add', 'invalid-argument', undefined, (resolver) => resolver.add(`${url}/o=y`, { o: [] })],
  ['delete', 'server-error', url, (resolver) => resolver.delete(`${url}/o=x`)],
])('%s publishes one message, with the outcome %s (%#)', async (operation, outcome, server, call) => {
  const messages = [];
  const listener = (message) => messages.push(message);
  subscribe('ldapurl:call', listener);
  onTestFinished(() => unsubscribe('ldapurl:call', listener));
  await call(resolverWith()).catch(() => {});
  expect(messages).toEqual([{ operation, outcome, server, durationMs: expect.any(Number) }]);
});

test('toArray gives each failed search its own entries', async () => {
  const resolver = resolverWith();
  const cut = await resolver
    .search(`${url}/o=x??sub`, { sizeLimit: 2 })
    .toArray()
    .catch((error) => error);
  expect([cut.code, cut.cause.code, cut.entries.length]).toEqual(['incomplete', 'size-limit', 2]);
  const [one, another] = await Promise.all(
    [dead, dead].map((each) =>
      resolver
        .search(each)
        .toArray()
        .catch((error) => error),
    ),
  );
  expect([one.code, one.cause.code, one.entries === another.entries]).toEqual([
    'connect-failed',
    'ECONNREFUSED',
    false,
  ]);
});

describe('ping', () => {
  test.each(['', 'o=x??sub?(uid={user})', 'uid={user},o=x'])(
    'gives the server of the list that answers for /%s',
    async (tail) => {
      const answer = await resolverWith().ping(`${dead}/${tail} ${url}/${tail}`, { credentials: ADMIN });
      expect(answer).toEqual({ server: url, durationMs: expect.any(Number) });
    },
  );

  test('obeys the policy, and does not send a rejected password each time', async () => {
    await expect(resolverWith({ denyHosts: ['127.0.0.1'] }).ping(url)).rejects.toMatchObject({
      code: 'host-not-allowed',
    });
    const [resolver, from] = [resolverWith(), server.log().length];
    const credentials = { dn: 'cn=0,o=x', password: 'stale' };
    for (let count = 0; count < 6; count++)
      await expect(resolver.ping(url, { credentials })).rejects.toMatchObject({ code: 'bind-failed' });
    await eventually(() =>
      expect(
        server
          .log()
          .slice(from)
          .match(/BIND dn="cn=0,o=x" method/g),
      ).toHaveLength(1),
    );
  });

  test('fails for a proxy whose back end is dead', async () => {
    const proxy = await started(startOpenLdap({ suffix: 'o=own', global: `database ldap\nsuffix o=x\nuri ${dead}` }));
    await expect(resolverWith().ping(`${proxy.url}/o=x`)).rejects.toMatchObject({ resultCode: 52 });
  });
});

describe('close', () => {
  async function whileBusy() {
    const network = await useNetwork(server.port);
    const resolver = resolverWith();
    const release = network.first.hold(() => true);
    const login = resolver.authenticate(LOGIN.replace(url, network.first.url), ANN).then(
      ({ ok }) => ok,
      ({ code }) => code,
    );
    await network.settle();
    return { ...network, resolver, release, login };
  }

  test('with drainMs refuses new calls, and ends as soon as the running ones have', async () => {
    const { resolver, release, login, finish, pass } = await whileBusy();
    const closing = resolver.close({ drainMs: 5000 });
    await expect(resolver.ping(url)).rejects.toMatchObject({ code: 'closed' });
    await pass(500);
    release();
    expect([(await finish(() => closing)).ms, await login]).toEqual([0, true]);
  });

  test('with drainMs lets a search finish that was asked for just before', async () => {
    const resolver = resolverWith();
    const [entries] = await Promise.all([resolver.search(`${url}/o=x`).toArray(), resolver.close({ drainMs: 60_000 })]);
    expect(entries).toHaveLength(1);
  });

  test('with drainMs stops the calls that take longer', async () => {
    const { resolver, login, finish } = await whileBusy();
    await expect(resolver.close({ drainMs: -1 })).rejects.toMatchObject({ code: 'invalid-argument' });
    expect([(await finish(() => resolver.close({ drainMs: 2000 }))).ms, await login]).toEqual([2000, 'closed']);
  });

  test("as a signal's listener does not wait, and ends a drain", async () => {
    const { resolver, login, finish } = await whileBusy();
    const draining = resolver.close({ drainMs: 5000 });
    new EventEmitter().on('SIGTERM', resolver.close).emit('SIGTERM', 'SIGTERM', 15);
    expect([await login, (await finish(() => draining)).ms]).toEqual(['closed', 0]);
  });
});
