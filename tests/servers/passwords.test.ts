import { readFileSync } from 'node:fs';
import { createResolver, resolve } from '@ldapurl/resolver';
import {
  ADMIN,
  DS389_ACCOUNTS,
  ldifEntry,
  ldifUser,
  makeCertificates,
  startDs389,
  startSamba,
  startWithAccounts,
  USER_PASSWORD,
} from '@ldapurl/testing';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';

// Logins with no searching account, and changes of password, on three servers.

const NEW = 'Nëw "secret" 2';
const tls = makeCertificates();
const policy = { ca: readFileSync(tls.ca) };
const resolver = createResolver({ policy });
const servers = {};
const as = (user, password = USER_PASSWORD) => ({ user, password });
const secondsFromNow = (seconds) => new Date(Date.now() + seconds * 1000).toISOString().replace(/[-:T]|\.\d+/g, '');
const ordinary = (more) =>
  ldifUser('bo', { description: 'ann', ...more }) + ldifUser('cy', more) + ldifUser('di', more) + ldifUser('ed', more);

async function openLdap() {
  const lenient = { pwdAttribute: '2.5.4.35', pwdMaxAge: '86400', pwdGraceAuthNLimit: '2', pwdExpireWarning: '7200' };
  const subentry = { pwdPolicySubentry: 'cn=lenient,o=x' };
  const server = await startWithAccounts({
    tls,
    database:
      'access to attrs=userPassword by self write by dn=uid=bo,o=x write by * auth\naccess to * by users read by * auth',
    ldif: [
      ldifEntry('cn=lenient,o=x', {
        objectClass: ['device', 'pwdPolicy'],
        ...lenient,
        pwdCheckQuality: '1',
        pwdMinLength: '8',
      }),
      ordinary(subentry),
      ldifUser('grace', { ...subentry, pwdChangedTime: '20000101000000Z' }),
      ldifUser('soon', { ...subentry, pwdChangedTime: secondsFromNow(3600 - 86400) }),
    ].join(''),
  });
  return {
    ...server,
    ...urlsOf(server.ldapsUrl),
    admin: ADMIN,
    account: { dn: 'uid=bo,o=x', password: USER_PASSWORD },
  };
}

function urlsOf(url) {
  const by = (attribute) => `${url}/o=x?cn?sub?(${attribute}={user})`;
  const bindName = '?bindname=uid={user}%2Co=x';
  return {
    bySearch: by('uid'),
    byName: by('uid') + bindName,
    other: by('description') + bindName,
    dnOf: (name) => `uid=${name},o=x`,
  };
}

async function ds389() {
  const accountPolicy = `dn: cn=config,cn=Account Policy Plugin,cn=plugins,cn=config
objectClass: extensibleObject
cn: config
alwaysrecordlogin: no
stateattrname: lastLoginTime
altstateattrname: 1.1
specattrname: acctPolicySubentry
limitattrname: accountInactivityLimit
accountInactivityLimit: 60`;
  const selfWrite = '(targetattr="userPassword")(version 3.0; acl "own"; allow (write) userdn="ldap:///self";)';
  const usual = { passwordExpirationTime: '20370101000000Z', aci: selfWrite };
  const server = await startDs389({
    settings: { ...DS389_ACCOUNTS.settings, passwordGraceLimit: 2, passwordCheckSyntax: 'on', passwordMinLength: 8 },
    edit: (config) =>
      config
        .replace(/(cn: Account Policy Plugin\n(?:.+\n)*?nsslapd-pluginenabled: )off/i, '$1on')
        .replace(/^dn: cn=config,cn=Account Policy Plugin.*(?:\n.+)*/im, accountPolicy),
    ldif: [
      ldifUser('ann', usual) + ordinary(usual),
      ldifUser('must-change-password', { ...usual, passwordExpirationTime: '19700101000000Z' }),
      ldifUser('grace', { passwordExpirationTime: '20000101000000Z' }),
      ldifUser('expired', { passwordExpirationTime: '20000101000000Z', passwordGraceUserTime: '2', aci: selfWrite }),
      ldifUser('soon', { passwordExpirationTime: secondsFromNow(3600), passwordExpWarned: '1' }),
      ldifUser('idle', { ...usual, lastLoginTime: '20000101000000Z' }),
    ].join(''),
  });
  return { ...server, ...urlsOf(server.ldapiUrl), account: server.admin };
}

/** Only `joseph` can bind. The description of `joseph` is another's name, and the account `gone` has expired. */
const WINDOWS_USERS = {
  netbios: { pwdLastSet: '0' },
  upn: { pwdLastSet: '0', userPrincipalName: 'principal@ad.example.test', description: 'principal' },
  jo: { pwdLastSet: '0' },
  joseph: { description: 'jo' },
  gone: { accountExpires: '120000000000000000' },
};

