import { inspect } from 'node:util';
import { ADMIN, ldifUser, replies, startScripted, startWithAccounts, USER_PASSWORD } from '@ldapurl/testing';
import { started } from '@ldapurl/testing/vitest';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { createResolver } from '../../index.js';

const NEW = 'New-secret-2';
const [BIND, SEARCH, MODIFY, EXTENDED] = [0x60, 0x63, 0x66, 0x77];
const EXPIRED = { pwdChangedTime: '20000101000000Z' };
const RESET = { pwdReset: 'TRUE' };
const STATES = { usual: {}, expired: EXPIRED, reset: RESET };

const server = await startWithAccounts({
  database: 'access to attrs=userPassword by self write by * auth\naccess to * by users read by * auth',
  ldif: [
    ...Object.entries(STATES).flatMap(([state, more]) => [
      ldifUser(`guest-${state}`, { ...more, title: 'guest' }),
      ...['dn', 'name', 'one'].map((way) => ldifUser(`${way}-${state}`, { ...more, title: 'staff' })),
      ldifUser(`jo-${state}`, more),
      ldifUser(`joseph-${state}`, { description: `jo-${state}` }),
    ]),
    ldifUser('alone', RESET),
    ldifUser('forgetful'),
  ].join(''),
});
afterAll(server.stop);

const BY_DN = `${server.url}/uid={user},o=x??base?(title=staff)`;
const BY_NAME = `${server.url}/o=x??sub?(&(uid={user})(title=staff))?bindname=uid={user}%2Co=x`;

function resolverWith(policy = {}) {
  const resolver = createResolver({ policy: { allowPlaintext: true, ...policy } });
  onTestFinished(resolver.close);
  return resolver;
}
const change = (url, user, credentials, policy) =>
  resolverWith(policy).changePassword(url, { user, password: USER_PASSWORD, newPassword: NEW }, { credentials });
const hasNewPassword = async (user) =>
  (await resolverWith().authenticate(`${server.url}/uid={user},o=x`, { user, password: NEW })).reason !==
  'wrong-password';

describe.each(Object.keys(STATES))('with a password that is %s', (state) => {
  test.each([
    [BY_DN, ADMIN],
    [BY_DN, undefined],
    [BY_NAME, ADMIN],
    [BY_NAME, undefined],
  ])("a user who fails the URL's filter cannot change it (%#)", async (url, credentials) => {
    expect((await change(url, `guest-${state}`, credentials)).ok).toBe(false);
    expect(await hasNewPassword(`guest-${state}`)).toBe(false);
  });

  test.each([
    ['dn', BY_DN, {}],
    ['name', BY_NAME, {}],
    ['one', BY_NAME, { maxConnections: 1 }],
  ])('a user who passes it can (%s)', async (way, url, policy) => {
    expect(await change(url, `${way}-${state}`, ADMIN, policy)).toEqual({ ok: true });
    expect(await hasNewPassword(`${way}-${state}`)).toBe(true);
  });

  test('nothing is changed if the filter finds another person, who has the same password', async () => {
    const url = `${server.url}/o=x??sub?(description={user})?bindname=uid={user}%2Co=x`;
    expect(await change(url, `jo-${state}`, ADMIN)).toMatchObject({ ok: false, reason: 'ambiguous-user' });
    expect([await hasNewPassword(`jo-${state}`), await hasNewPassword(`joseph-${state}`)]).toEqual([false, false]);
  });
});

test('a user who may not search yet needs a searching account, unless the bind DN shows that the URL finds them', async () => {
  const url = (base, filter) => `${server.url}/${base}??sub?${filter}?bindname=uid={user}%2Co=x`;
  const needsAccount = {
    reason: 'must-change-password',
    message: expect.stringContaining('needs a searching account'),
  };
  for (const other of [url('o=x', '(cn={user})'), url('o=x', '(uid=x{user})'), url('cn=policy,o=x', '(uid={user})')])
    expect(await change(other, 'alone')).toMatchObject(needsAccount);
  expect(await change(url('o=x', '(uid={user})'), 'alone')).toEqual({ ok: true });
});

test('an anonymous reader can check the filter for such a user, even with one connection', async () => {
  const { url } = await started(startWithAccounts({ database: 'access to * by self write by * read' }));
  const changeBy = (filter) =>
    change(`${url}/uid={user},o=x??base?${filter}`, 'must-change-password', undefined, { maxConnections: 1 });
  expect([(await changeBy('(sn=Other)')).ok, (await changeBy('(sn=Lee)')).ok]).toEqual([false, true]);
});

