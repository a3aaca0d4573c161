import { readFileSync } from 'node:fs';
import { formatSid } from '@ldapurl/filter';
import { createResolver } from '@ldapurl/resolver';
import {
  collect,
  ldifChildren,
  ldifEntry,
  makeCertificates,
  randomGroups,
  startDs389,
  startSamba,
  USER_PASSWORD,
} from '@ldapurl/testing';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';

const names = (entries) => entries.map(({ dn }) => dn).sort();

describe('389 DS', () => {
  const graphs = [1, 2, 3, 4, 5, 6].map((seed) => randomGroups(seed, { isEdited: seed > 2 }));
  const many = Array.from({ length: 6000 }, (_, at) => `cn=${at},ou=many,o=x`);
  const resolver = createResolver();
  let server;

  beforeAll(async () => {
    // There are more entries than the 5,000 that it looks through for a filter with no index.
    const large = [
      ldifEntry('ou=many,o=x') + ldifChildren('ou=many,o=x', many.length),
      ldifEntry('cn=static,o=x', { objectClass: 'groupOfNames', member: many }),
      ldifEntry('cn=dynamic,o=x', { objectClass: 'groupOfURLs', memberURL: 'ldap:///ou=many,o=x??one' }),
    ];
    server = await startDs389({ ldif: [...graphs.map(({ ldif }) => ldif), ...large].join('') });
  });
  afterAll(() => Promise.all([resolver.close(), server?.stop()]));

  test.each(graphs)('groupsOf and members agree in $top', async ({ top, users, groups, usersOf }) => {
    for (const dn of groups) {
      const { dns, error } = await collect(resolver.members(`${server.url}/${dn}?1.1`));
      expect([dns.sort(), error], dn).toEqual([usersOf(dn), undefined]);
    }
    for (const user of users)
      expect(names(await resolver.groupsOf(user, `${server.url}/ou=Groups,${top}?cn?one`)), user).toEqual(
        groups.filter((dn) => dn.includes('ou=Groups') && usersOf(dn).includes(user)).sort(),
      );
  });

  test('a static group is whole beyond the limits, and a dynamic one is incomplete', async () => {
    const { dns, error } = await collect(resolver.members(`${server.url}/cn=static,o=x?1.1`));
    expect([dns.sort(), error]).toEqual([[...many].sort(), undefined]);
    expect((await collect(resolver.members(`${server.url}/cn=dynamic,o=x?1.1`))).error.code).toBe('incomplete');
  });
});

test.each([
  ['groupOfNames', 'member', []],
  ['groupOfUniqueNames', 'uniqueMember', ['not-searched']],
])('389 DS with its default limits gives one %s among 5,101', async (objectClass, attribute, expected) => {
  const ldif = [
    ldifEntry('uid=ann,o=x', {
      objectClass: ['device', 'posixAccount'],
      uidNumber: '1',
      gidNumber: '1',
      homeDirectory: '/',
    }),
    ldifEntry('ou=Groups,o=x') + ldifChildren('ou=Groups,o=x', 5100, { objectClass, [attribute]: 'o=x' }),
    ldifEntry('cn=own,ou=Groups,o=x', { objectClass, [attribute]: 'uid=ann,o=x' }),
  ].join('');
  const server = await startDs389({ ldif });
  const resolver = createResolver();
  onTestFinished(() => Promise.all([resolver.close(), server.stop()]));
  const codes = [];
  const onWarning = ({ code }) => codes.push(code);
  const groups = await resolver.groupsOf('uid=ann,o=x', `${server.url}/ou=Groups,o=x?cn?sub`, { onWarning });
  expect([names(groups), codes]).toEqual([['cn=own,ou=Groups,o=x'], expected]);
});