async function samba() {
  const server = await startSamba(tls, { 'old password allowed period': '0' });
  const { url, base, admin } = server;
  server.tool('domain', 'passwordsettings', 'set', '--min-pwd-age=0');
  const dnOf = (name) => `CN=${name},CN=Users,${base}`;
  const unicodePwd = Buffer.from(`"${USER_PASSWORD}"`, 'utf16le');
  const users = {
    ann: {},
    bo: { description: 'ann' },
    cy: {},
    di: {},
    'must-change-password': { pwdLastSet: '0' },
    ed: {},
    ...WINDOWS_USERS,
  };
  for (const [name, more] of Object.entries(users)) {
    const attributes = { objectClass: 'user', sAMAccountName: name, userAccountControl: '512', unicodePwd, ...more };
    await resolver.add(`${url}/${dnOf(name)}`, attributes, { credentials: admin });
  }
  const by = (attribute) => `${url}/${base}?cn?sub?(${attribute}={user})`;
  return {
    ...server,
    dnOf,
    bySearch: by('sAMAccountName'),
    byName: `${by('sAMAccountName')}?bindname={user}@ad.example.test`,
    other: `${by('description')}?bindname=AD%5C{user}`,
    account: { dn: 'bo@ad.example.test', password: USER_PASSWORD },
  };
}

beforeAll(async () => {
  Object.assign(servers, { OpenLDAP: await openLdap(), '389 DS': await ds389(), Samba: await samba() });
});
afterAll(() => Promise.all([resolver.close(), ...Object.values(servers).map((server) => server.stop())]));

