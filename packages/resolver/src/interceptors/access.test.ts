import { ber } from '@ldapurl/extensions';
import {
  ADMIN,
  collect,
  ldifEntry,
  ldifUser,
  replies,
  startFirewall,
  startOpenLdap,
  startScripted,
  startWithAccounts,
  USER_PASSWORD,
} from '@ldapurl/testing';
import { eventually, started } from '@ldapurl/testing/vitest';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { createResolver, resolve } from '../index.js';

// A retry or a referral never changes who is let in.

const [BIND, SEARCH] = [0x60, 0x63];
const server = await startWithAccounts({
  ldif: ldifUser('bo', { title: 'staff' }) + ldifUser('cy', { title: 'guest' }) + ldifEntry('cn=hidden,o=x'),
  global: 'authz-policy to',
  database: 'overlay sssvlv\nsssvlv-maxkeys 1\naccess to dn.base="cn=hidden,o=x" by * none\naccess to * by * read',
});
afterAll(server.stop);

const as = (user) => ({ user, password: USER_PASSWORD });
const account = (user) => ({ dn: `uid=${user},o=x`, password: USER_PASSWORD });

function resolverWith(policy) {
  const resolver = createResolver({ policy: { allowPlaintext: true, ...policy } });
  onTestFinished(resolver.close);
  return resolver;
}

describe.each([
  ['reference', (ref) => ldifEntry('o=x') + ldifEntry('ou=far,o=x', { ref })],
  ['referral', (ref) => ldifEntry('o=x', { ref })],
])('a %s that carries a filter', (_, ldifFor) => {
  const policy = { referrals: 'follow', credentials: [{ server: server.url, ...ADMIN }] };
  const frontFor = (user) => started(startOpenLdap({ ldif: ldifFor(`${server.url}/o=x??sub?(uid=${user})`) }));
  const login = ({ url }, user) =>
    resolverWith(policy).authenticate(`${url}/o=x??sub?(&(uid={user})(title=staff))`, as(user));

  test("does not replace the user's name", async () => {
    const front = await frontFor('bo');
    expect(await login(front, 'nobody')).toEqual({ ok: false, reason: 'no-such-user' });
    expect(await login(front, 'bo')).toMatchObject({ ok: true, entry: { dn: 'uid=bo,o=x' } });
  });

  test("does not replace a login's condition", async () => {
    expect(await login(await frontFor('cy'), 'cy')).toEqual({ ok: false, reason: 'no-such-user' });
  });

  test('still replaces that of a search', async () => {
    const { dns } = await collect(resolverWith(policy).search(`${(await frontFor('cy')).url}/o=x??sub?(uid=bo)`));
    expect(dns).toEqual(['uid=cy,o=x']);
  });
});

describe('a proxied identity that is not critical', () => {
  const KEY = 'cn:caseIgnoreOrderingMatch';
  async function search(extensions, credentials) {
    const url = `${server.url}/o=x?1.1?one?(|(cn=hidden)(cn=bo)(cn=cy))?${extensions}`;
    const { entries, warnings } = await resolve(url, { credentials, policy: { allowPlaintext: true } });
    return {
      dns: entries.map(({ dn }) => dn),
      ignored: warnings.map(({ message }) => /extension (\S+) was ignored/.exec(message)?.[1]),
    };
  }
  const identity = 'x-authzid=dn:uid=ann%2Co=x';
  const tooManyKeys = `sss=${KEY}%2Csn:caseIgnoreOrderingMatch`;

  test.each([`${identity},${tooManyKeys}`, `${tooManyKeys},${identity}`])(
    'is kept when the sort is refused: %s',
    async (extensions) => {
      expect(await search(extensions, ADMIN)).toEqual({ dns: ['uid=bo,o=x', 'uid=cy,o=x'], ignored: ['sss'] });
    },
  );

  test('is given up when it is the identity that is denied', async () => {
    expect(await search(`${identity},sss=-${KEY}`, account('bo'))).toEqual({
      dns: ['uid=cy,o=x', 'uid=bo,o=x'],
      ignored: ['x-authzid'],
    });
  });
});

