import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  ADMIN,
  collect,
  GROUP_PASSWORD,
  ladderOfGroups,
  ldifChildren,
  ldifEntry,
  type OpenLdap,
  randomGroups,
  replies,
  runCli,
  startOpenLdap,
  startRelay,
  startScripted,
} from '@ldapurl/testing';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { createResolver, type Policy, type Warning } from '../../index.js';

const ANN = 'uid=ann,ou=People,o=x';
const LADDER = ['dynamic7', 'level1', 'level2', 'level3'].map((name) => `cn=${name},ou=Groups,o=x`);
const resolver = createResolver({ policy: { allowPlaintext: true } });
const names = (entries: readonly { dn: string }[] = []) => entries.map(({ dn }) => dn).sort();
const group = (dn: string, member: string | string[]) => ldifEntry(dn, { objectClass: 'groupOfNames', member });
const dynamic = (dn: string, memberURL: string | string[]) => ldifEntry(dn, { objectClass: 'groupOfURLs', memberURL });
const numbered = (parent: string, count: number) => Array.from({ length: count }, (_, at) => `cn=${at},${parent}`);

async function serve(ldif: string, more: Parameters<typeof startOpenLdap>[0] = {}): Promise<OpenLdap> {
  const server = await startOpenLdap({ suffix: 'o=x', ldif: ldifEntry('o=x') + ldif, ...more });
  onTestFinished(server.stop);
  return server;
}

function resolverWith(policy: Policy) {
  const own = createResolver({ policy });
  onTestFinished(own.close);
  return own;
}

/** The searches that slapd has logged. A last one, which is not counted, shows that the log has caught up. */
async function searchesOn(server: OpenLdap): Promise<number> {
  const mark = `(cn=mark${server.log().length})`;
  await collect(resolver.search(`${server.url}/o=x???${mark}`));
  await expect.poll(server.log).toContain(mark);
  return server.log().match(/ SRCH base=(?!.*cn=mark)/g)?.length ?? 0;
}

afterAll(resolver.close);

describe('on random graphs, most of them edited by their users', () => {
  const graphs = Array.from({ length: 20 }, (_, index) => randomGroups(index + 1, { isEdited: index % 4 > 0 }));
  let server: OpenLdap;
  beforeAll(async () => {
    server = await startOpenLdap({ suffix: 'o=x', ldif: ldifEntry('o=x') + graphs.map(({ ldif }) => ldif).join('') });
  });
  afterAll(() => server.stop());

  test.each(graphs)('groupsOf and members agree in $top', async ({ top, users, groups, usersOf }) => {
    const direct = new Map<string, string[]>();
    for (const dn of groups) {
      const { dns, error } = await collect(resolver.members(`${server.url}/${dn}?1.1`));
      expect([dns.sort(), error], dn).toEqual([usersOf(dn), undefined]);
      direct.set(dn, (await collect(resolver.members(`${server.url}/${dn}`, { nested: false }))).dns);
    }
    const url = `${server.url}/ou=Groups,${top}?cn?one`;
    const selected = groups.filter((dn) => dn.includes('ou=Groups')).sort();
    for (const user of users) {
      expect(names(await resolver.groupsOf(user, url)), user).toEqual(
        selected.filter((dn) => usersOf(dn).includes(user)),
      );
      expect(names(await resolver.groupsOf(user, `${server.url}/${top}?1.1?sub`)), user).toEqual(
        groups.filter((dn) => usersOf(dn).includes(user)).sort(),
      );
      expect(names(await resolver.groupsOf(user, url, { nested: false })), user).toEqual(
        selected.filter((dn) => direct.get(dn)?.includes(user)),
      );
    }
  });
});

