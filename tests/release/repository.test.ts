import { readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startExample, workspace } from '@ldapurl/testing';
import { expect, test } from 'vitest';
import { install, must, snapshot } from './project.js';

test('the command installs from a git URL, and searches OpenLDAP', async () => {
  const folder = await install([`git+file://${await snapshot()}`]);
  const server = await startExample();
  expect(await must(folder, join(folder, 'node_modules/.bin/ldapurl'), 'search', `${server.url}/c=GB?c`)).toBe(
    'dn: c=GB\nc: GB\n\n',
  );
  await server.stop();
});

test("the README's first command works as written in a fresh clone whose path has a space", async () => {
  const [, command, expected] = /```console\n\$ (.*?)\n(.*?)```/s.exec(
    readFileSync(join(workspace, 'README.md'), 'utf8'),
  );
  expect(await must(await snapshot('my checkout'), 'sh', '-c', command)).toBe(`${expected}\n`);
});

test.each([
  ['filter', 'patch', ['filter']],
  ['extensions', 'major', ['extensions', 'resolver', 'scan', 'sync']],
  ['cli', 'minor', ['cli']],
])('a changeset for %s (%s) bumps only %j', async (name, bump, expected) => {
  const folder = await snapshot();
  const pending = readdirSync(join(folder, '.changeset')).filter((file) => file.endsWith('.md'));
  for (const file of pending) rmSync(join(folder, '.changeset', file));
  writeFileSync(join(folder, '.changeset/test.md'), `---\n'@ldapurl/${name}': ${bump}\n---\n\nA change.\n`);
  symlinkSync(join(workspace, 'node_modules'), join(folder, 'node_modules'));
  await must(folder, join(folder, 'node_modules/.bin/changeset'), 'version');
  const changed = await must(folder, 'git', 'diff', '--name-only', '-G"version":', '--', '*package.json');
  expect(
    changed
      .trim()
      .split('\n')
      .map((path) => path.split('/')[1]),
  ).toEqual(expected);
});
