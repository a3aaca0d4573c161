import { readFileSync } from 'node:fs';
import {
  ADMIN,
  freePort,
  ldifChildren,
  ldifEntry,
  ldifUser,
  makeCertificates,
  startOpenLdap,
  startScripted,
  startWithAccounts,
  USER_PASSWORD,
} from '@ldapurl/testing';
import { eventually, started } from '@ldapurl/testing/vitest';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { createResolver, resolve } from '../index.js';

const tls = makeCertificates();
const ldif = [
  ldifEntry('o=x'),
  ldifUser('ann', { title: 'Engineer', description: 'private' }),
  ldifEntry('ou=many,o=x'),
  ldifChildren('ou=many,o=x', 3000),
  ldifEntry('cn=Zebedee,ou=many,o=x'),
  ldifEntry('ou=secret,o=x'),
  ldifEntry('ou=away,o=x', { ref: 'ldap://127.0.0.1:1/ou=away,o=x' }),
].join('');
const database = ['dn.subtree="ou=secret,o=x" by users read', 'attrs=description by users read', '* by * read']
  .map((rule) => `access to ${rule}`)
  .join('\n');
const server = await startOpenLdap({ tls, ldif, database, suffix: 'o=x', logLevel: 'stats' });
afterAll(server.stop);

async function diagnose(url, options, policy) {
  const resolver = createResolver({ policy: { ca: readFileSync(tls.ca), ...policy } });
  onTestFinished(resolver.close);
  const diagnosis = await resolver.diagnose(url, options);
  const step = (name) => diagnosis.steps.find((each) => each.name === name);
  return { ...diagnosis, step, cause: diagnosis.steps.find(({ status }) => status === 'error') };
}

/** What slapd logs of a diagnosis, up to the end of its connection. */
async function logOf(action) {
  await eventually(() => expect(server.log().match(/ closed/g)?.length).toBe(server.log().match(/ ACCEPT/g)?.length));
  const from = server.log().length;
  const result = await action();
  await eventually(() => expect(server.log().slice(from)).toContain(' closed'));
  return [result, server.log().slice(from)];
}

const saying = (name, words) => ({ name, message: expect.stringContaining(words) });

test('a healthy URL passes each step in order, and a certificate that will soon expire gets a warning', async () => {
  const heard = [];
  const { ok, steps, step } = await diagnose(`${server.ldapsUrl}/o=x?cn?one?(uid=ann)`, {
    credentials: ADMIN,
    onStep: (each) => heard.push(each),
  });
  expect([ok, heard]).toEqual([true, steps]);
  expect(steps.map(({ name }) => name).join(' ')).toBe('url connection tls server bind base names filter answer');
  expect(step('tls')).toMatchObject({
    status: 'warning',
    message: expect.stringMatching(/localhost.*CN=authority.*expires within 2 days/),
  });
  expect([step('server').message, step('bind').message]).toEqual([
    'OpenLDAP, which holds cn=admin, o=x',
    'Bound as cn=admin',
  ]);
});

test('TLS on a plain port, the reverse, and a password with none are mended, and protection is never lowered', async () => {
  const [plain, secure] = [server.url, server.ldapsUrl];
  const options = { credentials: ADMIN };
  expect(await diagnose(`${plain.replace('ldap', 'ldaps')}/o=x`, options)).toMatchObject({
    cause: saying('tls', 'plain LDAP'),
    suggestion: `${plain}/o=x????!StartTLS`,
  });
  expect(await diagnose(`${secure.replace('ldaps', 'ldap')}/o=x`)).toMatchObject({
    cause: saying('tls', 'needs ldaps://'),
    suggestion: `${secure}/o=x`,
  });
  expect(await diagnose(`${plain}/o=x`, options)).toMatchObject({
    cause: saying('connection', 'unencrypted'),
    suggestion: `${plain}/o=x????!StartTLS`,
  });

  const bare = await started(startOpenLdap({ ldif: ldifEntry('o=x') }));
  const wrongScheme = `${bare.url.replace('ldap', 'ldaps')}/o=x`;
  expect((await diagnose(wrongScheme)).suggestion).toBe(`${bare.url}/o=x`);
  expect(await diagnose(wrongScheme, options, { allowPlaintext: true })).not.toHaveProperty('suggestion');
  expect(await diagnose(`${wrongScheme}??sub?(o={user})`)).not.toHaveProperty('suggestion');
  expect(bare.log()).not.toContain(' BIND');
});

test('a server that is down is the cause, or in a list a warning; one that is not trusted is always the cause', async () => {
  const down = `ldap://127.0.0.1:${await freePort()}/o=x`;
  expect((await diagnose(down)).cause).toMatchObject(saying('connection', 'nothing is listening'));
  const list = await diagnose(`${down} ${server.url}/o=x`);
  expect([list.ok, list.step('connection').status]).toEqual([true, 'warning']);
  const untrusted = await diagnose(
    `${server.ldapsUrl}/o=x ${server.url}/o=x`,
    {},
    { ca: readFileSync(tls.client.cert) },
  );
  expect(untrusted.cause).toMatchObject(saying('tls', 'fingerprint'));
});