test('a memberURL selects whom dynlist says it does', async () => {
  const urls = [
    'ldap:///ou=People,o=x??one?(title=ENGINEER)',
    'ldap:///ou=People,o=x??sub?(!(title=Engineer))',
    'ldap:///ou=People,o=x??sub?(!(unknown=1))',
    'ldap:///ou=People,o=x??one?(createTimestamp>=20000101000000Z)',
    'ldap:///ou=People,o=x??one?(sn~=Jenson)',
    `ldap:///${ANN}`,
    'ldap:///ou=People,o=x???(title=Engineer)',
    'ldap://127.0.0.1:1/ou=People,o=x??one',
    'ldap:///ou=People,o=x?cn?one',
    'ldap:///ou=People,o=x??one?(title=Engineer)?!bindname=cn=admin',
    'ldap:///ou=Gone,o=x??sub',
    'ldap:///??sub?(title=Engineer)',
    'no URL',
  ];
  const users = [ANN, 'uid=bo,ou=People,o=x'] as const;
  const ldif = [
    ldifEntry('ou=People,o=x') + ldifEntry('ou=Groups,o=x'),
    ldifEntry(users[0], { title: 'Engineer' }) + ldifEntry(users[1], { sn: 'Jensen' }),
    ...urls.map((url, at) => dynamic(`cn=${at},ou=Groups,o=x`, url)),
  ].join('');
  const plain = await serve(ldif);
  const dynlist = await serve(ldif, { database: 'overlay dynlist\ndynlist-attrset groupOfURLs memberURL member' });
  const theirs = new Map<string, string[]>();
  for await (const entry of resolver.search(`${dynlist.url}/ou=Groups,o=x?member?one`))
    theirs.set(entry.dn, entry.text('member').sort());
  expect([...theirs.values()].flat().length).toBeGreaterThan(5);
  for (const { url } of [plain, dynlist]) {
    for (const [dn, members] of theirs) {
      const { dns, error } = await collect(resolver.members(`${url}/${dn}?1.1`));
      expect([dns.sort(), error], dn).toEqual([members, undefined]);
    }
    for (const user of users)
      expect(names(await resolver.groupsOf(user, `${url}/ou=Groups,o=x?1.1?one`))).toEqual(
        [...theirs.keys()].filter((dn) => theirs.get(dn)?.includes(user)).sort(),
      );
  }
});

test('members have only the attributes of the URL, and one that is gone is a warning', async () => {
  const odd = 'cn=a*(b)\\2C c,o=x';
  const { url } = await serve(
    ldifEntry(odd, { cn: 'a*(b), c', uid: 'Odd', mail: 'a@x' }) +
      group('cn=g,o=x', [odd, 'cn=gone,o=x', '']) +
      ldifEntry('cn=posix,o=x', { objectClass: 'posixGroup', gidNumber: '1', memberUid: ['odd', '*'] }),
  );
  const search = resolver.members(`${url}/o=x?mail?one?(|(cn=g)(cn=posix))`);
  const entries = [];
  for await (const entry of search) entries.push(entry.toJSON());
  expect(entries).toEqual([{ dn: odd, attributes: { mail: ['a@x'] } }]);
  expect(search.warnings.map(({ code }) => code)).toEqual(Array(3).fill('missing-member'));
  expect(names(await resolver.groupsOf(odd, `${url}/o=x??one`))).toEqual(['cn=g,o=x']);
});

test('a user, a group or a base that cannot be read is an error', async () => {
  const { url } = await serve(ladderOfGroups('o=x'), {
    database: 'access to dn.children="ou=People,o=x" by users read by * auth\naccess to * by * read',
  });
  const missing = { code: 'server-error', resultCode: 32 };
  const groups = `${url}/ou=Groups,o=x?cn?one`;
  await expect(resolver.groupsOf(ANN, groups)).rejects.toMatchObject({ code: 'server-error', resultCode: 50 });
  expect(names(await resolver.groupsOf({ dn: ANN }, groups, { credentials: ADMIN }))).toEqual(LADDER);
  await expect(resolver.groupsOf(ANN, `${url}/ou=No,o=x??one`, { credentials: ADMIN })).rejects.toMatchObject(missing);
  expect((await collect(resolver.members(`${url}/o=x??sub?(cn=none)`))).error).toMatchObject(missing);
  await expect(resolver.groupsOf('o=x', `${groups}??bindname=cn=unknown`)).rejects.toMatchObject({
    code: 'critical-extension-failed',
  });
  await expect(resolver.groupsOf('', groups)).rejects.toMatchObject({ code: 'invalid-argument' });
});

