import { inspect } from 'node:util';
import { compileLogin } from '@ldapurl/core';
import { ldifEntry, ldifUser, replies, runCli, startOpenLdap, startScripted, USER_PASSWORD } from '@ldapurl/testing';
import { started } from '@ldapurl/testing/vitest';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { createResolver } from '../../index.js';

const server = await startOpenLdap({
  ldif:
    ldifEntry('o=x') +
    ldifUser('ann') +
    ldifUser('joann') +
    ldifUser('Hidden') +
    ldifEntry('ou=far,o=x', { ref: 'ldap://127.0.0.2/ou=far,o=x' }),
  database: 'access to dn=uid=hidden,o=x by * auth\naccess to * by self write by * read',
});
afterAll(server.stop);

const BIND = 0x60;
const as = (user, password = USER_PASSWORD) => ({ user, password });

function resolverWith(policy) {
  const resolver = createResolver({ policy: { allowPlaintext: true, ...policy } });
  onTestFinished(resolver.close);
  return resolver;
}

/** Accepts every bind, finds one entry, and answers an extended request as it is told. */
const startLenient = (extended) =>
  started(
    startScripted(({ id, tag }, socket) => {
      if (tag === 0x63) socket.write(replies.entry(id, 'uid=ann,o=x'));
      socket.write(tag === 0x77 ? extended(id) : replies.result(id, { tag: tag === BIND ? 0x61 : 0x65 }));
    }),
  );

test.each([
  ['{user}@corp', 'ann lee', 'ann lee@corp'],
  ['{user}@corp', 'ann@other', undefined],
  ['{user}@corp', 'OTHER\\ann', undefined],
  ['{user}@corp', 'cn=ann,dc=x', undefined],
  ['CORP%5C{user}', '$&ann', 'CORP\\$&ann'],
  ['CORP\\{user}', 'a\\b', undefined],
  ['uid={user}%2Co=x', 'a,ou=b', 'uid=a\\,ou=b,o=x'],
  ['{user}', 'ann@corp', 'ann@corp'],
])('in the bind name %s, %s stays one value', (bindName, user, expected) => {
  const login = compileLogin(`ldap://h/o=x???(uid={user})?!StartTLS,bindname=${bindName}`);
  expect([login.bindNameFor(user), login.urlsFor(user)[0].extensions]).toEqual([
    expected,
    [{ type: 'StartTLS', critical: true }],
  ]);
});

test.each([
  ['(uid={user})?bindname=uid={user},o=x', '"%2C"'],
  ['(uid={user})?bindname={user}=a', 'must be a DN'],
  ['(uid={user})?bindname={user}@a,x-bindpw=b', 'or a password'],
  ['(uid={user})?x-authzid=u:{user}', 'can only stand for a value'],
  ['(sn=Lee)?bindname={user}@a', 'does not say how to find'],
])('the login URL with %s is refused', (tail, words) => {
  expect(() => compileLogin(`ldap://h/o=x???${tail}`)).toThrow(words);
});

test('a user who binds by name is not let in as another person whom the filter finds', async () => {
  const login = (filter) =>
    resolverWith().authenticate(`${server.url}/o=x??one?${filter}?bindname=uid={user}%2Co=x`, as('ann'));
  expect(await login('(uid={user})')).toMatchObject({ ok: true, entry: { dn: 'uid=ann,o=x' } });
  expect(await login('(uid=jo{user})')).toEqual({ ok: false, reason: 'ambiguous-user' });
});

test.each([
  ['uid=ANN,o=x', true],
  ['uid=bo,o=x', false],
])('if "Who am I?" gives %s after a bind as uid=ann,o=x, ok is %s', async (dn, ok) => {
  const { url } = await startLenient((id) => {
    const reply = replies.result(id, { tag: 0x78, name: `dn:${dn}` });
    return reply.fill(0x8b, reply.lastIndexOf(0x8a), reply.lastIndexOf(0x8a) + 1); // The name becomes the value.
  });
  const login = resolverWith().authenticate(`${url}/o=x???(cn={user})?bindname=uid={user}%2Co=x`, as('ann'));
  expect(await login).toMatchObject({ ok });
});

test('a server that cannot say who has bound lets nobody in', async () => {
  const { url } = await startLenient((id) => replies.result(id, { tag: 0x78, code: 2 }));
  const login = resolverWith().authenticate(`${url}/o=x???(uid={user})?bindname={user}@corp`, as('ann'));
  await expect(login).rejects.toThrow('cannot confirm that uid=ann,o=x is the account');
});

