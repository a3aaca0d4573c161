import { runCli, runOpenLdapTool } from '@ldapurl/testing';
import { expect, test } from 'vitest';

test('build encodes plain parts', async () => {
  const parts = [
    '--host',
    '::1',
    '--port',
    '1389',
    '--dn',
    'o=Q? 100%,c=US',
    '--attributes',
    'cn, mail',
    '--scope',
    'sub',
    '--filter',
    'cn=Zoë',
    '--extension',
    '!bindname=cn=a,o=x',
    '--extension',
    'x-bindpw=p',
  ];
  expect((await runCli(['build', ...parts])).stdout).toBe(
    'ldap://[::1]:1389/o=Q%3F%20100%25,c=US?cn,mail?sub?(cn=Zo%C3%AB)?!bindname=cn=a%2Co=x,x-bindpw=p\n',
  );
});

test.each([
  ['--dn', 'cn=Lee, Ann'],
  ['--filter', '(a'],
  ['--port', '0'],
  ['--host', 'h/o=x'],
])('build refuses %s %s', async (...words) => {
  expect(await runCli(['build', ...words])).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining('error: '),
  });
});

const ODD = 'a b?#%\\"<>[]{}|^`é/,=~!$&\'()*+;:@';

test.each([
  ['-h', 'example.com'],
  ['-S', 'ldaps', '-h', '::1', '-b', 'o=x'],
  ['-SLDAP', '-hh', '-p1389', '-s', 'SUBTREE'],
  ['-S', 'ldapi', '-h', '/run/a b'],
  ['-h', 'h', '-p', '0', '-b', ''],
  ['-b', ODD, '-a', `cn,,${ODD}`, '-s', 'children', '-f', ODD, '-E', `!${ODD}`, '-E', 'x'],
  ['-a', ''],
  ['-f', ''],
  ['-s', 'base'],
  ['-h', '[::1]'],
  ['-h', 'a b'],
  ['-s', 'all'],
  ['-p', 'x'],
  ['-b', 'o=x', '-b', 'o=y'],
  ['-H', 'ldap://h', '-b', 'o=x'],
  ['-H', 'ldap://'],
  ['-H', 'LDAPS://[::1]/o=Q%3f%C3%AB,c=US?cn,mail?ONE?cn=a%20b?!e=a%2cb,f'],
  ['-H', 'ldap://h:1389/no dn??children'],
  ['-H', '<URL:ldap://h/o=x?cn>'],
  ['-H', 'ldapi://%2Frun%2Fldapi/o=x'],
  ['-H', 'ldap://h/o=x?sub?(cn=a)'],
  ['-H', 'ldap://h/o=x????'],
  ['-H', 'ldap://h:x'],
  ['-H', 'http://h'],
])("agrees with OpenLDAP's ldapurl on %s %s", async (...words) => {
  const { status, stdout } = runOpenLdapTool('ldapurl', words);
  expect(await runCli(words)).toMatchObject({ status, stdout });
});

test('a lone -h is help, and each help has examples and fits 80 columns', async () => {
  for (const command of [[], ['search'], ['parse'], ['check'], ['build'], ['extensions']]) {
    const { status, stdout } = await runCli([...command, '-h']);
    expect([status, stdout.includes('Examples:'), stdout.split('\n').filter((line) => line.length > 80)]).toEqual([
      0,
      true,
      [],
    ]);
  }
});
