import { parseSid } from '@ldapurl/filter';
import { collect, startKanidm, startLldap, startScriptedDirectory } from '@ldapurl/testing';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { createResolver, type Warning } from '../../index.js';

const resolver = createResolver();
afterAll(resolver.close);

type Options = Parameters<typeof startScriptedDirectory>[0];

async function lookUp(options: Options, user: string) {
  const server = await startScriptedDirectory(options);
  onTestFinished(server.stop);
  const codes: string[] = [];
  const onWarning = ({ code }: Warning) => codes.push(code);
  const groups = await resolver.groupsOf(user, `${server.url}/dc=x?cn?sub`, { onWarning });
  return { names: groups.map(({ dn }) => dn.slice(3, -5)), codes, searches: server.searches };
}

test('lldap gives groups and members', async () => {
  const { url, stop } = await startLldap();
  onTestFinished(stop);
  const [ann, staff] = ['uid=ann,ou=people,dc=x', 'cn=staff,ou=groups,dc=x'];
  expect(await resolver.groupsOf(ann, `${url}/ou=groups,dc=x?cn?sub`)).toMatchObject([{ dn: staff }]);
  expect((await collect(resolver.members(`${url}/${staff}`))).dns).toEqual([ann]);
});

test('Kanidm gives groups and members', async () => {
  const { url, stop } = await startKanidm();
  onTestFinished(stop);
  expect(await resolver.groupsOf('spn=ann@x,dc=x', `${url}/dc=x?cn?sub?(objectClass=group)`)).toHaveLength(41);
  expect((await collect(resolver.members(`${url}/spn=staff@x,dc=x`))).dns).toEqual(['spn=ann@x,dc=x']);
});

describe('an unknown server', () => {
  const ANN = 'uid=ann,dc=x';
  const entries = () => ({
    'dc=x': {},
    [ANN]: { objectClass: ['posixAccount'], uid: ['ann'], gidNumber: ['1'] },
    'cn=dynamic,dc=x': { objectClass: ['groupOfURLs'], memberURL: ['ldap:///dc=x??sub?(uid=ann)'] },
    'cn=listed,dc=x': { objectClass: ['posixGroup'], memberUid: ['ann'] },
    'cn=other,dc=x': { objectClass: ['posixGroup'], memberUid: ['bo'], gidNumber: ['2'] },
    'cn=plain,dc=x': { objectClass: ['groupOfNames'], member: [ANN] },
    'cn=primary,dc=x': { objectClass: ['posixGroup'], gidNumber: ['1'] },
    'cn=unique,dc=x': { objectClass: ['groupOfUniqueNames'], uniqueMember: [`${ANN}#'01'B`] },
  });
  const isOptional = ({ attribute = '' }) => /^(uniquemember|memberuid|memberurl|gidnumber)$/.test(attribute);

  test.each([1, 2, 3, 11, 12, 16, 17, 18, 21, 32, 34, 48, 49, 50, 51, 52, 53, 80, 4096])(
    'that answers every optional filter with result %i gives all the groups',
    async (code) => {
      const refuse: Options['refuse'] = ({ clauses }) => (clauses.some(isOptional) ? code : undefined);
      const { names, codes } = await lookUp({ entries: entries(), refuse }, ANN);
      expect([names, codes]).toEqual([['dynamic', 'listed', 'plain', 'primary', 'unique'], []]);
    },
  );

  test.each([
    ['a list of POSIX groups', ({ value = '' }) => value === 'posixGroup'],
    ['the filter of a dynamic group', ({ attribute = '' }) => attribute === 'uid'],
  ])('that refuses %s gives an error that recommends a template', async (_, isRefused) => {
    const refuse: Options['refuse'] = ({ clauses }) => (clauses.some(isRefused) ? 53 : undefined);
    await expect(lookUp({ entries: entries(), refuse }, ANN)).rejects.toMatchObject({
      code: 'incomplete',
      message: expect.stringContaining('(member={dn})'),
    });
  });

  test.each(['plain', 'dynamic'])('gives the other groups if the %s one is deleted at any moment', async (name) => {
    const { searches } = await lookUp({ entries: entries() }, ANN);
    for (let moment = 0; moment < searches.length; moment++) {
      const changing: Options['entries'] = entries();
      let count = 0;
      const refuse = () => void (count++ === moment && delete changing[`cn=${name},dc=x`]);
      const { names } = await lookUp({ entries: changing, refuse }, ANN);
      const others = (all: string[]) => all.filter((each) => each !== name);
      expect(others(names)).toEqual(others(['dynamic', 'listed', 'plain', 'primary']));
    }
  });
});

describe('Active Directory', () => {
  const ANN = 'cn=ann,dc=x';
  const sid = (rid: number) => Buffer.from(parseSid(`S-1-5-21-1-2-3-${rid}`)).toString('latin1');
  const group = (rid: number, groupType: number, ...member: string[]) => ({
    objectClass: ['group'],
    objectSid: [sid(rid)],
    groupType: [String(groupType)],
    member,
  });
  const SECURITY = -2147483644;
  const entries = {
    '': { supportedCapabilities: ['1.2.840.113556.1.4.800'], namingContexts: ['dc=x'] },
    'dc=x': {},
    [ANN]: {
      objectClass: ['user'],
      uid: ['ann'],
      objectSid: [sid(9)],
      primaryGroupID: ['1'],
      tokenGroups: [1, 2, 5].map(sid),
    },
    'cn=users,dc=x': group(1, SECURITY),
    'cn=far,dc=x': group(2, SECURITY, 'cn=universal,dc=elsewhere'),
    'cn=list,dc=x': group(3, 2, ANN),
    'cn=vault,dc=x': group(4, SECURITY, 'cn=list,dc=x'),
    'cn=both,dc=x': group(5, SECURITY, 'cn=list,dc=x', 'cn=users,dc=x'),
  };

  test('gives a group that is reached through another domain, and is asked only what it has an index for', async () => {
    const { names, codes, searches } = await lookUp({ entries }, ANN);
    expect([names, codes]).toEqual([['both', 'far', 'list', 'users'], []]);
    const wide = searches.filter(({ base }) => base === 'dc=x').flatMap(({ clauses }) => clauses);
    const asked = wide.flatMap(({ kind, attribute }) => (attribute ? `${attribute} ${kind}` : []));
    expect(new Set(asked)).toEqual(new Set(['member equal', 'objectsid equal']));
  });

  test('is walked with a warning if tokenGroups cannot be read', async () => {
    const refuse: Options['refuse'] = ({ attributes }) => (attributes.includes('tokengroups') ? 1 : undefined);
    expect(await lookUp({ entries, refuse }, ANN)).toMatchObject({
      names: ['both', 'list', 'users'],
      codes: ['not-searched'],
    });
  });
});
