import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import {
  cliBundle,
  exampleDirectory,
  ldifEntry,
  openLdapTool,
  run,
  runCli,
  scratchFolder,
  startExample,
} from '@ldapurl/testing';
import { expect, test } from 'vitest';

test('marks and explains each part', async () => {
  expect(
    (await runCli(['parse', 'ldap://example.com/o=A%20B,c=US??sub?(&(sn=Lee)(l=*))'], { env: { COLUMNS: '80' } }))
      .stdout,
  ).toBe(`\
ldap://example.com/o=A%20B,c=US??sub?(&(sn=Lee)(l=*))
       └─server──┘ └────dn────┘  └─┘ └────filter────┘

scheme      ldap
host        example.com
port        389 (default)
dn          o=A B,c=US
attributes  all user attributes (default)
scope       sub: the entry and all below it
filter      (&
              (sn=Lee)
              (l=*)
            )
extensions  none

A client fetches all user attributes of the entries at or below o=A B,c=US that
match (&(sn=Lee)(l=*)), from example.com:389.

ldapsearch -x -LLL -H ldap://example.com -b 'o=A B,c=US' -s sub '(&(sn=Lee)(l=*))'
`);
});

test('--json prints the LdapUrl, with its secret hidden', async () => {
  const { stdout, stderr } = await runCli(['parse', '--json', 'ldap://h/o=a b????x-bindpw=SECRET']);
  expect([JSON.parse(stdout), stderr]).toEqual([
    { scheme: 'ldap', host: 'h', dn: 'o=a b', extensions: [{ type: 'x-bindpw', value: '***', critical: false }] },
    '',
  ]);
  expect(await runCli(['parse', '--json', 'ldap://h:0'])).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining('invalid-port'),
  });
});

test('no secret or control character is shown', async () => {
  const { stdout, stderr } = await runCli([
    'parse',
    'ldap://h/o=\x1b[2J%07??sub?(a=%1B)?bindname=%1B,password=SECRET,x-y=%C2%9B',
  ]);
  expect(stdout).toContain('ldapsearch');
  expect(stdout + stderr).not.toMatch(/SECRET|[\x07\x1b\x9b]/);
});

test('the ldapsearch command returns the same entries through a shell', async () => {
  const name = "it's $(a) `b` *";
  const server = await startExample({
    ldif: ldifEntry(`o=${name}`, { description: 'a\nb' }),
    database: 'overlay sssvlv',
  });
  const { path, env } = openLdapTool('ldapsearch');
  const tails = [
    `o=${name}?*,description??(description=a%0Ab)`,
    'c=GB?o?children',
    'dc=example,dc=com?uid?sub?(uid=*)?!sss=-uidNumber,x-deref=always,x-managedsait,x-timelimit=9',
    '',
  ];
  for (const url of tails.map((tail) => `${server.url}/${tail}`)) {
    const [command] = /^ldapsearch .*/m.exec((await runCli(['parse', url])).stdout);
    const theirs = await run('sh', ['-c', command], { env: { ...env, PATH: `${dirname(path)}:${env.PATH}` } });
    expect(theirs.stdout).toContain('dn:');
    expect(theirs.stdout.replace(/^#.*\n/gm, '')).toBe((await runCli(['search', url])).stdout);
  }
  await server.stop();
});

test("finds the URL in a config line, and says what Active Directory's numbers mean", async () => {
  const filter = '(&(!(userAccountControl:1.2.840.113556.1.4.803:=2))(memberOf:1.2.840.113556.1.4.1941:=cn=g))';
  const { status, stdout } = await runCli(['parse', `AuthLDAPURL "ldap://h/o=x?uid?sub?${filter}" NONE`]);
  expect(status).toBe(0);
  expect(stdout).toMatch(
    /means: not disabled\n.*means: member of cn=g, also through nested groups\n.*Apache looks for/s,
  );
});

test('the resolver is read only by a command that needs it', async () => {
  const spy = join(scratchFolder(), 'spy.cjs');
  const count =
    "Object.keys(require.cache).filter((file) => /referral-loop/.test(require('fs').readFileSync(file, 'utf8')))";
  writeFileSync(spy, `process.on('exit', () => console.error(${count}.length - 1));`);
  const copies = async (...words) => (await run(process.execPath, ['-r', spy, cliBundle, ...words])).stderr;
  expect(await copies('parse', 'ldap://h/o=x')).toBe('0\n');
  expect(await copies('search', '--ldif', exampleDirectory, 'ldap:///c=GB')).toBe('1\n');
});

test('explains a URL that parses only once its placeholders are filled in, and hides its secret', async () => {
  const { stdout, stderr, status } = await runCli([
    'parse',
    'ldap://{{ a | b("/") }}/o=x??sub?(mail=%s)?x-bindpw=hunter2',
  ]);
  expect(stdout).toMatch(/^server +\{\{ a \| b\("\/"\) \}\}\ndn +o=x\nscope +sub\nfilter +\(mail=%s\)$/m);
  expect(stderr).toContain('[placeholder]');
  expect(stdout + stderr).not.toContain('hunter2');
  expect(status).toBe(0);
});