/** A product that cannot be installed. It has the one user uid=ann,o=x. */
function startProduct(root, { bind = {}, extended = () => ({}) } = {}) {
  return started(
    startScripted(({ id, tag, text }, socket) => {
      if (tag === SEARCH)
        socket.write(
          text.includes('vendorName')
            ? replies.entry(id, '', Object.entries(root))
            : text.includes('tokenGroups')
              ? ''
              : replies.entry(id, 'uid=ann,o=x'),
        );
      const more = tag === BIND && text.includes('ann') ? bind : tag === EXTENDED ? extended(text) : {};
      socket.write(replies.result(id, { tag: tag === SEARCH ? 0x65 : tag + 1, ...more }));
    }),
  );
}
const changesIn = ({ requests }) => requests.filter(({ text }) => text.replaceAll('\0', '').includes(NEW));
const DS389 = { vendorName: ['389 Project'], vendorVersion: ['389-Directory/2.3.1 B2023'] };
const PASSWORD_MODIFY = '1.3.6.1.4.1.4203.1.11.1';
const WHO_AM_I = '1.3.6.1.4.1.4203.1.11.3';
const dataCode = (data) => ({ code: 49, message: `80090308: LdapErr: DSID-0C09042F, data ${data}, v2580` });

test.each([
  ['389 DS', { ...DS389, supportedExtension: [PASSWORD_MODIFY] }, true],
  ['FreeIPA', { ...DS389, supportedExtension: [PASSWORD_MODIFY, '2.16.840.1.113730.3.8.10.1'] }, false],
  ['389 DS or FreeIPA', DS389, false],
  ['an unknown server', { vendorName: ['Acme'] }, false],
])('on %s, the searching account changes an expired password only if that is safe', async (_, root, isSent) => {
  const product = await startProduct(root, { bind: { code: 53, message: 'Account (Kerberos principal) is expired' } });
  const outcome = await change(`${product.url}/o=x???(uid={user})`, 'ann', ADMIN);
  expect([outcome.ok, changesIn(product).length]).toEqual([isSent, isSent ? 1 : 0]);
  if (!isSent) expect(outcome).toMatchObject({ reason: 'expired', message: expect.stringContaining('must reset it') });
});

test.each([
  [dataCode('701'), 'disabled'],
  [{ code: 50 }, 'restricted'],
  [{ code: 80, message: 'NoMatchingEntries' }, 'no-such-user'],
])('a bind that ends in %j is %s, for a login and a change', async (bind, reason) => {
  const product = await startProduct({ supportedCapabilities: ['1.2.840.113556.1.4.800'] }, { bind });
  const url = `${product.url}/uid={user},o=x`;
  expect(await resolverWith().authenticate(url, { user: 'ann', password: USER_PASSWORD })).toEqual({
    ok: false,
    reason,
  });
  expect([(await change(url, 'ann', ADMIN)).reason, changesIn(product)]).toEqual([reason, []]);
});

test('any other result 80 is an outage, and no rejection', async () => {
  const { url } = await startProduct({}, { bind: { code: 80, message: 'Backend' } });
  await expect(change(`${url}/uid={user},o=x`, 'ann')).rejects.toMatchObject({ code: 'bind-failed' });
});

test('lldap answers "Who am I?" in its message, and needs to be told whose password changes', async () => {
  const extended = (text) =>
    text.includes(WHO_AM_I) ? { message: 'dn:uid=ann,o=x' } : { code: text.includes('uid=ann,o=x') ? 0 : 19 };
  const { url } = await startProduct({ vendorName: ['LLDAP'] }, { extended });
  expect(await change(`${url}/o=x???(mail={user})?bindname=cn={user}%2Co=x`, 'ann')).toEqual({ ok: true });
});

test.each([{}, dataCode('773')])('AD LDS gets a change of unicodePwd (%#)', async (bind) => {
  const product = await startProduct({ supportedCapabilities: ['1.2.840.113556.1.4.1851'] }, { bind });
  expect(await change(`${product.url}/o=x???(uid={user})`, 'ann', ADMIN)).toEqual({ ok: true });
  expect(changesIn(product)).toMatchObject([{ tag: MODIFY, text: expect.stringContaining('unicodePwd') }]);
});