test("an entry that cannot be read gets the server's spelling, or else a normalised one", async () => {
  const silent = await started(
    startScripted(({ id, tag }, socket) =>
      socket.write(replies.result(id, { tag: { [BIND]: 0x61, 119: 0x78 }[tag], code: tag === BIND ? 0 : 50 })),
    ),
  );
  const dnOn = async ({ url }) => (await resolverWith().authenticate(`${url}/uid={user},o=x`, as('HIDDEN '))).entry.dn;
  expect([await dnOn(server), await dnOn(silent)]).toEqual(['uid=Hidden,o=x', 'uid=hidden,o=x']);
});

test.each([
  [53, 'Too many failed logins.\n', 'locked'],
  [53, 'Entry permanently locked.\n', 'locked'],
  [53, 'Account (Kerberos principal) is expired', 'expired'],
  [49, '80090308: LdapErr: DSID-0C09042F, comment: AcceptSecurityContext error, data 569, v2580', 'restricted'],
])('result %i with %j is %s', async (code, message, reason) => {
  const { url } = await started(
    startScripted(({ id }, socket) => socket.write(replies.result(id, { tag: 0x61, code, message }))),
  );
  expect(await resolverWith().authenticate(`${url}/uid={user},o=x`, as('ann'))).toEqual({ ok: false, reason });
});

test('a reference that denyHosts rules out is no reason to throw, but one outside allowHosts is', async () => {
  const logIn = (policy) =>
    resolverWith({ referrals: 'follow', ...policy }).authenticate(`${server.url}/o=x?uid`, as('nobody'));
  expect(await logIn({ denyHosts: ['127.0.0.2'] })).toEqual({ ok: false, reason: 'no-such-user' });
  await expect(logIn({ allowHosts: ['127.0.0.1'] })).rejects.toMatchObject({ code: 'host-not-allowed' });
});

test('a change obeys the policy before any password is sent, and needs a new password', async () => {
  const change = (policy, newPassword = 'new-secret') =>
    resolverWith(policy).changePassword(`${server.url}/o=x?uid?one`, { ...as('ann'), newPassword });
  const from = server.log().length;
  await expect(change({ allowPlaintext: false })).rejects.toMatchObject({ code: 'plaintext-refused' });
  await expect(change({ approve: ({ operation }) => operation === 'search' })).rejects.toMatchObject({
    code: 'not-approved',
  });
  expect(await change({}, '')).toMatchObject({ ok: false, reason: 'password-rejected' });
  expect(server.log().slice(from)).not.toContain(' BIND');
});

test('a change is sent once, and no error holds a password', async () => {
  const message = `bad ${USER_PASSWORD} and new-secret`;
  for (const reply of [
    (id) => replies.result(id, { tag: 0x78, code: 80, message }),
    () => replies.result(0, { tag: 0x78, code: 52, message }),
  ]) {
    const servers = [await startLenient(reply), await startLenient(reply)];
    const urls = servers.map(({ url }) => `${url}/uid={user},o=x`).join(' ');
    const error = await resolverWith()
      .changePassword(urls, { ...as('ann'), newPassword: 'new-secret' })
      .catch((thrown) => thrown);
    expect(servers.flatMap(({ requests }) => requests).filter(({ text }) => text.includes('new-secret'))).toHaveLength(
      1,
    );
    expect([error.message, inspect(error)]).toEqual([
      expect.stringContaining('bad ***'),
      expect.not.stringContaining('secret'),
    ]);
  }
});

test('the command and the doctor take a bind name and a domain', async () => {
  const url = `${server.url}/o=x?1.1?one?(uid={user})?bindname=uid={user}%2Co=x`;
  const { status, stdout } = await runCli(['login', '--allow-plaintext', '--domain', 'CORP', url, 'corp\\ann'], {
    input: `${USER_PASSWORD}\n`,
  });
  expect([status, stdout]).toEqual([0, expect.stringMatching(/^bind +uid=ann,o=x\nsearch +\(uid=ann\)/)]);
  const { ok, steps } = await resolverWith().diagnose(url);
  expect([ok, steps.find(({ name }) => name === 'base').message]).toEqual([
    true,
    expect.stringContaining('searches as the user'),
  ]);
});