describe('at a limit', () => {
  const people = numbered('ou=People,o=x', 200);
  const ldif = [
    ldifEntry('ou=People,o=x') + ldifChildren('ou=People,o=x', 200) + ldifEntry('ou=Groups,o=x'),
    ...numbered('ou=Groups,o=x', 30).map((dn) => group(dn, 'cn=0,ou=People,o=x')),
    group('cn=static,o=x', people) + dynamic('cn=dynamic,o=x', 'ldap:///ou=People,o=x??one'),
  ].join('');

  test('an answer that the server cuts is an error, but named members are still all read', async () => {
    const { url } = await serve(ldif, { database: 'sizelimit 20' });
    const incomplete = { code: 'incomplete', cause: { code: 'size-limit' } };
    await expect(resolver.groupsOf(people[0] as string, `${url}/o=x?cn?sub`)).rejects.toMatchObject(incomplete);
    expect((await collect(resolver.members(`${url}/cn=dynamic,o=x`))).error).toMatchObject(incomplete);
    const { dns, error } = await collect(resolver.members(`${url}/cn=static,o=x`));
    expect([dns.sort(), error]).toEqual([[...people].sort(), undefined]);
  });

  test("the caller's limit and signal end the stream with an error", async () => {
    const url = `${(await serve(ldif)).url}/cn=static,o=x`;
    const { dns, error } = await collect(resolver.members(url, { sizeLimit: 70 }));
    expect([dns.length, error?.code]).toEqual([70, 'incomplete']);
    expect((await collect(resolver.members(url, { sizeLimit: 200 }))).error).toBeUndefined();
    const controller = new AbortController();
    const read = async () => {
      for await (const _ of resolver.members(url, { signal: controller.signal })) controller.abort();
    };
    await expect(read()).rejects.toMatchObject({ code: 'aborted' });
  });

  test("on the user's own connection, every search goes there and is paged if need be", async () => {
    const held = 'cn=held,ou=People,o=x';
    const own = numbered('ou=Held,o=x', 30).map((dn) => group(dn, held));
    // A search on any other connection would be anonymous, and see nothing.
    const server = await serve(
      ldif + ldifEntry(held, { userPassword: GROUP_PASSWORD }) + ldifEntry('ou=Held,o=x') + own.join(''),
      {
        database: 'sizelimit size.soft=20 size.hard=20 size.prtotal=unlimited\naccess to * by users read by * auth',
      },
    );
    const login = await resolver.authenticate(
      `${server.url}/ou=People,o=x?cn?one?(cn={user})?bindname=cn={user}%2Cou=People%2Co=x`,
      { user: 'held', password: GROUP_PASSWORD },
      { groups: `${server.url}/o=x?cn?sub` },
    );
    expect(login.ok && login.groups).toHaveLength(31);
  });
});

