import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, ldapUrl } from '@ldapurl/core';
import { parseDn } from '@ldapurl/dn';
import { formatGuid, formatSid, parseGuid } from '@ldapurl/filter';
import { createResolver, resolve } from '@ldapurl/resolver';
import { collect, makeCertificates, run, runCli, startSamba, USER_PASSWORD, workspace } from '@ldapurl/testing';
import showDeleted from 'ldapurl-show-deleted';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';

const tls = makeCertificates();
const policy = { ca: readFileSync(tls.ca) };
let samba;
let administrator;

const search = (tail, more) => resolve(`${samba.url}/${tail}`, { policy, credentials: samba.admin, ...more });
const cli = (...words) =>
  runCli(['search', '--ca', tls.ca, '-D', samba.admin.dn, '-w', samba.admin.password, ...words]);

beforeAll(async () => {
  samba = await startSamba(tls);
  [administrator] = (await search(`${samba.base}??sub?(sAMAccountName=Administrator)`)).entries;
});
afterAll(() => samba?.stop());

test('a search from the domain root lists its references, and is complete', async () => {
  const { status, stdout, stderr } = await cli(`${samba.url}/${samba.base}?cn?sub?(sAMAccountName=Administrator)`);
  expect([status, stdout]).toEqual([0, `dn: CN=Administrator,CN=Users,${samba.base}\ncn: Administrator\n\n`]);
  for (const name of ['CN=Configuration', 'DC=DomainDnsZones', 'DC=ForestDnsZones'])
    expect(stderr).toContain(`${name},${samba.base}`);
});

test('references that the policy refuses hide no entry', async () => {
  const { entries, references } = await search(`${samba.base}??sub?(cn=Administrator)`, {
    policy: { ...policy, referrals: 'follow', denyHosts: ['*.example.test'] },
  });
  expect([entries.length, references.map(({ error }) => error.code)]).toEqual([1, Array(3).fill('host-not-allowed')]);
});

test('objectGUID and objectSid are bytes, and find their entry in a filter and as a base', async () => {
  const [[guid], [sid]] = [administrator.get('objectGUID'), administrator.get('objectSid')];
  expect(formatSid(sid)).toMatch(/^S-1-5-21-.*-500$/);
  const urls = [
    ldapUrl`${samba.url}/${parseDn(samba.base)}??sub?(objectGUID=${parseGuid(formatGuid(guid))})`,
    ldapUrl`${samba.url}/${parseDn(samba.base)}??sub?(objectSid=${sid})`,
    ldapUrl`${samba.url}/<GUID=${formatGuid(guid)}>`,
    ldapUrl`${samba.url}/<SID=${formatSid(sid)}>`,
  ];
  for (const url of urls) {
    const { entries } = await resolve(format(url), { policy, credentials: samba.admin });
    expect(entries.map(({ dn }) => dn)).toEqual([administrator.dn]);
  }
  const { stdout } = await cli('--format', 'table', `${samba.url}/<SID=${formatSid(sid)}>`);
  for (const text of [formatGuid(guid), formatSid(sid)]) expect(stdout).toContain(text);
});

test.each([undefined, 1000])('reads the whole schema with the page size %s', async (pageSize) => {
  const { entries } = await search(`CN=Schema,CN=Configuration,${samba.base}?1.1?one`, { pageSize });
  expect(entries.length).toBeGreaterThan(1500);
  expect(new Set(entries.map(({ dn }) => dn)).size).toBe(entries.length);
});

test('large searches that start together are each whole', async () => {
  const resolver = createResolver({ policy });
  const url = `${samba.url}/CN=Schema,CN=Configuration,${samba.base}?1.1?one`;
  const one = () => collect(resolver.search(url, { credentials: samba.admin }));
  const alone = await one();
  expect(await Promise.all([one(), one(), one()])).toEqual([alone, alone, alone]);
  await resolver.close();
});

test('a range that has no end is the whole attribute', async () => {
  const classes = async (selector) => (await search(`${administrator.dn}?${selector}`)).entries[0].toJSON().attributes;
  expect(await classes('objectClass;range=0-*')).toEqual(await classes('objectClass'));
  expect(await classes('objectClass;range=0-1')).toEqual({ 'objectClass;range=0-1': ['top', 'person'] });
});

