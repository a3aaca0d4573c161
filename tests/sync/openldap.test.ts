import { createHash } from 'node:crypto';
import { watch } from '@ldapurl/sync';
import {
  ADMIN,
  freePort,
  ldifChildren,
  ldifEntry,
  runOpenLdapTool,
  startFirewall,
  startOpenLdap,
} from '@ldapurl/testing';
import { eventually, started, useFakeClock } from '@ldapurl/testing/vitest';
import { describe, expect, test } from 'vitest';
import { apply, clientOf, collect, ENTRIES, SELECTION, testWatching } from './cases.js';

const SYNCPROV = 'overlay syncprov';
const LDIF = ldifEntry('o=x') + ENTRIES;
const start = async (options = {}) => ({
  ...(await startOpenLdap({ suffix: 'o=x', ldif: LDIF, database: SYNCPROV, ...options })),
  admin: ADMIN,
});

describe('with no session log', () => testWatching(start, { seeds: [1, 2] }));
describe('with a session log', () =>
  testWatching(() => start({ database: `${SYNCPROV}\nsyncprov-sessionlog 100` }), { seeds: [3] }));

test('a state from after any change leads to exactly the rest, and the id is the entryUUID', async () => {
  const server = await started(start());
  const client = clientOf(server);
  const copy = new Map();
  const { state } = await client.once(copy);
  const uuids = await client.resolver.search(client.url.replace('sn,description', 'entryUUID')).toArray();
  expect([...copy.keys()]).toEqual(uuids.map((entry) => entry.first('entryUUID')));

  await client.move('ou=c,ou=in', 'ou=c', 'ou=out');
  await client.move('ou=d,ou=out', 'ou=d', 'ou=in');
  await client.set('cn=0,ou=in', 'description', 'new');
  const changes = watch(client.resolver, client.url, { state, once: true });
  expect(changes.state()).toBe(state);
  const stops = [];
  for await (const change of changes) {
    apply(copy, change);
    stops.push([new Map(copy), changes.state()]);
  }
  expect(stops).toHaveLength(8);
  for (const [index, [held, saved]] of stops.entries()) {
    expect((await client.once(held, saved)).types).toHaveLength(Math.max(7 - index, 1));
    await client.expectCurrent(held);
  }
});

test('a state that is damaged, newer or from another selection is refused', async () => {
  const client = clientOf(await started(start()));
  const { state } = await client.once(new Map());
  const resume =
    (text, url = client.url) =>
    () =>
      watch(client.resolver, url, { state: text });
  for (let at = 0; at < state.length; at++) {
    expect(resume(state.slice(0, at))).toThrow(/^The state /);
    expect(resume(`${state.slice(0, at)}${state[at] === 'a' ? 'b' : 'a'}${state.slice(at + 1)}`)).toThrow(/damaged/);
  }
  expect(resume(state.replace('.1.', '.2.'))).toThrow(/has version 2/);
  expect(resume(Buffer.from(state))).toThrow(/not a string/);
  for (const [from, to] of [
    ['ou=in', 'ou=out'],
    ['sub', 'one'],
    ['sn=y', 'sn=n'],
    ['sn,', ''],
  ])
    expect(resume(state, client.url.replace(from, to))).toThrow(/another DN, scope, filter/);
  expect(resume(`${state}\n`, `ldaps://a${SELECTION} ldap://b${SELECTION}?x-bindpw=secret`)().state()).toBe(state);
});

test('a stored state of version 1 is still understood', async () => {
  const id = '00112233-4455-6677-8899-aabbccddeeff';
  const ldif = ldifEntry('o=x', { entryUUID: id, description: 'é', jpegPhoto: Uint8Array.of(255, 0) });
  const server = await started(start({ ldif }));
  const state = 'ldapurl-sync.1.b9ae7879da185f48.4ed07894b9f3deab.ABEiM0RVZneImaq7zN3u_0Mzi_MllZDt.4889df241a3c881c';
  const url = `${server.url}/o=x?description,jpegPhoto`;
  expect(await collect(watch(clientOf(server).resolver, url, { state, once: true }))).toEqual([{ type: 'synced' }]);
  const [, text, checksum] = /(.*)\.(.*)/.exec(state);
  expect(createHash('sha256').update(text).digest('hex').slice(0, 16)).toBe(checksum);
});