describe('a reference', () => {
  async function serveTwo(tail = '') {
    const far = await serve(
      ldifEntry('ou=Far,o=x') + group('cn=far,ou=Far,o=x', ANN) + group('cn=no,ou=Far,o=x', 'o=x'),
    );
    const ref = `ldap://localhost:${far.port}/ou=Far,o=x${tail}`;
    const everyone = dynamic('cn=everyone,o=x', 'ldap:///o=x??sub?(uid=*)');
    return (await serve(ladderOfGroups('o=x') + everyone + ldifEntry('ou=Far,o=x', { ref }))).url;
  }

  test('that is not followed is an error within the URL, and a warning beyond it', async () => {
    const url = await serveTwo();
    const incomplete = { code: 'incomplete', cause: { code: 'referral-not-followed' } };
    await expect(resolver.groupsOf(ANN, `${url}/o=x?cn?sub`)).rejects.toMatchObject(incomplete);
    expect((await collect(resolver.members(`${url}/cn=everyone,o=x`))).error).toMatchObject(incomplete);
    const warnings: Warning[] = [];
    const onWarning = (warning: Warning) => warnings.push(warning);
    expect(names(await resolver.groupsOf(ANN, `${url}/ou=Groups,o=x?cn?sub`, { onWarning }))).toEqual(LADDER);
    expect(warnings.map(({ code }) => code)).toEqual(['not-searched']);
  });

  test('that leads to no entry is an error, and not a missing base', async () => {
    const ref = `${(await serve('')).url}/ou=Gone,o=x`;
    const ldif = ldifEntry('uid=bo,o=x') + dynamic('cn=all,o=x', 'ldap:///o=x??sub?(uid=*)');
    const { url } = await serve(ldif + ldifEntry('ou=Gone,o=x', { ref }));
    const following = resolverWith({ referrals: 'follow', allowHosts: ['127.0.0.1'] });
    const { dns, error } = await collect(following.members(`${url}/cn=all,o=x`));
    expect([dns, error?.code]).toEqual([['uid=bo,o=x'], 'incomplete']);
  });

  test('is left out by denyHosts, and cannot replace the filter when it is followed', async () => {
    const url = `${await serveTwo('??sub?(objectClass=*)')}/o=x?cn?sub?(|(cn=far)(cn=no))`;
    expect(await resolverWith({ referrals: 'follow', denyHosts: ['localhost'] }).groupsOf(ANN, url)).toEqual([]);
    const following = resolverWith({ referrals: 'follow', allowHosts: ['localhost', '127.0.0.1'] });
    expect(names(await following.groupsOf(ANN, url))).toEqual(['cn=far,ou=Far,o=x']);
  });
});

test.each(['index objectClass,cn eq', ''])('2,000 named members are whole at a size limit, with %j', async (index) => {
  const people = numbered('ou=People,o=x', 2000);
  const ldif = ldifEntry('ou=People,o=x') + ldifChildren('ou=People,o=x', 2100);
  const database = `sizelimit 100\n${index}`;
  const { url } = await serve(ldif + group('cn=g,o=x', [...people, 'cn=gone,ou=People,o=x']), { database });
  const search = resolver.members(`${url}/cn=g,o=x?1.1`);
  const { dns, error } = await collect(search);
  expect([dns.sort(), error, search.warnings.length]).toEqual([people.sort(), undefined, 1]);
});

test('a list of members that comes in ranges is read whole', async () => {
  const server = await startScripted(({ id, text }, socket) => {
    const [member] = /cn=m\d,o=x/.exec(text) ?? [];
    const [range, dn] = text.includes('range=1-*') ? ['1-*', 'cn=m1,o=x'] : ['0-0', 'cn=m0,o=x'];
    if (member) socket.write(replies.entry(id, member));
    else if (text.includes('cn=g,o=x')) socket.write(replies.entry(id, 'cn=g,o=x', [[`member;range=${range}`, [dn]]]));
    socket.write(replies.result(id));
  });
  onTestFinished(server.stop);
  const { dns, error } = await collect(resolver.members(`${server.url}/cn=g,o=x`));
  expect([dns.sort(), error]).toEqual([['cn=m0,o=x', 'cn=m1,o=x'], undefined]);
});

