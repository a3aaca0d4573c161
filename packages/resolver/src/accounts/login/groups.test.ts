import { parse } from '@ldapurl/core';
import { ADMIN, freePort, ldifEntry, ldifUser, runCli, startOpenLdap, USER_PASSWORD } from '@ldapurl/testing';
import { started } from '@ldapurl/testing/vitest';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { createResolver } from '../../index.js';

const person = (dn, uid) => ldifEntry(dn, { uid, userPassword: USER_PASSWORD });
const directory = {
  database: 'access to dn.subtree=ou=groups,o=x by users read\naccess to * by * read',
  ldif: [
    ...['o=x', 'ou=groups,o=x', 'ou=staff,o=x', 'ou=students,o=x'].map((dn) => ldifEntry(dn)),
    ldifUser('ann', { uid: ['bo', 'ann'] }),
    person('cn=Bo (*),ou=staff,o=x', 'bo'),
    person('cn=Cy,ou=students,o=x', 'cy'),
    person('cn=Di,ou=staff,o=x', 'di'),
    person('cn=Di,ou=students,o=x', 'di'),
    person('cn=Ed,ou=staff,o=x', ['ed', 'bo2']),
    ldifEntry('cn=team,ou=groups,o=x', { member: ['uid=ann,o=x', 'cn=all,ou=groups,o=x'], memberUid: 'ann' }),
    ldifEntry('cn=all,ou=groups,o=x', { member: 'cn=team,ou=groups,o=x' }),
    ldifEntry('cn=role,ou=groups,o=x', { roleOccupant: 'cn=Bo (*),ou=staff,o=x', memberUid: 'bo' }),
  ].join(''),
};
const server = await startOpenLdap(directory);
afterAll(server.stop);

const USERS = `${server.url}/o=x?cn?one?(cn={user})`;
const BY_NAME = `${USERS}?bindname=uid={user}%2Co=x`;
const groupsUrl = (filter, url = server.url) => `${url}/ou=groups,o=x?cn?sub?${filter}`;
const as = (user) => ({ user, password: USER_PASSWORD });
const namesOf = (groups) => groups.flatMap((group) => group.text('cn'));

function resolverWith(policy = {}) {
  const events = [];
  const resolver = createResolver({
    policy: { allowPlaintext: true, ...policy },
    onTrace: (event) => events.push(event),
  });
  onTestFinished(resolver.close);
  const count = (type, words = '') =>
    events.filter((each) => each.type === type && each.message.includes(words)).length;
  return { ...resolver, count };
}

describe('a template', () => {
  const groupsOf = async (dn, filter, options) =>
    namesOf(await resolverWith().groupsOf(dn, groupsUrl(filter), { credentials: ADMIN, ...options }));

  test.each([
    ['uid=ann,o=x', '(member={dn})', {}, ['team']],
    ['uid=ann,o=x', '(member=%7Bdn%7D)', {}, ['team']],
    ['uid=ann,o=x', '(member={{dn}})', { nested: true }, ['all', 'team']],
    ['cn=Bo (*),ou=staff,o=x', '(roleOccupant={dn})', {}, ['role']],
    ['cn=Bo (*),ou=staff,o=x', '(memberUid={uid})', { nested: true }, ['role']],
    ['uid=ann,o=x', '(memberUid={uid})', {}, ['team']],
    ['uid=ann,o=x', '(&(cn={name})(member={dn}))', { values: { name: '*', dn: 'cn=team,ou=groups,o=x' } }, []],
    ['uid=ann,o=x', '(cn={name})', { values: { name: 'all' } }, ['all']],
  ])('gives %s by %s and %j the groups %j', async (dn, filter, options, names) => {
    expect(await groupsOf(dn, filter, options)).toEqual(names);
  });

  test.each([
    ['uid=ann,o=x', '(memberUid={user})', 'placeholder {user}, and no value'],
    ['uid=ann,o=x', '(cn={name})', 'placeholder {name}, and no value'],
    ['uid=ann,o=x', '(cn=*)?x-authzid=dn:{dn}', 'only in the DN or the filter'],
    ['cn=Ed,ou=staff,o=x', '(memberUid={uid})', 'several values of uid'],
    ['ou=staff,o=x', '(memberUid={uid})', 'no uid'],
  ])('is refused for %s with %s', async (dn, filter, words) => {
    await expect(groupsOf(dn, filter)).rejects.toThrow(words);
  });

  test('may be a list, in any form, and each server gets its own URL', async () => {
    const dead = `ldap://127.0.0.1:${await freePort()}`;
    const ofList = async (list) => namesOf(await resolverWith().groupsOf('uid=ann,o=x', list, { credentials: ADMIN }));
    const list = [groupsUrl('(|(cn=all)(member={dn}))', dead), groupsUrl('(member=%7Bdn%7D)')];
    for (const each of [list, list.join(' '), list.map((url) => parse(url))])
      expect(await ofList(each)).toEqual(['team']);
    expect(await ofList([groupsUrl('', dead), groupsUrl('(cn=all)')])).toEqual(['all']);
    await expect(ofList([groupsUrl(''), list[0]])).rejects.toThrow('either each has');
    await expect(ofList(parse(`${server.url}/ou=%7Bx%7D,o=x??sub`))).rejects.toMatchObject({ resultCode: 32 });
  });

  test('takes one search in a login, exactly as written, and adds nothing to the entry', async () => {
    const resolver = resolverWith();
    const groups = groupsUrl('(|(roleOccupant={dn})(memberUid={uid})(cn={user}))');
    const login = await resolver.authenticate(`${server.url}/ou=staff,o=x?cn?sub?(uid={user})`, as('bo'), { groups });
    expect([namesOf(login.groups), login.entry.attributes.map(({ name }) => name)]).toEqual([['role'], ['cn']]);
    expect(resolver.count('request')).toBe(2);
    expect(resolver.count('request', 'ou=staff,o=x)(memberUid=bo)(cn=bo))')).toBe(1);
  });

  test('with no scope gets a warning if it finds no group', async () => {
    const warningsOf = async (url) => {
      const warnings = [];
      await resolverWith().groupsOf('uid=ann,o=x', `${server.url}/${url}`, {
        credentials: ADMIN,
        onWarning: (each) => warnings.push(each.message),
      });
      return warnings;
    };
    for (const url of ['ou=groups,o=x???(member={dn})', 'ou=groups,o=x?cn'])
      expect(await warningsOf(url)).toEqual([expect.stringContaining('no scope')]);
    for (const url of ['cn=team,ou=groups,o=x???(member={dn})', 'ou=groups,o=x??base?(member={dn})'])
      expect(await warningsOf(url)).toEqual([]);
  });

  test('works in the command', async () => {
    const flags = [
      '--allow-plaintext',
      '--nested',
      '--set',
      'class=device',
      '--groups',
      groupsUrl('(&(objectClass={class})(member={dn}))'),
    ];
    const { stdout } = await runCli(['login', ...flags, USERS, 'ann'], { input: `${USER_PASSWORD}\n` });
    expect(stdout).toMatch(/group +cn=all,.*\ngroup +cn=team,/);
  });
});