test.each([
  ['no value', []],
  ['a value', [ber.octets(ber.sequence([]))]],
])('an unknown field at the end of a control with %s does not fail a bind', async (_, value) => {
  const control = ber.sequence([ber.octets('1.3.6.1.4.1.42.2.27.8.5.1'), ...value, ber.octets('new', 0x85)]);
  const success = ber.octets(Buffer.from('0a010004000400', 'hex'), 0x61);
  const { url } = await started(
    startScripted(({ id, tag }, socket) =>
      socket.write(
        tag === BIND
          ? ber.sequence([ber.integer(id), success, ber.octets(control, 0xa0)])
          : replies.result(id, tag === 0x77 ? { tag: 0x78 } : {}),
      ),
    ),
  );
  const resolver = resolverWith();
  expect(await resolver.authenticate(`${url}/uid={user},o=x`, as('ann'))).toMatchObject({ ok: true });
  expect(await collect(resolver.search(`${url}/o=x`, { credentials: ADMIN }))).toEqual({ dns: [] });
});

test('an aborted login sends nothing while its bind is pending', async () => {
  const firewall = await started(startFirewall(server.port));
  const [resolver, controller] = [resolverWith(), new AbortController()];
  firewall.hold(({ tag }) => {
    if (tag === BIND) controller.abort();
    return tag === BIND;
  });
  const login = resolver.authenticate(`${firewall.url}/uid={user},o=x`, as('ann'), { signal: controller.signal });
  await expect(login).rejects.toMatchObject({ code: 'aborted' });
  await resolver.close();
  await eventually(() => expect(firewall.connections.open).toBe(0));
  const tags = firewall.requests.filter(({ connection }) => connection === 1).map(({ tag }) => tag);
  expect(tags).toEqual([BIND]);
});

test('identical references cause one search', async () => {
  const far = await started(startFirewall(server.port));
  const references = ['a', 'b', 'c'].map((name) => ldifEntry(`ou=${name},o=x`, { ref: `${far.url}/o=x` }));
  const front = await started(startOpenLdap({ ldif: ldifEntry('o=x') + references.join('') }));
  const found = await collect(resolverWith({ referrals: 'follow' }).search(`${front.url}/o=x??sub?(uid=bo)`));
  expect(found).toEqual({ dns: ['uid=bo,o=x'] });
  expect(far.requests.filter(({ tag, text }) => tag === SEARCH && text.includes('o=x'))).toHaveLength(1);
});

test.each([
  ['add', { objectClass: 'device', description: [] }],
  ['modify', [{ operation: 'add', attribute: 'description' }]],
])('%s refuses to add an attribute with no values, and names it', async (operation, what) => {
  const { url, requests } = await started(startFirewall(server.port));
  await expect(resolverWith()[operation](`${url}/cn=new,o=x`, what, { credentials: ADMIN })).rejects.toMatchObject({
    code: 'invalid-argument',
    message: expect.stringContaining('description'),
  });
  expect(requests).toEqual([]);
});

test('the caller is told if the searching account must change its password', async () => {
  const resolver = resolverWith();
  const options = { credentials: account('must-change-password') };
  const told = { reason: 'must-change-password', message: expect.stringContaining('must be changed') };
  const login = resolver.authenticate(`${server.url}/o=x??sub?(uid={user})`, as('ann'), options);
  await expect(login).rejects.toMatchObject(told);
  expect((await collect(resolver.search(`${server.url}/o=x`, options))).error).toMatchObject(told);
});

test("a referral widens the scope of a search, but not a login's", async () => {
  const front = await started(startOpenLdap({ ldif: ldifEntry('o=x', { ref: `${server.url}/o=x??sub` }) }));
  const resolver = resolverWith({ referrals: 'follow', credentials: [{ server: server.url, ...ADMIN }] });
  const login = (scope) => resolver.authenticate(`${front.url}/o=x??${scope}?(uid={user})`, as('bo'));
  expect((await collect(resolver.search(`${front.url}/o=x??base?(uid=bo)`))).dns).toEqual(['uid=bo,o=x']);
  expect(await login('sub')).toMatchObject({ ok: true });
  expect(await login('base')).toEqual({ ok: false, reason: 'no-such-user' });
});