test('a login has groups only if it is accepted, also on the command line', async () => {
  const { url } = await serve(ladderOfGroups('o=x'));
  const [login, groups] = [`${url}/o=x?1.1?sub?(uid={user})`, `${url}/ou=Groups,o=x?cn?one`];
  const rejected = await resolver.authenticate(login, { user: 'ann', password: 'wrong' }, { groups });
  expect(rejected).toEqual({ ok: false, reason: 'wrong-password' });
  const words = ['login', '--allow-plaintext', '--groups', groups, login, 'ann'];
  const json = await runCli([...words, '--json'], { input: GROUP_PASSWORD });
  expect([json.status, names(JSON.parse(json.stdout).groups)]).toEqual([0, LADDER]);
  expect((await runCli(words, { input: GROUP_PASSWORD })).stdout).toMatch(/^group +cn=level3,ou=Groups,o=x$/m);

  const members = (...more: string[]) => runCli(['members', ...more]);
  expect(await members(`${url}/${LADDER[3]}?uid`)).toMatchObject({ status: 0, stdout: `dn: ${ANN}\nuid: ann\n\n` });
  expect((await members('--no-nested', `${url}/${LADDER[3]}?1.1`)).stdout).toBe(`dn: ${LADDER[2]}\n\n`);
  expect(await members(`${url}/cn=none,o=x`)).toMatchObject({ status: 4, stdout: '' });
});

test.each([300, 5000])(
  'a warm login among %i dynamic groups takes under 200 searches and at most 16 round trips',
  async (count) => {
    const server = await serve(ladderOfGroups('o=x', count));
    // The relay holds the replies until no more come, and then lets them all go. Each such turn is one round trip.
    let turns = 0;
    const held: (() => void)[] = [];
    const quiet = setTimeout(() => {
      if (held.length > 0) turns++;
      for (const send of held.splice(0)) send();
    }, 100);
    const relay = await startRelay(server.port, (chunk, client) => {
      held.push(() => client.write(chunk));
      quiet.refresh();
    });
    onTestFinished(relay.stop);
    const logIn = () =>
      resolver.authenticate(
        `${relay.url}/o=x?cn?sub?(uid={user})`,
        { user: 'ann', password: GROUP_PASSWORD },
        { credentials: ADMIN, groups: `${relay.url}/ou=Groups,o=x?cn?one` },
      );
    await logIn();
    turns = 0;
    const before = await searchesOn(server);
    const login = await logIn();
    const searches = (await searchesOn(server)) - before;
    expect(searches).toBeGreaterThan(10);
    expect(searches).toBeLessThan(200);
    expect(login.ok && names(login.groups)).toEqual(LADDER);
    expect(turns).toBeGreaterThan(5);
    expect(turns).toBeLessThanOrEqual(16);
  },
);

test.each([ANN, 'cn=Ann,ou=People,o=x'])('a warm login of %s with two levels takes at most 10 searches', async (dn) => {
  const [team, unit] = ['cn=team,ou=Groups,o=x', 'cn=unit,ou=Groups,o=x'];
  const units = ldifEntry('ou=People,o=x') + ldifEntry('ou=Groups,o=x');
  const server = await serve(
    units + ldifEntry(dn, { uid: 'ann', userPassword: GROUP_PASSWORD }) + group(team, dn) + group(unit, team),
  );
  const searchesFor = async (filter: string, expected: string[]) => {
    const before = await searchesOn(server);
    const login = await resolver.authenticate(
      `${server.url}/o=x?cn?sub?(uid={user})`,
      { user: 'ann', password: GROUP_PASSWORD },
      { credentials: ADMIN, groups: `${server.url}/ou=Groups,o=x?cn?one${filter}` },
    );
    expect(login.ok && login.groups?.map((each) => Object.keys(each.toJSON().attributes))).toEqual(
      expected.map(() => ['cn']),
    );
    expect(login.ok && names(login.groups)).toEqual(expected);
    return (await searchesOn(server)) - before;
  };
  await searchesFor('', [team, unit]);
  expect(await searchesFor('', [team, unit])).toBeLessThanOrEqual(10);
  expect(await searchesFor('?(member={dn})', [team])).toBe(2);
});