test.each([
  ['{user}@corp', [], true],
  ['{user}@corp', ['CN=other,DC=corp'], false],
  ['{user}@trusted', [], false],
  ['CORP%5C{user}', [], true],
  ['TRUSTED%5C{user}', [], false],
  ['{user}', [], false],
])(
  'on Active Directory, the bind name %s with the principals %j is that of the account ann: %s',
  async (bindName, principals, isOwn) => {
    const root = { supportedCapabilities: ['1.2.840.113556.1.4.800'], namingContexts: ['CN=Configuration,DC=corp'] };
    const entriesFor = (text) => {
      if (text.includes('vendorName')) return [['', root]];
      if (text.includes('nETBIOSName')) return text.includes('CORP') ? [['CN=CORP,CN=Partitions', {}]] : [];
      const others = text.includes('userPrincipalName') ? principals : [];
      return [['CN=ann,DC=corp', {}], ...others.map((dn) => [dn, { userPrincipalName: ['ANN@corp'] }])];
    };
    const { url } = await started(
      startScripted(({ id, tag, text }, socket) => {
        for (const [dn, attributes] of tag === SEARCH ? entriesFor(text) : [])
          socket.write(replies.entry(id, dn, Object.entries(attributes)));
        const more = tag === BIND && text.includes('ann') ? dataCode('532') : {};
        socket.write(replies.result(id, { tag: tag === SEARCH ? 0x65 : tag + 1, ...more }));
      }),
    );
    const { reason } = await change(`${url}/DC=corp???(sAMAccountName={user})?bindname=${bindName}`, 'ann', ADMIN);
    expect(reason).toBe(isOwn ? undefined : 'ambiguous-user');
  },
);

test.each([{}, dataCode('532')])(
  "a server's verdict on a name does not hold for another server's entry (%#)",
  async (bind) => {
    const other = await startProduct({});
    const { url, requests } = await started(
      startScripted(({ id, tag, text }, socket) => {
        const more =
          tag === SEARCH ? { code: 10, referrals: [`${other.url}/o=x`] } : text.includes('uid=ann') ? bind : {};
        socket.write(replies.result(id, { tag: tag === SEARCH ? 0x65 : tag + 1, ...more }));
      }),
    );
    const changing = change(`${url}/o=x???(uid={user})?bindname=uid={user}%2Co=x`, 'ann', ADMIN, {
      referrals: 'follow',
    });
    const outcome = await changing.catch((error) => ({ reason: error.message }));
    expect([outcome.reason, changesIn({ requests })]).toEqual([
      expect.stringMatching(/^ambiguous-user$|cannot confirm/),
      [],
    ]);
  },
);

test('with no "Who am I?", the bind DN must be the DN that was found', async () => {
  const { url } = await startProduct({}, { extended: () => ({ code: 2 }) });
  const logIn = (type) =>
    resolverWith().authenticate(`${url}/o=x???(uid={user})?bindname=${type}={user}%2Co=x`, {
      user: 'ann',
      password: 'p',
    });
  expect([(await logIn('UID')).ok, (await logIn('cn')).reason]).toEqual([true, 'ambiguous-user']);
});

describe('setPassword', () => {
  const set = (dn, password, options = { credentials: ADMIN }, policy = {}) =>
    resolverWith(policy).setPassword(`${server.url}/${dn}`, password, options);

  test('needs a DN, a password, the right to do so and a protected connection', async () => {
    await expect(set('', NEW)).rejects.toMatchObject({ code: 'invalid-argument' });
    await expect(set('uid=forgetful,o=x', undefined)).rejects.toMatchObject({ code: 'invalid-argument' });
    expect(await set('uid=forgetful,o=x', '')).toMatchObject({ ok: false, reason: 'password-rejected' });
    const credentials = { dn: 'uid=ann,o=x', password: USER_PASSWORD };
    await expect(set('uid=forgetful,o=x', NEW, { credentials })).rejects.toMatchObject({ resultCode: 50 });
    await expect(set('uid=forgetful,o=x', NEW, {}, { allowPlaintext: false })).rejects.toMatchObject({
      code: 'plaintext-refused',
    });
    expect(await hasNewPassword('forgetful')).toBe(false);
  });

  test.each([19, 80])('never shows the password, even if result %i quotes it', async (code) => {
    const { url } = await startProduct({}, { extended: () => ({ code, message: `bad ${NEW}` }) });
    const outcome = await resolverWith()
      .setPassword(`${url}/uid=ann,o=x`, NEW)
      .catch((error) => error);
    expect([outcome.message, inspect(outcome)]).toEqual([
      expect.stringContaining('bad ***'),
      expect.not.stringContaining(NEW),
    ]);
  });
});