test('a server that is restored from a backup, and then changed, takes the copy back with it', async () => {
  const server = await started(start());
  const client = clientOf(server);
  const ldif = runOpenLdapTool('ldapsearch', [
    '-xLLL',
    '-H',
    server.url,
    '-b',
    'o=x',
    '*',
    'entryUUID',
    'entryCSN',
  ]).stdout;
  await client.set('cn=0,ou=in', 'description', 'undone');
  await client.add('cn=undone,ou=in');
  const copy = new Map();
  const { state } = await client.once(copy);
  const restored = clientOf(await started(start({ ldif })));
  await restored.set('cn=1,ou=in', 'description', 'later');
  expect((await restored.once(copy, state)).types).toEqual(['upsert', 'upsert', 'delete', 'synced']);
  await restored.expectCurrent(copy);
});

test('it fails over to a replica, and repeats nothing', async () => {
  const provider = await started(start());
  const syncrepl = `syncrepl rid=1 provider=${provider.url} type=refreshAndPersist searchbase="o=x" retry="1 +"`;
  const replica = await started(start({ ldif: '', database: `${syncrepl}\n${SYNCPROV}` }));
  const firewall = await started(startFirewall(provider.port));
  const client = clientOf(provider);
  const live = client.follow([firewall.url + SELECTION, replica.url + SELECTION]);
  await live.synced();
  await eventually(() => client.expectCurrent(live.copy, replica.url + SELECTION));
  live.types.length = 0;
  await firewall.stop();
  await live.synced();
  await client.remove('cn=0,ou=in');
  await client.add('cn=new,ou=in');
  await live.current();
  expect(live.types).toEqual(['synced', 'delete', 'upsert']);
  expect([...live.copy.values()].at(-1).server).toBe(replica.url);
});

test('it outlasts silence, and notices a silent drop within about twice the idle time-out', async () => {
  const server = await started(start());
  const firewall = await started(startFirewall(server.port));
  const clock = useFakeClock();
  const client = clientOf(server, { idleTimeoutMs: 10_000 });
  const live = client.follow(firewall.url + SELECTION);
  const pass = async (seconds) => {
    for (let second = 0; second < seconds; second++) await clock.advance(1000, 250);
  };
  await live.synced();
  for (let round = 0; round < 6; round++) {
    await pass(5);
    await client.expectCurrent(live.copy);
  }
  expect(live.warnings).toEqual([]);
  firewall.drop();
  await client.remove('cn=0,ou=in');
  for (let second = 0; second < 21 && live.warnings.length === 0; second++) await pass(1);
  await eventually(() => expect(live.warnings).toMatchObject([{ code: 'reconnecting' }]));
  await pass(1);
  await live.current();
});

test('an entry that changes during a single pass is not taken for deleted', async () => {
  const many = ldifChildren('ou=out,o=x', 3000, { description: 'x'.repeat(10_000) });
  const server = await started(start({ ldif: LDIF + many }));
  const client = clientOf(server);
  const ids = new Set();
  for await (const change of watch(client.resolver, `${server.url}/ou=out,o=x??one`, { once: true })) {
    if (ids.size === 0) await client.set('cn=2999,ou=out', 'sn', 'late');
    if (change.type === 'upsert') ids.add(change.id);
  }
  expect(ids.size).toBe(3001);
});

test.each(['signal', 'return', 'close'])('the wait before another try ends by %s', async (way) => {
  const url = `ldap://127.0.0.1:${await freePort()}/o=x`;
  useFakeClock();
  const { resolver } = clientOf({ url });
  const stop = new AbortController();
  const warnings = [];
  const changes = watch(resolver, url, { signal: stop.signal, onWarning: (each) => warnings.push(each) })[
    Symbol.asyncIterator
  ]();
  const next = changes.next().catch((error) => error.code);
  await eventually(() => expect(warnings).toMatchObject([{ code: 'reconnecting' }]));
  await { signal: () => stop.abort(), return: () => changes.return(), close: () => resolver.close() }[way]();
  expect(await next).toEqual({ signal: 'aborted', return: { done: true }, close: 'closed' }[way]);
  await changes.return();
});

