import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import {
  ADMIN,
  collect,
  freePort,
  ldifEntry,
  ldifUser,
  makeCertificates,
  replies,
  startOpenLdap,
  startScripted,
  startWithAccounts,
  USER_PASSWORD,
} from '@ldapurl/testing';
import { eventually, started, useFakeClock } from '@ldapurl/testing/vitest';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { createResolver } from '../../index.js';

const tls = makeCertificates();
const server = await startWithAccounts({
  tls,
  ldif:
    ldifUser('bo', { title: 'twin', description: 'private' }) +
    ldifUser('cy', { title: 'twin' }) +
    ldifEntry('uid=keyless,o=x'),
  database: 'access to attrs=description by self read by * none\naccess to * by * read',
});
afterAll(server.stop);

const BY_SEARCH = `${server.ldapsUrl}/o=x?cn,mail?sub?(uid={user})`;
const DIRECT = `${server.ldapsUrl}/uid={user},o=x?cn,description`;
const as = (user, password = USER_PASSWORD) => ({ user, password });

function resolverWith(policy, more) {
  const resolver = createResolver({ policy: { ca: readFileSync(tls.ca), ...policy }, ...more });
  onTestFinished(resolver.close);
  return resolver;
}

/** What slapd logs during an action. */
async function logOf(action, of = server) {
  const from = of.log().length;
  await action();
  await collect(resolverWith().search(`${of.url}/cn=end`));
  await eventually(() => expect(of.log().slice(from)).toContain('cn=end'));
  return of.log().slice(from);
}

test.each([
  ['a filter', BY_SEARCH, { cn: ['bo'], mail: ['bo@example.test'] }],
  ['a DN', DIRECT, { cn: ['bo'], description: ['private'] }],
  ["Apache's form", `${server.ldapsUrl}/o=x?uid??(sn=Lee)`, { uid: ['bo'] }],
])('%s lets a user in, and gives the reason for each who is not', async (_, url, attributes) => {
  const resolver = resolverWith();
  const { ok, entry } = await resolver.authenticate(url, as('BO'));
  expect([ok, entry.toJSON()]).toEqual([true, { dn: 'uid=bo,o=x', attributes }]);
  for (const reason of ['locked', 'expired', 'must-change-password'])
    expect(await resolver.authenticate(url, as(reason))).toEqual({ ok: false, reason });
  expect(await resolver.authenticate(url, as('bo', 'wrong'))).toEqual({ ok: false, reason: 'wrong-password' });
  for (const user of ['nobody', '*', 'b*', 'bo)(uid=*', 'bo,o=x', 'bo\0', '{user}', 'keyless', 'é'.repeat(300_000)])
    expect((await resolver.authenticate(url, as(user))).ok).toBe(false);
});

test('nobody is bound for an empty field, no match or two matches', async () => {
  const resolver = resolverWith();
  const reasonOf = async (url, claim) => (await resolver.authenticate(url, claim)).reason;
  const log = await logOf(async () => {
    expect(await reasonOf(DIRECT, as('bo', ''))).toBe('wrong-password');
    expect(await reasonOf(DIRECT, as(''))).toBe('no-such-user');
    expect(await reasonOf(BY_SEARCH, as('nobody'))).toBe('no-such-user');
    expect(await reasonOf(`${server.ldapsUrl}/o=x?title`, as('twin'))).toBe('ambiguous-user');
    expect(await reasonOf(`${server.ldapsUrl}/o=x?sn`, as('Lee'))).toBe('ambiguous-user');
  });
  expect(log).not.toContain(' BIND');
});

test('a filter beside a direct bind is a condition', async () => {
  const url = `${server.ldapsUrl}/uid={user},o=x???(title=twin)`;
  expect((await resolverWith().authenticate(url, as('bo'))).ok).toBe(true);
  expect(await resolverWith().authenticate(url, as('ann'))).toEqual({ ok: false, reason: 'no-such-user' });
});

test('the entry has the attributes that are asked for, and its password only by name', async () => {
  const namesOf = async (attributes) => {
    const { entry } = await resolverWith().authenticate(BY_SEARCH, as('ann'), { attributes, credentials: ADMIN });
    return entry.attributes.map(({ name }) => name);
  };
  expect(await namesOf(['sn', 'userPassword'])).toEqual(['sn', 'userPassword']);
  expect(await namesOf(['*'])).not.toContain('userPassword');
  expect(await namesOf([])).toEqual([]);
});