test('an offline search of an export finds what the controller finds', async () => {
  const exported = (await cli(`${samba.url}/${samba.base}??sub`)).stdout;
  const enabled = '(&(objectCategory=person)(!(userAccountControl:1.2.840.113556.1.4.803:=2)))';
  for (const filter of [
    enabled,
    '(groupType:1.2.840.113556.1.4.803:=2147483648)',
    '(name=domain*)',
    '(objectSid=S-1-5-32-544)',
  ]) {
    const url = `${samba.url}/${samba.base}?1.1?sub?${filter}`;
    const [live, offline] = [await cli(url), await runCli(['search', '--ldif', '-', url], { input: exported })];
    expect(live.stdout).toContain('dn: ');
    expect(offline.stdout.split('\n').sort()).toEqual(live.stdout.split('\n').sort());
  }
});

test('the example plugin shows a deleted object', async () => {
  const resolver = createResolver({ policy });
  const url = `${samba.url}/CN=Gone,CN=Users,${samba.base}`;
  await resolver.add(url, { objectClass: 'contact' }, { credentials: samba.admin });
  await resolver.delete(url, { credentials: samba.admin });
  await resolver.close();
  const tail = `${samba.base}?cn?sub?(cn=Gone*)`;
  expect((await search(tail)).entries).toEqual([]);
  expect((await search(`${tail}?!x-show-deleted=only`, { extensions: [showDeleted] })).entries).toHaveLength(1);
  expect(
    (
      await cli(
        '--plugin',
        join(workspace, 'examples/show-deleted/dist/index.js'),
        `${samba.url}/${tail}?!x-show-deleted`,
      )
    ).stdout,
  ).toContain('Deleted Objects');
});

describe('accounts', () => {
  const resolver = createResolver({ policy });
  const credentialsOf = (name, password = USER_PASSWORD) => ({ dn: `${name}@ad.example.test`, password });
  const bind = (credentials) => search('', { credentials }).catch((error) => error);
  const ACCOUNTS = {
    ann: {},
    locked: {},
    disabled: { userAccountControl: '514' },
    expired: { accountExpires: '126000000000000000' },
    'must-change-password': { pwdLastSet: '0' },
    restricted: { logonHours: new Uint8Array(21) },
  };

  // No new password mends an account that has expired.
  const reasonFor = (name) => (name === 'expired' ? 'disabled' : name);

  beforeAll(async () => {
    samba.tool('domain', 'passwordsettings', 'set', '--account-lockout-threshold=5');
    const options = { credentials: samba.admin };
    for (const [name, changes] of Object.entries(ACCOUNTS)) {
      const url = `${samba.url}/CN=${name},CN=Users,${samba.base}`;
      const unicodePwd = Buffer.from(`"${USER_PASSWORD}"`, 'utf16le');
      await resolver.add(
        url,
        { objectClass: 'user', sAMAccountName: name, userAccountControl: '512', unicodePwd },
        options,
      );
      for (const [attribute, values] of Object.entries(changes))
        await resolver.modify(url, [{ operation: 'replace', attribute, values }], options);
    }
    for (let tries = 0; tries < 5; tries++) await bind(credentialsOf('locked', `wrong-${tries}`));
  });
  afterAll(resolver.close);

  test.each(Object.keys(ACCOUNTS).slice(1))('a bind as %s fails with its reason', async (name) => {
    expect(await bind(credentialsOf(name))).toMatchObject({ code: 'bind-failed', reason: reasonFor(name) });
  });

  test.each(Object.keys(ACCOUNTS))('a login as %s, by search and directly', async (user) => {
    const expected =
      user === 'ann'
        ? { ok: true, entry: { dn: `CN=ann,CN=Users,${samba.base}` } }
        : { ok: false, reason: reasonFor(user) };
    const claim = { user, password: USER_PASSWORD };
    const bySearch = `${samba.url}/${samba.base}?sAMAccountName`;
    expect(await resolver.authenticate(bySearch, claim, { credentials: samba.admin })).toMatchObject(expected);
    expect(await resolver.authenticate(`${samba.url}/CN={user},CN=Users,${samba.base}`, claim)).toMatchObject(expected);
  });

  test("the manual's example logs a user in, with her groups", async () => {
    samba.tool('group', 'add', 'Inner');
    samba.tool('group', 'add', 'Outer');
    samba.tool('group', 'addmembers', 'Inner', 'ann');
    samba.tool('group', 'addmembers', 'Outer', 'Inner');
    const [, example] = /```js active-directory\.mjs\n(.*?)```/s.exec(
      readFileSync(join(workspace, 'docs/login.md'), 'utf8'),
    );
    const program = example
      .replace('ldaps://dc1.corp.example/DC=corp,DC=example', `${samba.url}/${samba.base}`)
      .replaceAll('corp.example', 'ad.example.test')
      .replace('corp-ca.pem', tls.ca);
    const input = `${program}console.log(JSON.stringify(await logIn('corp\\\\ANN', '${USER_PASSWORD}')));`;
    const { stdout, stderr } = await run(process.execPath, ['--input-type=module'], {
      input,
      cwd: import.meta.dirname,
    });
    expect([stderr, JSON.parse(stdout || '{}')]).toEqual([
      '',
      { name: 'ann', groups: expect.arrayContaining(['Inner', 'Outer', 'Domain Users']) },
    ]);
  });

  test.each(['!sss=cn', 'sss=cn,x-pagesize=3'])('%s is in order, with no warning', async (extensions) => {
    const url = `${samba.url}/CN=Users,${samba.base}?cn?one?(cn=Domain*)?${extensions}`;
    const { entries, warnings } = await resolve(url, { policy, credentials: samba.admin });
    const names = entries.flatMap((entry) => entry.text('cn'));
    expect([names.length > 3, names, warnings]).toEqual([true, names.toSorted(), []]);
  });

  test('a wrong password is told in words', async () => {
    expect(await bind(credentialsOf('ann', 'wrong'))).toMatchObject({
      reason: 'wrong-password',
      message: expect.stringContaining('password is wrong'),
    });
  });

  test('a table shows times as dates, and flags by name', async () => {
    const { stdout } = await cli('--format', 'table', `${samba.url}/CN=expired,CN=Users,${samba.base}`);
    expect(stdout).toMatch(/accountExpires +2000-04-12 08:00:00 UTC/);
    expect(stdout).toMatch(/userAccountControl +512 \(normal account\)/);
  });

  test('the command says that a bind, or a protected one, is needed', async () => {
    const plain = `${samba.url.replace('ldaps', 'ldap')}/${samba.base}`;
    expect((await runCli(['search', plain])).stderr).toContain('wants a bind first');
    expect((await cli('--allow-plaintext', plain)).stderr).toContain('use -Z');
  });
});

