import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  ADMIN,
  ldifChildren,
  ldifEntry,
  makeCertificates,
  openLdapTool,
  run,
  runCli,
  scratchFolder,
  startExample,
} from '@ldapurl/testing';
import { afterAll, describe, expect, test } from 'vitest';

const tls = makeCertificates();
const server = await startExample({
  tls,
  ldif: [
    ldifEntry('o=x', {
      description: ['x'.repeat(64), 'x'.repeat(65), 'x'.repeat(66), 'long '.repeat(60).trim(), 'é'.repeat(90)],
    }),
    ldifChildren('o=x', 12),
    ldifEntry('cn=link,o=x', { aliasedObjectName: 'cn=3,o=x' }),
    ldifEntry('cn=away,o=x', { ref: 'ldap://127.0.0.1:1/cn=away,o=x' }),
  ].join(''),
});
afterAll(server.stop);

const folder = scratchFolder();
const file = (name, content) => {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
};
const PLACES = {
  SERVER: server.url,
  SECURE: server.ldapsUrl,
  SOCKET: server.ldapiUrl,
  BASE: 'dc=example,dc=com',
  NAMES: file('names', 'bo\nnobody\nann\n'),
  PASSWORD: file('password', ADMIN.password),
};
const wordsOf = (line) => line.split(' ').map((word) => PLACES[word] ?? word.replace("''", '').replaceAll('_', ' '));
const env = { LDAPNOINIT: undefined, HOME: folder, LDAPTLS_CACERT: tls.ca };
const ours = (line, more) => runCli(['search', ...wordsOf(line)], { env, ...more });

