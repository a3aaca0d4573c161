import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import {
  ADMIN,
  collect,
  freePort,
  ldifEntry,
  makeCertificates,
  replies,
  startOpenLdap,
  startScripted,
} from '@ldapurl/testing';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { createResolver, resolve } from '../index.js';

const tls = makeCertificates();
const follow = { referrals: 'follow', ca: readFileSync(tls.ca) };
let a;
let b;
let dead;

beforeAll(async () => {
  const ports = [await freePort(), await freePort()];
  const [toA, toB] = ports.map((port) => `ldap://127.0.0.1:${port}`);
  dead = `ldap://127.0.0.1:${await freePort()}`;
  const roots = (...names) => names.map((name) => ldifEntry(`o=${name}`)).join('');
  const refer = (dn, ...ref) => ldifEntry(dn, { ref });
  const database = 'access to dn.base="cn=private,ou=b,o=x" by users read\naccess to * by * read';
  b = await startOpenLdap({
    port: ports[1],
    database,
    ldif:
      roots('x', 'loop') +
      ldifEntry('ou=b,o=x') +
      ldifEntry('cn=bo,ou=b,o=x', { sn: 'Lee' }) +
      ldifEntry('cn=private,ou=b,o=x') +
      refer('ou=a,o=loop', `${toA}/o=loop`) +
      refer('o=ring', `${toA}/o=ring`),
  });
  a = await startOpenLdap({
    port: ports[0],
    tls,
    database,
    ldif: [
      roots('x', 'loop', 'dead', 'socket', 'critical', 'password'),
      ldifEntry('cn=ann,o=x', { sn: 'Lee' }),
      refer('ou=b,o=x', `${dead}/ou=b,o=x`, `${toB}/ou=b,o=x`),
      refer('ou=b,o=loop', `${toB}/o=loop`),
      refer('o=ring', `${toB}/o=ring`),
      refer('ou=1,o=dead', `${dead}/o=x`),
      refer('ou=2,o=dead', `${toB}/cn=bo,ou=b,o=x`),
      refer('ou=1,o=socket', `${b.ldapiUrl}/o=x`),
    ].join(''),
  });
});
afterAll(() => Promise.all([a.stop(), b.stop()]));

const outcome = (url, options) => resolve(url, options).catch((error) => error);
const dns = ({ entries }) => entries.map(({ dn }) => dn).sort();

/** For the URLs that OpenLDAP will not store or send. */
async function referring(answer) {
  const server = await startScripted(({ id }, socket) => socket.write(Buffer.concat(answer(id, server))));
  onTestFinished(server.stop);
  return server;
}
const referral = (...referrals) => referring((id) => [replies.result(id, { code: 10, referrals })]);

test('by default references are listed with their alternatives, and a referral is an error', async () => {
  const results = await resolve(`${a.url}/o=x??sub`);
  expect(dns(results)).toEqual(['cn=ann,o=x', 'o=x']);
  expect(results.references).toEqual([{ server: a.url, urls: [`${dead}/ou=b,o=x??sub`, `${b.url}/ou=b,o=x??sub`] }]);
  expect(await outcome(`${a.url}/cn=bo,ou=b,o=x`)).toMatchObject({
    code: 'referral-not-followed',
    resultCode: 10,
    matchedDn: 'ou=b,o=x',
    referrals: [expect.any(String), `${b.url}/cn=bo,ou=b,o=x??base`],
  });
  expect(b.log()).not.toContain('SRCH');
});

test('a reference is followed past a dead alternative, with the same filter and attributes', async () => {
  const { entries, references } = await resolve(`${a.url}/o=x?sn?sub?(sn=Lee)`, { policy: follow });
  expect(entries.map((entry) => [entry.server, entry.toJSON()])).toEqual([
    [a.url, { dn: 'cn=ann,o=x', attributes: { sn: ['Lee'] } }],
    [b.url, { dn: 'cn=bo,ou=b,o=x', attributes: { sn: ['Lee'] } }],
  ]);
  expect(references).toEqual([]);
  expect(dns(await resolve(`${a.url}/o=x??one`, { policy: follow }))).toEqual(['cn=ann,o=x', 'ou=b,o=x']);
});

test('an empty DN, scope and filter come from the original request', async () => {
  const server = await referral('http://example.com/', 'ldap://[', `${b.url}/`);
  expect(dns(await resolve(`${server.url}/o=x??sub?(sn=Lee)`, { policy: follow }))).toEqual(['cn=bo,ou=b,o=x']);
});

test('a needless backslash in the DN of a referral is no fault', async () => {
  const server = await referral(`${b.url}/cn=what%5C%3F,o=x`);
  expect(await outcome(server.url, { policy: follow })).toMatchObject({ resultCode: 32, server: b.url });
});