test('a reader that is away through a restart loses nothing', async () => {
  const server = await started(start());
  const client = clientOf(server);
  const copy = new Map();
  let isFirst = true;
  for await (const change of watch(client.resolver, client.url)) {
    apply(copy, change);
    if (change.type === 'synced' && copy.size === 7) break;
    if (!isFirst) continue;
    isFirst = false;
    await server.restart();
    await client.set('cn=0,ou=in', 'description', 'changed');
    await client.add('cn=last,ou=c,ou=in');
  }
  await client.expectCurrent(copy);
});

test('leaving the loop closes its connections', async () => {
  const server = await started(start());
  const firewall = await started(startFirewall(server.port));
  for await (const _ of watch(clientOf(server).resolver, firewall.url + SELECTION)) {
    await eventually(() => expect(firewall.connections.open).toBe(2));
    break;
  }
  await eventually(() => expect(firewall.connections.open).toBe(0));
});

test('what waiting cannot mend is thrown, and a wrong password is sent once', async () => {
  const [server, plain] = await Promise.all([
    started(start({ global: 'sizelimit 3' })),
    started(start({ database: '' })),
  ]);
  const { resolver, url } = clientOf(server);
  const failure = (...given) =>
    collect(watch(resolver, ...given)).then(
      () => 'no error',
      (error) => error,
    );
  expect(await failure(url, { credentials: { ...ADMIN, password: 'wrong' } })).toMatchObject({ code: 'bind-failed' });
  await eventually(() => expect(server.log().match(/err=49/g)).toHaveLength(1));
  expect(await failure(url)).toMatchObject({ resultCode: 4 });
  expect(await failure(url, { stat: '' })).toMatchObject({ code: 'invalid-argument' });
  expect((await failure(plain.url + SELECTION)).message).toMatch(/needs content synchronization.*syncprov/);
  expect(await failure(`ldap://127.0.0.1:${await freePort()}/o=x`, { once: true })).toMatchObject({
    code: 'connect-failed',
  });
});

test('if the entries with children are over the size limit, it warns and goes on', async () => {
  const server = await started(start({ global: 'sizelimit 1' }));
  const client = clientOf({ ...server, admin: undefined });
  const url = `${server.url}/o=x??sub?(ou=c)`;
  const live = client.follow(url);
  await live.synced();
  await live.current(url);
  expect(live.warnings).toMatchObject([{ code: 'not-searched', message: expect.stringContaining('renamed subtree') }]);
});

test.each(['list', 'follow'])('a reference is not watched, and gives a warning (referrals: %s)', async (referrals) => {
  const other = await started(start());
  const server = await started(
    start({ ldif: LDIF + ldifEntry('cn=far,ou=in,o=x', { ref: `${other.url}/ou=out,o=x` }) }),
  );
  const client = clientOf({ ...server, admin: undefined }, { referrals, allowHosts: ['127.0.0.1'] });
  const live = client.follow();
  await live.synced();
  expect(live.copy.size).toBe(6);
  expect(live.warnings).toMatchObject([{ code: 'not-searched' }]);
  await clientOf(server).remove('cn=0,ou=in');
  await eventually(() => expect(live.copy.size).toBe(5));
});

test('it warns if access rules hide which entries have children, but not if none has any', async () => {
  const access = 'access to attrs=hasSubordinates by * none\naccess to * by * read';
  const [strict, open] = await Promise.all([started(start({ database: `${access}\n${SYNCPROV}` })), started(start())]);
  const warningsOf = async (server, selection) => {
    const live = clientOf({ ...server, admin: undefined }).follow(server.url + selection);
    await live.synced();
    return live.warnings;
  };
  for (const selection of [SELECTION, '/o=x??sub?(ou=c)'])
    expect(await warningsOf(strict, selection)).toMatchObject([
      { code: 'not-searched', message: expect.stringContaining('hasSubordinates') },
    ]);
  expect(await warningsOf(strict, '/OU=in,o=x')).toEqual([]);
  expect(await warningsOf(open, '/cn=0,ou=in,o=x??sub')).toEqual([]);
});

test('a base that is deleted and added again is followed, from empty', async () => {
  const server = await started(start({ ldif: LDIF + ldifEntry('cn=base,o=x') }));
  const client = clientOf(server);
  const url = `${server.url}/cn=base,o=x??one`;
  const live = client.follow(url);
  await live.synced();
  await client.remove('cn=base');
  await client.add('cn=base');
  await client.add('cn=child,cn=base');
  await live.current(url);
  expect(live.copy.size).toBe(1);
});