describe('an account', () => {
  const posix = (dn: string, more = {}) =>
    ldifEntry(dn, {
      objectClass: ['posixGroup', 'posixAccount', 'extensibleObject'],
      uid: 'u',
      uidNumber: '1',
      gidNumber: '1',
      homeDirectory: '/',
      ...more,
    });

  test('that is its own private group holds only itself, and cannot take the name of another group', async () => {
    const { url } = await serve(
      posix('cn=ann,o=x', { member: 'cn=bo,o=x' }) + posix('cn=bo,o=x', { cn: ['bo', 'admins'] }),
    );
    expect(names(await resolver.groupsOf('cn=ann,o=x', `${url}/o=x?cn?sub`))).toEqual(['cn=ann,o=x']);
    expect(await resolver.groupsOf('cn=bo,o=x', `${url}/o=x?cn?sub`)).toEqual([]);
    expect((await collect(resolver.members(`${url}/cn=ann,o=x`))).dns).toEqual(['cn=ann,o=x']);
    const search = resolver.members(`${url}/o=x??sub?(cn=admins)`);
    expect([(await collect(search)).dns, search.warnings.map(({ code }) => code)]).toEqual([[], ['not-a-group']]);
  });

  test('cannot take the name of another group in another language', async () => {
    const { url } = await serve(posix('cn=bo,o=x', { 'cn;lang-en': 'admins' }));
    const admins = `${url}/o=x?cn?sub?(cn=admins)`;
    expect(await resolver.groupsOf('cn=bo,o=x', admins)).toEqual([]);
    expect((await collect(resolver.members(admins))).dns).toEqual([]);
  });

  test("owns its uid in another letter case than its DN's, unless another entry has that", async () => {
    const listing = (uid: string) =>
      ldifEntry(`cn=${uid}s,o=x`, { objectClass: 'posixGroup', gidNumber: '1', memberUid: uid });
    const [ann, bo, other] = ['uid=Ann,o=x', 'uid=Bo,o=x', 'cn=other,o=x'];
    const users =
      ldifEntry(ann, { uid: 'ann' }) + ldifEntry(bo, { uid: 'bo' }) + ldifEntry(other, { uid: ['bo', 'b'] });
    const { url } = await serve(users + listing('ann') + listing('bo'));
    expect(names(await resolver.groupsOf(ann, `${url}/o=x?cn?sub`))).toEqual(['cn=anns,o=x']);
    expect(await resolver.groupsOf(bo, `${url}/o=x?cn?sub`)).toEqual([]);
    expect((await collect(resolver.members(`${url}/cn=anns,o=x`))).dns).toEqual([ann]);
    expect((await collect(resolver.members(`${url}/cn=bos,o=x`))).dns).toEqual([other]);
  });

  test('has children that are members only by DN, and never groups', async () => {
    const [child, bo] = ['cn=admins,uid=ann,o=x', 'uid=bo,o=x'];
    const all = dynamic('cn=all,o=x', 'ldap:///o=x??sub?(cn=admins)');
    const { url } = await serve(
      ldifEntry('uid=ann,o=x') + ldifEntry(bo) + group(child, bo) + group('cn=g,o=x', child) + all,
    );
    expect(names(await resolver.groupsOf(child, `${url}/o=x?cn?sub`))).toEqual(['cn=g,o=x']);
    expect((await collect(resolver.members(`${url}/cn=g,o=x`))).dns).toEqual([child]);
    expect((await collect(resolver.members(`${url}/o=x??sub?(cn=admins)`))).dns).toEqual([]);
  });

  test('is known by the uid in its DN, and its child gets no group by the name of another', async () => {
    const [ann, bo, child] = ['uid=ann,o=x', 'uid=bo,o=x', 'uid=bo,uid=ann,o=x'];
    const listing = ldifEntry('cn=posix,o=x', { objectClass: 'posixGroup', gidNumber: '1', memberUid: 'bo' });
    const { url } = await serve(
      ldifEntry(ann, { member: bo }) + ldifEntry(bo) + ldifEntry(child) + group('cn=g,o=x', ann) + listing,
    );
    expect(names(await resolver.groupsOf(bo, `${url}/o=x?cn?sub`))).toEqual(['cn=posix,o=x']);
    expect(await resolver.groupsOf(child, `${url}/o=x?cn?sub`)).toEqual([]);
    expect((await collect(resolver.members(`${url}/cn=g,o=x`))).dns).toEqual([ann]);
  });

  test('gets no group by a uid to which another has as good a claim', async () => {
    const users = ldifEntry('cn=a,o=x', { uid: 'ann' }) + ldifEntry('cn=b,o=x', { uid: 'ann' });
    const { url } = await serve(
      users + ldifEntry('cn=g,o=x', { objectClass: 'posixGroup', gidNumber: '1', memberUid: 'ann' }),
    );
    const codes: string[] = [];
    const options = { onWarning: ({ code }: Warning) => codes.push(code) };
    expect(await resolver.groupsOf('cn=b,o=x', `${url}/o=x?cn?sub`, options)).toEqual([]);
    expect((await collect(resolver.members(`${url}/cn=g,o=x`, options))).dns).toEqual([]);
    expect(codes).toEqual(['ambiguous-member', 'ambiguous-member']);
  });
});