describe("a login's groups", () => {
  const groups = groupsUrl('(member={dn})');

  test.each([USERS, BY_NAME, `${server.url}/uid={user},o=x`])(
    'are read as the user if there is no account (%#)',
    async (url) => {
      for (const each of [groups, groupsUrl('')]) {
        const resolver = resolverWith({ maxConnections: 1 });
        const login = await resolver.authenticate(url, as('ann'), { groups: each, nested: false });
        expect([namesOf(login.groups), resolver.count('bind')]).toEqual([['team'], 1]);
      }
    },
  );

  test('are never read anonymously on another server, and the password is then not sent', async () => {
    const other = await started(startOpenLdap(directory));
    const options = { groups: groupsUrl('(member={dn})', other.url) };
    for (const url of [USERS, BY_NAME]) {
      const resolver = resolverWith();
      await expect(resolver.authenticate(url, as('ann'), options)).rejects.toThrow('cannot be read as the user');
      expect(resolver.count('bind')).toBe(0);
    }
    const held = resolverWith({ credentials: [{ server: other.url, ...ADMIN }] });
    expect(namesOf((await held.authenticate(BY_NAME, as('ann'), options)).groups)).toEqual(['team']);
    const listed = await resolverWith().authenticate(BY_NAME, as('ann'), { groups: `${options.groups} ${groups}` });
    expect(listed.groups.map(({ server }) => server)).toEqual([server.url]);
  });

  test("are not read over the user's connection if their URL asks for more protection", async () => {
    const login = resolverWith().authenticate(BY_NAME, as('ann'), { groups: `${groups}?!StartTLS` });
    await expect(login).rejects.toThrow('asks for StartTLS');
  });

  test('do not send a stale service password at each login', async () => {
    const resolver = resolverWith();
    const from = server.log().length;
    const options = { groups: groupsUrl(''), credentials: { dn: 'cn=Cy,ou=students,o=x', password: 'stale' } };
    for (let count = 0; count < 8; count++)
      await expect(resolver.authenticate(BY_NAME, as('ann'), options)).rejects.toMatchObject({ code: 'bind-failed' });
    expect(
      server
        .log()
        .slice(from)
        .match(/BIND dn="cn=Cy.* method=/g),
    ).toHaveLength(1);
  });
});

describe('bases', () => {
  const bases = ['ou=staff,o=x', 'ou=students,o=x'];
  const url = `${server.url}/o=nowhere???(uid={user})`;
  const logIn = (user, options = { bases }, at = url) => resolverWith().authenticate(at, as(user), options);

  test('are all searched, and a name that is found twice is ambiguous', async () => {
    const outcomes = await Promise.all(['bo', 'cy', 'di', 'ann'].map((user) => logIn(user)));
    expect(outcomes.map(({ reason }) => reason)).toEqual([undefined, undefined, 'ambiguous-user', 'no-such-user']);
    const change = await resolverWith().changePassword(url, { ...as('di'), newPassword: 'new' }, { bases });
    expect(change.reason).toBe('ambiguous-user');
  });

  test('may lie within each other', async () => {
    expect((await logIn('cy', { bases: ['o=x', ...bases] })).ok).toBe(true);
  });

  test('must all exist, since a namesake could be in any', async () => {
    await expect(logIn('cy', { bases: [...bases, 'ou=gone,o=x'] })).rejects.toMatchObject({ resultCode: 32 });
    await expect(logIn('cy', { bases: [] })).rejects.toThrow('at least one');
    await expect(logIn('cy', { bases: ['o=x', 'staff'] })).rejects.toMatchObject({ name: 'LdapSyntaxError' });
    await expect(logIn('cy', { bases }, `${server.url}/uid={user},o=x`)).rejects.toThrow('cannot have {user}');
  });

  test('are advised for a list that has two on one server', async () => {
    const warningsOf = async (list) => {
      const warnings = [];
      await logIn(
        'cy',
        { onWarning: (each) => warnings.push(each.message) },
        list.map((dn) => url.replace('o=nowhere', dn)).join(' '),
      );
      return warnings;
    };
    expect([await warningsOf(bases), await warningsOf(['o=x', 'O=X'])]).toEqual([
      [expect.stringContaining('"bases"')],
      [],
    ]);
  });
});