test('one dead reference does not hide the other results, and is reported', async () => {
  const error = await outcome(`${a.url}/o=dead??sub`, { policy: follow });
  expect([error.code, error.cause.code, dns(error)]).toEqual([
    'incomplete',
    'connect-failed',
    ['cn=bo,ou=b,o=x', 'o=dead'],
  ]);
  expect(error.references).toMatchObject([{ urls: [`${dead}/o=x??sub`], error: { code: 'connect-failed' } }]);
});

test('loops end with no duplicate, under any name for the server', async () => {
  const results = await resolve(`ldap://localhost:${a.port}/o=loop??sub`, { policy: follow });
  expect([results.entries.map(({ server }) => server.split(':').pop()).map(Number), results.warnings[0].code]).toEqual([
    [a.port, b.port],
    'referral-loop',
  ]);
  expect((await outcome(`${a.url}/o=ring`, { policy: follow })).code).toBe('referral-loop');
});

test('hops and the total are limited', async () => {
  const chain = await referring((id, { url }) => [replies.result(id, { code: 10, referrals: [`${url}/cn=${id}`] })]);
  expect(await outcome(chain.url, { policy: follow })).toMatchObject({ code: 'referral-limit', rule: 'maxHops' });
  expect(chain.requests.filter(({ tag }) => tag === 0x63)).toHaveLength(17);
  const tree = await referring((id, { url }) => [
    ...['a', 'b', 'c'].map((name) => replies.reference(id, `${url}/${name}=${tree.requests.length}`)),
    replies.result(id),
  ]);
  expect((await outcome(`${tree.url}/??sub`, { policy: follow })).code).toBe('incomplete');
  expect(tree.requests.filter(({ tag }) => tag === 0x63)).toHaveLength(257);
});

test('the size limit counts the entries of all servers together', async () => {
  const error = await outcome(`${a.url}/o=x??sub`, { policy: follow, sizeLimit: 3 });
  expect([error.entries.length, error.cause.code]).toEqual([3, 'size-limit']);
  expect((await resolve(`${a.url}/o=x??sub`, { policy: follow, sizeLimit: 4 })).entries).toHaveLength(4);
});

test("a reference's own size limit holds for it alone, and a failed search is not made twice", async () => {
  const limited = `${b.url}/ou=b,o=x??sub??x-sizelimit=1`;
  const urls = [limited, limited, `${a.url}/cn=ann,o=x????x-sizelimit=1`];
  const server = await referring((id) => [
    replies.entry(id, 'o=first'),
    ...urls.map((url) => replies.reference(id, url)),
    replies.result(id),
  ]);
  const error = await outcome(`${server.url}/??sub`, { policy: follow });
  expect([dns(error), error.references.length]).toEqual([['cn=ann,o=x', 'o=first', 'ou=b,o=x'], 1]);
});

test("the caller's credentials stay on the named server; the policy can hold some for another", async () => {
  const policy = { ...follow, allowPlaintext: true };
  const url = `${a.url}/o=x??sub?(cn=private)`;
  expect(dns(await resolve(url, { policy, credentials: ADMIN }))).toEqual([]);
  expect(
    dns(
      await resolve(`${url}?!bindname=cn=admin,!x-bindpw=${ADMIN.password}`, {
        policy: { ...policy, allowUrlPassword: true },
      }),
    ),
  ).toEqual([]);
  expect(b.log()).not.toMatch(/ BIND/);
  for (const credentials of [
    [{ server: b.url, ...ADMIN }],
    async ({ referredBy }) => (referredBy === a.url ? ADMIN : undefined),
  ]) {
    expect(dns(await resolve(url, { policy: { ...policy, credentials } }))).toEqual(['cn=private,ou=b,o=x']);
  }
});

test('a referral never lowers TLS, and never leads to a socket', async () => {
  expect(await outcome(`${a.ldapsUrl}/ou=2,o=dead`, { policy: follow })).toMatchObject({
    code: 'tls-required',
    rule: 'referrals',
  });
  const results = await resolve(`${a.url}/o=socket??sub`, { policy: follow });
  expect([dns(results), results.references[0].error.code]).toEqual([['o=socket'], 'referral-refused']);
});

test('referred connections meet the host rules and the approval hook', async () => {
  const denied = await resolve(`${a.url}/o=x??sub`, { policy: { ...follow, allowHosts: [`127.0.0.1:${a.port}`] } });
  expect([denied.entries.length, denied.references[0].error.rule]).toEqual([2, 'allowHosts']);
  const approve = vi.fn(async ({ referredBy }) => !referredBy);
  expect((await outcome(`${a.url}/ou=2,o=dead`, { policy: { ...follow, approve } })).code).toBe('not-approved');
  expect(approve).toHaveBeenLastCalledWith({
    server: b.url,
    url: `${b.url}/cn=bo,ou=b,o=x??base`,
    operation: 'search',
    referredBy: a.url,
  });
});