test("members has what an extension's plugin returns", async () => {
  const { url } = await serve(ladderOfGroups('o=x'));
  const own = createResolver({ extensions: [{ names: ['x-hear'], description: '', onResult: () => 'heard' }] });
  onTestFinished(own.close);
  const search = own.members(`${url}/${LADDER[1]}?1.1???x-hear`);
  expect([(await collect(search)).dns, search.extensionResults]).toEqual([[ANN], { 'x-hear': 'heard' }]);
});

test('a size limit is not made up for by listing only the groups of the standard class', async () => {
  const more = { objectClass: ['groupOfNames', 'extensibleObject'], member: 'o=x', memberUid: 'ann' };
  const groups = numbered('o=x', 30).map((dn) => ldifEntry(dn, more));
  const { url } = await serve(ldifEntry('uid=ann,o=x') + groups.join(''), { database: 'sizelimit 20' });
  await expect(resolver.groupsOf('uid=ann,o=x', `${url}/o=x?cn?sub`)).rejects.toMatchObject({ code: 'incomplete' });
});

describe('a user with no uid in the DN', () => {
  const posix = (dn: string, memberUid: string) =>
    ldifEntry(dn, { objectClass: 'posixGroup', gidNumber: '1', memberUid });

  test('needs a search from the top of the tree only if a memberUid names them', async () => {
    const [ann, bo, team] = ['cn=Ann,ou=People,o=x', 'cn=Bo,ou=People,o=x', 'cn=team,ou=Groups,o=x'];
    const users = ldifEntry('ou=People,o=x') + ldifEntry(ann, { uid: 'ann' }) + ldifEntry(bo, { uid: 'bo' });
    const { url } = await serve(
      users + ldifEntry('ou=Groups,o=x') + group(team, [ann, bo]) + posix('cn=posix,ou=Groups,o=x', 'bo'),
      { database: 'access to dn.base="o=x" by * none\naccess to * by * read' },
    );
    const groups = `${url}/ou=Groups,o=x?cn?one`;
    for (const nested of [true, false]) {
      expect(names(await resolver.groupsOf(ann, groups, { nested }))).toEqual([team]);
      await expect(resolver.groupsOf(bo, groups, { nested })).rejects.toMatchObject({ code: 'incomplete' });
    }
  });

  test("gets no group by a uid that has an owner in the group's naming context", async () => {
    const folder = mkdtempSync(join(tmpdir(), 'ldapurl-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    mkdirSync(join(folder, 'o=y'));
    writeFileSync(join(folder, 'o=y.ldif'), ldifEntry('o=y'));
    writeFileSync(join(folder, 'o=y', 'cn=eve.ldif'), ldifEntry('cn=eve', { uid: ['eve', 'bo'] }));
    const { url } = await serve(ldifEntry('uid=bo,o=x') + posix('cn=bos,o=x', 'bo') + posix('cn=eves,o=x', 'eve'), {
      database: `database ldif\nsuffix o=y\ndirectory ${folder}`,
    });
    expect(names(await resolver.groupsOf('cn=eve,o=y', `${url}/o=x?cn?sub`))).toEqual(['cn=eves,o=x']);
  });
});