describe('Samba', () => {
  const tls = makeCertificates();
  const policy = { ca: readFileSync(tls.ca) };
  const resolver = createResolver({ policy });
  let samba;
  let options;
  const at = (name) => `CN=${name},CN=Users,${samba.base}`;
  const everyGroup = () => `${samba.url}/${samba.base}?objectSid?sub?(objectClass=group)`;

  beforeAll(async () => {
    samba = await startSamba(tls);
    options = { credentials: samba.admin };
    for (const name of ['ann', 'bo']) samba.tool('user', 'create', name, `${USER_PASSWORD}-Aa1`);
    const groups = { team: 'ann', unit: 'team', company: 'unit', staff: 'Domain Users', own: 'bo', top: 'own' };
    for (const [name, member] of Object.entries(groups))
      await resolver.add(
        `${samba.url}/${at(name)}`,
        { objectClass: 'group', sAMAccountName: name, member: at(member) },
        options,
      );
    samba.tool('group', 'addmembers', 'team', 'company');
    samba.tool('user', 'setprimarygroup', 'bo', 'own');
  });
  afterAll(() => Promise.all([resolver.close(), samba?.stop()]));

  test.each(['ann', 'bo', 'Administrator'])(
    'the groups of %s are those of tokenGroups, and list that user',
    async (name) => {
      const theirs = [];
      for await (const entry of resolver.search(`${samba.url}/${at(name)}?tokenGroups`, options))
        theirs.push(...entry.bytes('tokenGroups').map(formatSid));
      const ours = await resolver.groupsOf(at(name), everyGroup(), options);
      expect(theirs.length).toBeGreaterThan(3);
      expect(ours.map((group) => formatSid(group.bytes('objectSid')[0])).sort()).toEqual(theirs.sort());
      const holding = [];
      for await (const group of resolver.search(everyGroup(), options)) {
        const { dns, error } = await collect(resolver.members(`${samba.url}/${group.dn}?1.1`, options));
        expect(error).toBeUndefined();
        if (dns.includes(at(name))) holding.push(group);
      }
      expect(names(holding)).toEqual(names(ours));
    },
  );

  test('a distribution group counts, but gives no security group', async () => {
    samba.tool('user', 'create', 'cy', `${USER_PASSWORD}-Aa1`);
    const groups = [
      ['list', 'cy', '2'],
      ['news', 'list', '2'],
      ['vault', 'list', '-2147483646'],
    ];
    for (const [name, member, groupType] of groups)
      await resolver.add(
        `${samba.url}/${at(name)}`,
        { objectClass: 'group', sAMAccountName: name, member: at(member), groupType },
        options,
      );
    const url = `${samba.url}/${samba.base}?cn?sub?(|(cn=list)(cn=news)(cn=vault))`;
    expect(names(await resolver.groupsOf(at('cy'), url, options))).toEqual([at('list'), at('news')]);
    const membersOf = async (url) => (await collect(resolver.members(url, options))).dns;
    expect(await membersOf(`${samba.url}/${at('vault')}`)).toEqual([]);
    expect(await membersOf(`${samba.url}/${at('news')}`)).toEqual([at('cy')]);
    expect(await membersOf(url)).toEqual([at('cy')]);
  });

  test('members warns of a foreign principal', async () => {
    const search = resolver.members(`${samba.url}/CN=Users,CN=Builtin,${samba.base}?1.1`, options);
    expect((await collect(search)).dns).toContain(`CN=S-1-5-11,CN=ForeignSecurityPrincipals,${samba.base}`);
    expect(search.warnings.map(({ code }) => code)).toContain('foreign-member');
  });

  test('a login gets its groups with no warning', async () => {
    const warnings = [];
    const { groups } = await resolver.authenticate(
      `${samba.url}/CN=Users,${samba.base}?cn?sub?(sAMAccountName={user})`,
      { user: 'bo', password: `${USER_PASSWORD}-Aa1` },
      { ...options, groups: `${samba.url}/${samba.base}?cn?sub?(cn=top)`, onWarning: (each) => warnings.push(each) },
    );
    expect([names(groups), warnings]).toEqual([[at('top')], []]);
  });

  test('with no searching account, the user reads the groups', async () => {
    const url = `${samba.url}/${samba.base}?cn?sub?(sAMAccountName={user})?bindname=CN={user}%2CCN=Users%2C${samba.base.replaceAll(',', '%2C')}`;
    const login = { user: 'ann', password: `${USER_PASSWORD}-Aa1` };
    const { groups } = await resolver.authenticate(url, login, { groups: everyGroup() });
    expect(names(groups)).toEqual(names(await resolver.groupsOf(at('ann'), everyGroup(), options)));
    expect(names(groups)).toContain(at('company'));
  });

  test("the references to the system's partitions are not followed", async () => {
    const events = [];
    const following = createResolver({
      policy: { ...policy, referrals: 'follow', allowHosts: ['127.0.0.1'] },
      onTrace: ({ type }) => events.push(type),
    });
    onTestFinished(following.close);
    expect(names(await following.groupsOf(at('ann'), everyGroup(), options))).toContain(at('company'));
    expect(events).not.toContain('referral');
  });
});