describe.each(['OpenLDAP', '389 DS', 'Samba'])('%s', (name) => {
  const logIn = (...claim) => resolver.authenticate(servers[name].byName, as(...claim));
  const change = (url, user, more, credentials) =>
    resolver.changePassword(servers[name][url], { ...as(user), newPassword: NEW, ...more }, { credentials });

  test('a user binds by name, and then finds their own entry', async () => {
    const { byName, dnOf } = servers[name];
    const domains = ['AD', 'ad.example.test'];
    for (const user of ['ANN', 'ad\\ann', 'ann@AD.example.test'])
      expect(await resolver.authenticate(byName, as(user), { domains })).toMatchObject({
        ok: true,
        entry: { dn: dnOf('ann') },
      });
    expect(await logIn('ann', 'wrong')).toEqual({ ok: false, reason: 'wrong-password' });
    for (const user of ['nobody', 'other\\ann', 'ann@other.test', 'ann,o=x', '*'])
      expect((await resolver.authenticate(byName, as(user), { domains })).ok).toBe(false);
  });

  test('nobody is let in if the filter selects another person than the bind name', async () => {
    expect(await resolver.authenticate(servers[name].other, as('ann'))).toEqual({
      ok: false,
      reason: 'ambiguous-user',
    });
  });

  test.each([
    ['byName', 'cy'],
    ['bySearch', 'di'],
  ])('a password is changed %s, only with the old one and if the new one will do', async (url, user) => {
    const account = url === 'bySearch' ? servers[name].account : undefined;
    expect(await change(url, user, { password: 'wrong' }, account)).toMatchObject({
      ok: false,
      reason: 'wrong-password',
    });
    expect(await change(url, user, { newPassword: 'Zq1' }, account)).toEqual({
      ok: false,
      reason: 'password-rejected',
      message: expect.stringMatching(/too (short|weak).*constraint violation|too short.*characters/),
    });
    expect(await change(url, user, {}, account)).toEqual({ ok: true });
    expect([(await logIn(user)).ok, (await logIn(user, NEW)).ok]).toEqual([false, true]);
  });

  test('a password that must be changed can be', async () => {
    const [user, { account }] = ['must-change-password', servers[name]];
    expect(await logIn(user)).toEqual({ ok: false, reason: user });
    expect(await change('byName', user, { password: 'wrong' }, account)).toMatchObject({ reason: 'wrong-password' });
    expect(await change('byName', user, {}, account)).toEqual({ ok: true });
    expect((await logIn(user, NEW)).ok).toBe(true);
  });

  test('an administrator sets a password, which the server hashes', async () => {
    const { admin, bySearch, dnOf } = servers[name];
    const urlOf = (user) => bySearch.replace(/(\/\/[^/]+\/).*/, `$1${dnOf(user)}`);
    const set = (user, password) => resolver.setPassword(urlOf(user), password, { credentials: admin });
    expect(await set('nobody', NEW)).toMatchObject({ ok: false, reason: 'no-such-user' });
    // The others let their administrator past the policy.
    if (name === 'Samba') expect(await set('ed', 'Zq1')).toMatchObject({ ok: false, reason: 'password-rejected' });
    expect(await set('ed', NEW)).toEqual({ ok: true });
    expect((await logIn('ed')).reason).toBe('wrong-password');
    expect((await logIn('ed', NEW)).reason).toBe(name === '389 DS' ? 'must-change-password' : undefined);
    const [entry] = (await resolve(`${urlOf('ed')}?userPassword`, { policy, credentials: admin })).entries;
    expect(entry.text('userPassword')).toEqual(name === 'Samba' ? [] : [expect.stringMatching(/^\{[\w-]+\}/)]);
  });

  // Active Directory reports no expiry, and its passwords cannot be read.
  if (name === 'Samba') return;

  test('a login tells when the password expires, and how many grace logins are left', async () => {
    expect((await logIn('soon')).expiresInSeconds).toSatisfy((seconds) => seconds > 3000 && seconds <= 3600);
    for (const graceLogins of [1, 0]) expect(await logIn('grace')).toMatchObject({ ok: true, graceLogins });
    expect(await logIn('grace')).toEqual({ ok: false, reason: 'expired' });
  });

  test('an expired password is changed by the searching account, and stored as a hash', async () => {
    const { account, admin, bySearch } = servers[name];
    expect(await change('byName', 'expired')).toMatchObject({
      reason: 'expired',
      message: expect.stringContaining('searching account'),
    });
    expect(await change('bySearch', 'expired', { password: 'wrong' }, account)).toMatchObject({
      reason: 'wrong-password',
    });
    expect(await change('bySearch', 'expired', {}, account)).toEqual({ ok: true });
    // 389 DS takes any change by another account for a reset.
    expect((await logIn('expired', NEW)).reason).toBe(name === '389 DS' ? 'must-change-password' : undefined);
    const url = bySearch.replace('?cn?', '?userPassword?').replace('{user}', 'expired');
    const stored = [];
    for await (const entry of resolver.search(url, { credentials: admin })) stored.push(...entry.text('userPassword'));
    expect(stored).toEqual([expect.stringMatching(/^\{[\w-]+\}/)]);
  });

  test('the searching account changes only the entry of the name that tried to bind', async () => {
    const { other, admin, bySearch, dnOf } = servers[name];
    const ann = bySearch.replace(/\/o=x.*/, `/${dnOf('ann')}`);
    const own = [
      { operation: 'replace', attribute: 'userPassword', values: 'Other-secret-3' },
      { operation: 'replace', attribute: 'description', values: 'grace' },
    ];
    await resolver.modify(ann, own, { credentials: admin });
    const outcome = await resolver.changePassword(other, { ...as('grace'), newPassword: NEW }, { credentials: admin });
    expect([outcome.reason, (await logIn('ann', NEW)).reason]).toEqual(['ambiguous-user', 'wrong-password']);
  });
});

describe('on Active Directory, for a user who cannot bind', () => {
  const change = (attribute, bindName, user) => {
    const { url, base, account } = servers.Samba;
    const login = `${url}/${base}??sub?(${attribute}={user})?bindname=${bindName}`;
    return resolver.changePassword(login, { ...as(user), newPassword: NEW }, { credentials: account });
  };

  test.each([
    ['description', 'AD%5C{user}', 'jo', 'ambiguous-user'],
    ['description', '{user}@ad.example.test', 'jo', 'ambiguous-user'],
    ['sAMAccountName', 'AD%5C{user}', 'gone', 'disabled'],
    ['sAMAccountName', 'AD%5C{user}', 'netbios', undefined],
    ['description', '{user}@ad.example.test', 'principal', undefined],
  ])('a change by %s and the bind name %s for %s ends in %s', async (attribute, bindName, user, reason) => {
    expect((await change(attribute, bindName, user)).reason).toBe(reason);
  });
});

test("389 DS's lock for inactivity is a rejection", async () => {
  expect(await resolver.authenticate(servers['389 DS'].byName, as('idle'))).toEqual({ ok: false, reason: 'locked' });
});

test.each([{}, { denyHosts: ['*.example.test'] }])(
  "Active Directory's own references do not fail a login (%j)",
  async (more) => {
    const { bySearch, account } = servers.Samba;
    const following = createResolver({ policy: { ...policy, referrals: 'follow', ...more } });
    const logIn = (user) => following.authenticate(bySearch, as(user), { credentials: account });
    expect([(await logIn('ann')).ok, (await logIn('anm')).reason]).toEqual([true, 'no-such-user']);
    await following.close();
  },
);