test('it obeys the policy', async () => {
  const listener = await started(startScripted(() => {}));
  expect((await diagnose(`${listener.url}/o=x`, {}, { denyHosts: ['127.0.0.1'] })).cause).toMatchObject(
    saying('connection', 'policy'),
  );
  expect(listener.connections.total).toBe(0);
});

test.each([
  ['/o=x?cn?one?(uid=ann)?!sss=cn', saying('server', 'critical extension sss'), '/o=x?cn?one?(uid=ann)'],
  ['/ou=secret,o=x', saying('base', 'may be hidden from an anonymous reader')],
  ['/ou=away,o=x', saying('base', 'refers to ldap://127.0.0.1:1')],
  ['/??sub?(uid=ann)', saying('base', 'no base')],
  ['/cn=Zebedea,ou=many,o=x', saying('base', 'cn=Zebedee')],
  ['/o=x??sub?(sAMAccountName=ann)', saying('names', 'it has uid'), '/o=x??sub?(uid=ann)'],
  ['/o=x??sub?(cn>=a)', saying('names', 'no matching rule for ">="')],
  ['/o=x??sub?(description=private)', saying('filter', 'may be hidden')],
  ['/o=x??sub?(cn=a%2520b)', saying('filter', '(cn=a%20b)')],
  ['/o=y?mial??(uuid=ann)', saying('base', 'o=x')],
])('%s has its cause', async (tail, cause, mended) => {
  const diagnosis = await diagnose(server.url + tail);
  expect(diagnosis.cause).toMatchObject(cause);
  if (mended) expect(diagnosis.suggestion).toBe(server.url + mended);
});

test('the answer tells what is missing, what was cut short, and where there is more', async () => {
  const { ok, step, suggestion } = await diagnose(`${server.url}/o=x?mial,description?sub?(uid=ann)`);
  expect([ok, step('names').status, suggestion]).toEqual([
    true,
    'warning',
    `${server.url}/o=x?mail,description?sub?(uid=ann)`,
  ]);
  expect(step('answer').message).toMatch(/^1 entry.*No entry shows description.*refers to ldap:\/\/127/);
  expect((await diagnose(`${server.url}/ou=many,o=x??one??x-sizelimit=5`)).step('answer').status).toBe('warning');
  const limited = await started(startOpenLdap({ ldif, global: 'sizelimit 500' }));
  expect((await diagnose(`${limited.url}/ou=many,o=x??one?(cn={user})`)).ok).toBe(true);
  expect((await diagnose(`${limited.url}/ou=many,o=x??one`)).cause).toMatchObject(
    saying('answer', '500 entries. The server stops there'),
  );
});

test('the filter is shown as a tree with counts', async () => {
  const { cause } = await diagnose(`${server.url}/o=x??sub?(&(cn=*)(|(title=Pilot)(title=Cook))(uid=ann))`);
  expect(cause.details).toEqual([
    '   0  (&',
    '100+    (cn=*)',
    '   0    (|  <- empties the result',
    '   0      (title=Pilot)',
    '   0      (title=Cook)',
    '        )',
    '   1    (uid=ann)',
    '      )',
  ]);
});

test('a huge filter takes few probes, on one connection with one bind, and only reads', async () => {
  const clauses = Array.from({ length: 1000 }, (_, index) => (index === 777 ? '(uid=nobody)' : `(!(sn=${index}))`));
  const [{ cause }, log] = await logOf(() =>
    diagnose(`${server.ldapsUrl}/o=x?cn?sub?(&(uid=ann)${clauses.join('')})`, { credentials: ADMIN }),
  );
  expect(cause).toMatchObject(saying('filter', 'No entry matches (uid=nobody)'));
  expect([log.match(/ ACCEPT/g).length, log.match(/ BIND .*method=/g).length]).toEqual([1, 1]);
  expect(log.match(/SRCH base/g).length).toBeLessThan(45);
  expect(log).not.toMatch(/ (?:MOD|ADD|DEL) /);
});

test('a server that hides its root DSE and schema skips those steps', async () => {
  const shy = await started(
    startOpenLdap({
      ldif,
      global: 'access to dn.base="" by * none\naccess to dn.base="cn=Subschema" by * none\naccess to * by * read',
    }),
  );
  const { ok, step } = await diagnose(`${shy.url}/uid=ann,o=x?cn??(sn=Lee)`);
  expect([ok, step('server').status, step('names').status]).toEqual([true, 'skipped', 'skipped']);
  expect((await diagnose(`${shy.url}/ou=mny,o=x`)).suggestion).toBe(`${shy.url}/ou=many,o=x`);
});