async function theirs(line, settings) {
  const tool = openLdapTool('ldapsearch');
  const { stdout } = await run(tool.path, ['-LLL', ...wordsOf(line)], { env: { ...tool.env, ...env, ...settings } });
  // A cookie is its connection's own.
  return stdout.replace(/^# pagedresults.*\n/gm, '');
}

describe.concurrent("ldapsearch's form", () => {
  test.each([
    '-x -H SERVER -b BASE',
    '-x -LL -H SERVER -b BASE (sn=Lee) cn mail',
    '-xLLL -H SERVER -b BASE uid=ann',
    '-x -H SERVER -b BASE cn',
    '-x -P 3 -H SERVER -b BASE cn',
    '-x -H SERVER -b BASE (&(objectClass=person)(!(uid=bo))) dn',
    '-x -H SERVER -b BASE -s one (objectClass=*) 1.1',
    '-x -H SERVER -b BASE -s children ou=* ou +',
    "-x -H SERVER -b '' -s base namingContexts supportedControl",
    '-x -H SERVER -b dc=example,_dc=com (cn=Zo\\c3\\ab*) cn -z none -l 10',
    '-x -H SERVER -b BASE -f NAMES (uid=%s) mail',
    '-x -H SERVER -b BASE -A (uid=*)',
    '-x -H SERVER -b cn=link,o=x -s base -a always',
    '-x -H SERVER -b o=x -M (cn=away) ref',
    '-x -H SERVER -b o=x (cn=1*) cn',
    '-x -H SERVER -b BASE -S sn (uid=*) sn',
    "-x -H SERVER -b o=x -MM -S '' cn",
    '-x -H SERVER -b o=x -s base',
    "-x -H SERVER -b BASE -D '' -w '' -a ALWAYS (|(cn=\\*)(uid=bo)) ''",
    '-x -H SERVER -b o=x -s base -o ldif-wrap=no',
    '-x -H SERVER -b o=x -s base -o ldif-wrap=30 -o nettimeout=5',
    '-x -H SERVER -b BASE -E pr=2/noprompt cn',
    '-Q -Y EXTERNAL -H SOCKET -b BASE (uid=bo)',
    `-x -H SECURE -D cn=admin -w ${ADMIN.password} -b BASE (uid=bo)`,
    '-x -ZZ -H SERVER -D cn=admin -y PASSWORD -b BASE -c (uid=bo)',
  ])('%s prints what ldapsearch -LLL does', async (line) => {
    const [{ status, stdout }, expected] = await Promise.all([ours(line), theirs(line)]);
    expect(expected).toMatch(/^dn:/m);
    expect({ status, stdout }).toEqual({ status: 0, stdout: expected });
  });

  test.each([
    ['SIZELIMIT 2', '-b o=x (cn=1*) cn', 2],
    ['SIZELIMIT 2', '-b o=x -z 0 (cn=1*) cn', 3],
    ['DEREF finding', '-b cn=link,o=x -s base cn', 1],
  ])('%s in ldap.conf counts for %s as in ldapsearch', async (setting, words, least) => {
    const settings = { LDAPCONF: file(`${setting}${least}`, `${setting}\n`) };
    const line = `-x -H SERVER ${words}`;
    const [{ stdout }, expected] = await Promise.all([
      ours(line, { env: { ...env, ...settings } }),
      theirs(line, settings),
    ]);
    expect(expected.match(/^dn:/gm).length).toBeGreaterThanOrEqual(least);
    expect(stdout.match(/^dn:.*/gm)).toEqual(expected.match(/^dn:.*/gm));
  });

  test('the limits of ldap.conf reach build, a bad one is named, and a URL ignores them', async () => {
    const more = { env: { ...env, LDAPTIMELIMIT: '7', LDAPSIZELIMIT: 'few' } };
    expect(await runCli(['build', '-b', 'o=x'], more)).toMatchObject({
      stdout: 'ldap:///o=x??sub??x-timelimit=7\n',
      stderr: expect.stringContaining('SIZELIMIT from LDAPSIZELIMIT is ignored'),
    });
    expect(await ours(`${server.url}/o=x`, more)).toMatchObject({ status: 0, stderr: '' });
  });

  test('a DN in -H gets a warning, where ldapsearch refuses it', async () => {
    const line = `-x -H ${server.url}/cn=3,o=x -b o=x -s base`;
    expect(await theirs(line)).toBe('');
    expect(await ours(line)).toMatchObject({ status: 0, stderr: expect.stringContaining('-H names only a server') });
  });

  test.each(["'URL'", 'URI:URL'])('%s runs with a warning', async (form) => {
    expect(await runCli(['search', form.replace('URL', `${server.url}/o=x`)])).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^dn: o=x$/m),
      stderr: expect.stringContaining('not part of a URL'),
    });
  });

  test.each([
    [`ldap_uri = ${server.url}`, /config file/],
    [`ldap://\${HOST}/o=x`, /placeholder|HOST/],
  ])('%s is refused with a message', async (text, message) => {
    const { status, stdout, stderr } = await runCli(['search', text]);
    expect({ failed: status > 0, stdout, stderr }).toEqual({
      failed: true,
      stdout: '',
      stderr: expect.stringMatching(message),
    });
  });

  test('the old -h and -p name the server, and a lone -h is help', async () => {
    expect((await ours(`-h 127.0.0.1 -p ${server.port} -b BASE uid=bo 1.1`)).stdout).toMatch(/^dn: uid=bo/);
    expect(await ours('-h')).toMatchObject({ status: 0, stdout: expect.stringContaining('Usage:') });
  });

  test("ldapsearch's flags have a help of their own", async () => {
    const [main, own] = [await ours('--help'), await ours('--help-ldapsearch')];
    expect([main.stdout.includes('-z <count>'), main.stdout.includes('--help-ldapsearch')]).toEqual([false, true]);
    expect(own).toMatchObject({ status: 0, stdout: expect.stringContaining('-z <count>') });
  });

  test('each line of -f is one value, however the file was saved', async () => {
    const path = file('saved', Buffer.from('\ufeff*\r\n\r\nann)(uid=*\r\nbo \r\n', 'utf16le'));
    const { stdout } = await ours(`-H SERVER -b BASE -f ${path} (uid=%s) 1.1`);
    expect(stdout.match(/^dn: uid=\w+/gm)).toEqual(['dn: uid=bo']);
  });

  test('a line of -f is no placeholder for --set', async () => {
    const { stdout } = await ours(
      `-H SERVER -b BASE -f ${file('braces', '{t}\nbo')} --set t=Engineer (&(|(uid=%s)(title=%s))(title={t})) 1.1`,
    );
    expect(stdout.match(/^dn: uid=\w+/gm)).toEqual(['dn: uid=bo']);
  });

  test.each([
    ['-b o=x -t', "'-t' is a flag of ldapsearch"],
    ['-b o=x -d 1', "'-d' is a flag of ldapsearch"],
    ['-b o=x -d1', "'-d' is a flag of ldapsearch"],
    ['-b o=x -P 2', 'version 3'],
    ['-b o=x -U ann', "'-U'"],
    ['-b o=x -E sync=ro', '-E sync'],
    ['-b o=x -o tls-reqcert=never', '-o tls-reqcert'],
    ['-b o=x -s all', '-s takes'],
    ['-b o=x cn (sn=a)', 'before the attributes'],
    ['-b o=x -f NAMES (%s)', 'one value'],
    ['-b o=x -f NAMES (uid=a)', '%s'],
    ['-b o=x SERVER', 'after -H'],
    ['-b o=x -A --format csv', '-A'],
  ])('%s is refused by name', async (line, words) => {
    expect(await ours(line)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(words) });
  });

  test.each([
    ['-x -LLL -H ldap://h -b o=Q?,c=US cn=Ann_Lee cn mail', 'ldap://h/o=Q%3F,c=US?cn,mail?sub?(cn=Ann%20Lee)'],
    ['-h h -p 1389 -b o=x -s one -Z -D cn=a,o=x -W', 'ldap://h:1389/o=x??one??!StartTLS,!bindname=cn=a%2Co=x'],
    ['-b o=x -z 5 -a find -MM -E !pr=9', 'ldap:///o=x??sub??x-sizelimit=5,x-deref=find,!x-managedsait,!x-pagesize=9'],
  ])('build %s', async (line, url) => {
    expect(await runCli(['build', ...wordsOf(line)])).toMatchObject({ status: 0, stdout: `${url}\n`, stderr: '' });
  });

  test('build says what a URL cannot hold, and prints no password', async () => {
    const { stdout, stderr } = await runCli(['build', ...wordsOf('-b o=x -A -D cn=a -w hunter2')]);
    expect(stderr).toContain('leaves out -A, -w');
    expect(stdout + stderr).not.toContain('hunter2');
  });
});