test('the rules for extensions hold in a referral, whose password is never used or shown', async () => {
  const policy = { ...follow, allowPlaintext: true, allowUrlPassword: true };
  const via = async (extensions, options = { policy }) =>
    outcome((await referral(`${b.url}/ou=b,o=x??one?(cn=private)?${extensions}`)).url, options);
  expect((await via('!x-unknown')).code).toBe('unsupported-critical-extension');
  expect(dns(await via('x-unknown'))).toEqual([]);
  expect((await via(`bindname=cn=admin,!x-bindpw=${ADMIN.password}`)).code).toBe('critical-extension-failed');
  const ignored = await via(`bindname=cn=admin,x-bindpw=${ADMIN.password}`);
  expect([dns(ignored), ignored.warnings.length]).toEqual([[], 2]);
  const listed = await via(`x-bindpw=${ADMIN.password}`, {});
  expect(listed.message + listed.referrals).not.toContain(ADMIN.password);
});

test('compare and the updates follow referrals under the policy', async () => {
  const resolver = createResolver({
    policy: { ...follow, allowPlaintext: true, credentials: [a, b].map(({ url }) => ({ server: url, ...ADMIN })) },
  });
  const url = `${a.url}/cn=new,ou=b,o=x`;
  await resolver.add(url, {
    objectClass: ['device', 'extensibleObject'],
    cn: 'new',
    int: Uint8Array.of(0xff),
    l: 'gone',
  });
  await resolver.modify(url, [
    { operation: 'add', attribute: 'sn', values: ['Zoë'] },
    { operation: 'delete', attribute: 'l' },
  ]);
  expect([await resolver.compare(url, 'int', Uint8Array.of(0xff)), await resolver.compare(url, 'sn', 'Zoe')]).toEqual([
    true,
    false,
  ]);
  await resolver.rename(url, { rdn: 'cn=moved', parent: 'o=x' });
  expect((await resolve(`${b.url}/cn=moved,o=x?cn,sn,l`)).entries[0].toJSON().attributes).toEqual({
    cn: ['moved'],
    sn: ['Zoë'],
  });
  await resolver.delete(`${b.url}/cn=moved,o=x`);
  await expect(resolver.delete(url)).rejects.toMatchObject({ resultCode: 32, server: b.url });
  await expect(resolver.modify(url, [{ operation: 'delete', attribute: 'l', value: 'a' }])).rejects.toMatchObject({
    code: 'invalid-argument',
  });
  expect((await collect(resolver.search(`${b.url}/o=x??sub?(sn=Zo*)`))).dns).toEqual([]);
  await resolver.close();
});

test('an update needs a protected connection by default', async () => {
  const resolver = createResolver({ policy: follow });
  await expect(resolver.delete(`${a.url}/cn=ann,o=x`)).rejects.toMatchObject({ code: 'plaintext-refused' });
  await expect(resolver.delete(`${a.ldapsUrl}/ou=2,o=dead`, { credentials: ADMIN })).rejects.toMatchObject({
    code: 'tls-required',
  });
  await resolver.close();
});

test('a referred server whose TLS is unavailable is an outage, not a refusal', async () => {
  const down = await referring((id) => [replies.result(id, { tag: 0x78, code: 52 })]);
  const near = await startOpenLdap({ tls, ldif: ldifEntry('o=x') + ldifEntry('ou=r,o=x', { ref: `${down.url}/o=y` }) });
  onTestFinished(near.stop);
  const error = await outcome(`${near.ldapsUrl}/o=x??sub`, { policy: follow });
  expect([error.code, error.cause.code, dns(error)]).toEqual(['incomplete', 'starttls-declined', ['o=x']]);
});

test('a referral to the same server that adds StartTLS is no loop', async () => {
  // The first connection is referred. A later one reaches the real server.
  const server = createServer((socket) => {
    if (server.asked)
      return void socket
        .on('error', () => {})
        .pipe(connect(a.port, '127.0.0.1').on('error', () => {}))
        .pipe(socket)
        .on('error', () => {});
    server.asked = true;
    socket.once('data', () => socket.write(replies.result(1, { code: 10, referrals: [`${url}/o=x????!StartTLS`] })));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  const url = `ldap://127.0.0.1:${server.address().port}`;
  expect(dns(await resolve(`${url}/o=x`, { policy: follow }))).toEqual(['o=x']);
});

test.each([
  [1, 5],
  [5, 1],
])("the lower of a referral's size limit of %i and the caller's of %i holds", async (theirs, ours) => {
  const server = await referral(`${b.url}/o=x??sub??x-sizelimit=${theirs}`);
  const error = await outcome(`${server.url}/o=x??sub??x-sizelimit=${ours}`, { policy: follow });
  expect([error.entries.length, error.cause.code]).toEqual([1, 'size-limit']);
});