test('what keeps it from telling is an error, also for a name that does not exist', async () => {
  const codeOf = (url, options, user = 'nobody') =>
    resolverWith()
      .authenticate(url, as(user), options)
      .catch(({ code }) => code);
  expect(await codeOf(`ldaps://127.0.0.1:${await freePort()}/o=x`)).toBe('connect-failed');
  expect(await codeOf(`${server.url}/o=x`)).toBe('plaintext-refused');
  expect(await codeOf(`${server.url}/uid={user},o=x`)).toBe('plaintext-refused');
  expect(await codeOf(BY_SEARCH, { credentials: { ...ADMIN, password: 'wrong' } })).toBe('bind-failed');
  const hobbled = { credentials: { dn: 'uid=must-change-password,o=x', password: USER_PASSWORD } };
  expect(await codeOf(DIRECT, hobbled, 'ann')).toBe('server-error');
  expect(await codeOf(`${server.ldapsUrl}/o=missing`)).toBe('server-error');
  expect(await codeOf(`${server.ldapsUrl}/o=x?title???x-sizelimit=1`, {}, 'twin')).toBe('incomplete');
  expect(await codeOf(BY_SEARCH, {}, ['ann'])).toBe('invalid-argument');
});

test('under load, each gets their own answer, on few connections, and no search runs as a user', async () => {
  useFakeClock(); // On a busy machine the binds would count as slow, and get more connections.
  const resolver = resolverWith();
  const claims = Array.from({ length: 300 }, (_, index) =>
    as(['ann', 'bo', 'cy'][index % 3], index % 7 ? USER_PASSWORD : 'wrong'),
  );
  const log = await logOf(async () => {
    const outcomes = await Promise.all(
      claims.map((claim, index) => resolver.authenticate(index % 2 ? BY_SEARCH : DIRECT, claim)),
    );
    expect(outcomes.map(({ entry, reason }) => entry?.dn ?? reason)).toEqual(
      claims.map(({ user, password }) => (password === 'wrong' ? 'wrong-password' : `uid=${user},o=x`)),
    );
    for (let round = 0; round < 20; round++) {
      await resolver.authenticate(DIRECT, as('bo'));
      for await (const entry of resolver.search(`${server.ldapsUrl}/uid=bo,o=x`))
        expect(entry.get('description')).toEqual([]);
    }
  });
  expect(log.match(/BIND dn="uid=.*method=/g)).toHaveLength(320);
  expect(log.match(/TLS established/g).length).toBeLessThan(30);
});

test('it goes on after a restart, and past a server that is down', async () => {
  const resolver = resolverWith();
  const down = `ldaps://127.0.0.1:${await freePort()}`;
  for (const url of [BY_SEARCH, DIRECT]) {
    expect((await resolver.authenticate(`${url.replace(server.ldapsUrl, down)} ${url}`, as('ann'))).ok).toBe(true);
    await server.restart();
    expect((await resolver.authenticate(url, as('ann'))).ok).toBe(true);
  }
});

test('a password is sent once, also if the server hangs up on it, and is in no error', async () => {
  const hasPassword = ({ text }) => text.includes(USER_PASSWORD);
  const hangUp = () =>
    startScripted((request, socket) =>
      hasPassword(request) ? socket.destroy() : socket.write(replies.result(request.id, { tag: 0x61 })),
    );
  const [first, second] = [await started(hangUp()), await started(hangUp())];
  const urls = [first, second].map(({ url }) => `${url}/uid={user},o=x`).join(' ');
  const error = await resolverWith({ allowPlaintext: true })
    .authenticate(urls, as('ann'))
    .catch((thrown) => thrown);
  expect([error.code, first.requests.filter(hasPassword).length, second.requests.length]).toEqual([
    'connection-lost',
    1,
    0,
  ]);
  expect(inspect(error, { depth: 9 })).not.toContain(USER_PASSWORD);
});

test('a connection that was dropped without a word is found out before the password is sent', async () => {
  const served = new Set();
  const flaky = await started(
    startScripted(({ id, tag }, socket) => {
      if (served.has(socket)) return socket.destroy();
      served.add(socket);
      return socket.write(replies.result(id, { tag: tag + 1, code: 49 }));
    }),
  );
  const resolver = resolverWith({ allowPlaintext: true });
  const attempt = () => resolver.authenticate(`${flaky.url}/uid={user},o=x`, as('ann'));
  await attempt();
  const now = performance.now.bind(performance);
  onTestFinished(vi.spyOn(performance, 'now').mockImplementation(() => now() + 10_000).mockRestore);
  expect(await attempt()).toEqual({ ok: false, reason: 'wrong-password' });
  expect(flaky.requests.map(({ text }) => text.includes(USER_PASSWORD))).toEqual([true, false, true]);
});

test('a referral leads the password only to a server that the policy holds credentials for', async () => {
  const front = await started(startOpenLdap({ tls, ldif: ldifEntry('o=x', { ref: `${server.ldapsUrl}/o=x` }) }));
  const attempt = (policy) =>
    resolverWith({ referrals: 'follow', ...policy }).authenticate(`${front.ldapsUrl}/o=x`, as('ann'));
  const log = await logOf(() =>
    expect(attempt()).rejects.toMatchObject({ code: 'referral-refused', rule: 'credentials' }),
  );
  expect(log).not.toContain(' BIND');
  expect((await attempt({ credentials: [{ server: server.ldapsUrl, ...ADMIN }] })).ok).toBe(true);
  expect(front.log()).not.toContain(' BIND');
});