test('times, counts, integers and booleans are written, found and read back', async () => {
  const resolver = createResolver({ policy });
  const options = { credentials: samba.admin };
  const url = `${samba.url}/CN=Timed,CN=Users,${samba.base}`;
  const read = async () => (await resolve(url, { policy, ...options })).entries[0];
  try {
    await resolver.add(url, { objectClass: 'user', uidNumber: 7, showInAdvancedViewOnly: true }, options);
    const entry = await read();
    expect([entry.guid(), entry.sid()]).toEqual([
      formatGuid(entry.get('objectGUID')[0]),
      expect.stringMatching(/^S-1-5-21-/),
    ]);
    expect([entry.first('uidNumber'), entry.first('accountExpires')]).toEqual(['7', '9223372036854775807']);
    expect([entry.date('accountExpires'), entry.date('pwdLastSet')]).toEqual([undefined, undefined]);
    const created = entry.date('whenCreated');
    for (const date of [created, administrator.date('pwdLastSet')])
      expect(Math.abs(date - Date.now())).toBeLessThan(30 * 86_400_000);

    const expires = new Date('2040-01-02T03:04:05.678Z');
    const count = (BigInt(+expires) + 11644473600000n) * 10000n;
    await resolver.modify(url, [{ operation: 'replace', attribute: 'accountExpires', values: count }], options);
    expect((await read()).date('accountExpires')).toEqual(expires);
    expect(await resolver.compare(url, 'showInAdvancedViewOnly', true, options)).toBe(true);
    const found = async (since) =>
      (
        await resolve(
          ldapUrl`${samba.url}/${parseDn(entry.dn)}???(&(whenCreated>=${since})(accountExpires=${count}))`,
          { policy, ...options },
        )
      ).entries.length;
    expect([await found(created), await found(new Date(created - 1234)), await found(expires)]).toEqual([1, 1, 0]);
  } finally {
    await resolver.close();
  }
});