test('a login URL is tried as its program would', async () => {
  expect((await diagnose(`${server.url}/o=x?uid`, { as: 'apache' })).ok).toBe(true);
  expect((await diagnose(`${server.url}/o=x?uid`, { as: 'apache', values: { user: 'nobody' } })).cause).toMatchObject(
    saying('filter', '(uid=nobody)'),
  );
  expect((await diagnose(`${server.url}/uid={user},o=x`)).cause).toMatchObject(saying('url', '{user}'));
  expect((await diagnose(`${server.url}/o={o}`, { values: { o: 'x' } })).ok).toBe(true);
});

test('no secret is shown, and the signal stops it', async () => {
  const url = `${server.ldapsUrl}/ou=mny,o=x????bindname=cn=admin,x-bindpw=${ADMIN.password}`;
  const diagnosis = await diagnose(url, {}, { allowUrlPassword: true });
  expect(diagnosis.suggestion).toContain('ou=many');
  expect(JSON.stringify(diagnosis)).not.toContain(ADMIN.password);
  const controller = new AbortController();
  const silent = await started(startScripted(() => controller.abort()));
  await expect(diagnose(silent.url, { signal: controller.signal })).rejects.toMatchObject({ code: 'aborted' });
  await eventually(() => expect(silent.connections.open).toBe(0));
});

test.each([
  ['/o=x?sub?(uid={user})', {}, '/o=x??sub?(uid={user})'],
  ['/o=x??sub?(&(objectClass=persn)(mial={user}))', {}, undefined],
  ['/o=x??sub?(uidd=$username)', { as: 'postgres' }, undefined],
  ['/o=x?sAMAccountName?sub', { as: 'apache', values: { user: 'ann' } }, undefined],
  ['/o=x?uid', { as: 'apache', credentials: ADMIN }, undefined],
  ['/o=x??sub?(uid={user})', { credentials: ADMIN }, '/o=x??sub?(uid={user})?!StartTLS'],
])('the login URL %s is mended in its own form, or not at all', async (tail, options, mended) => {
  const { ok, suggestion } = await diagnose(server.url + tail, options);
  expect([ok, suggestion]).toEqual([false, mended && server.url + mended]);
});

test('a mended list keeps its servers, and a user with two entries is a fault', async () => {
  const list = (dn) => `${server.url}/${dn} ${server.ldapsUrl}/${dn}`;
  expect((await diagnose(list('ou=mny,o=x'))).suggestion).toBe(list('ou=many,o=x'));
  const { cause } = await diagnose(`${server.url}/o=x?objectClass`, { as: 'apache', values: { user: 'device' } });
  expect(cause).toMatchObject(saying('answer', 'exactly one'));
});

test('a pin holds when the other scheme is tried, and a password does not hide that the port wants TLS', async () => {
  for (const url of [server.url.replace('ldap', 'ldaps'), server.ldapsUrl.replace('ldaps', 'ldap')]) {
    const { step, suggestion } = await diagnose(
      `${url}/o=x`,
      { credentials: ADMIN },
      { trust: [{ server: url, pin: '0'.repeat(64) }] },
    );
    expect([step('bind').status, suggestion]).toEqual(['skipped', undefined]);
  }
  const { cause } = await diagnose(`${server.ldapsUrl.replace('ldaps', 'ldap')}/o=x`, { credentials: ADMIN });
  expect(cause).toMatchObject(saying('tls', 'needs ldaps://'));
});

test('extensions that lack a "?" are the cause, and their password is neither sent nor shown', async () => {
  const diagnosis = await diagnose(`${server.url}/o=x??sub?bindname=cn=admin,x-bindpw=hunter2`);
  expect(diagnosis.cause).toMatchObject(saying('url', 'after the fourth "?"'));
  expect(JSON.stringify(diagnosis) + server.log()).not.toContain('hunter2');
});

test('an account whose password must be changed is the cause', async () => {
  const { url } = await started(startWithAccounts());
  const credentials = { dn: 'uid=must-change-password,o=x', password: USER_PASSWORD };
  expect((await diagnose(`${url}/o=x`, { credentials }, { allowPlaintext: true })).cause).toMatchObject(
    saying('bind', 'must be changed'),
  );
});

test.each([
  '(uid:caseExactMatch:={user})',
  '(uid~={user})',
  '(&(uid={user})(!(cn={user})))',
  '(&(uid=ann)(entryDN=uid={user},o=x))',
])('a login with the filter %s is examined with no user', async (filter) => {
  const { cause, step } = await diagnose(`${server.ldapsUrl}/o=x??one?${filter}`);
  expect(cause).toBeUndefined();
  expect(step('answer').message).toContain('1 entry');
});

test('onWarning hears what it would hear from a search, once', async () => {
  const url = `${server.url}/o=x?cn?one?(uid=ann)?sss=a:b:c:d`;
  const [searched, diagnosed] = [[], []];
  await resolve(url, { onWarning: ({ code }) => searched.push(code) });
  await diagnose(url, { onWarning: ({ code }) => diagnosed.push(code) });
  expect(searched).toHaveLength(1);
  expect(diagnosed).toEqual(searched);
});
