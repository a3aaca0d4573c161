import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { exampleDirectory, runCli, scratchFolder } from '@ldapurl/testing';
import { expect, test } from 'vitest';

const cwd = scratchFolder();
const plugin = (name, more = '') =>
  `{ names: ['${name}'], description: 'Only ${name}', ${more} apply(request) { request.attributes = ['c']; } }`;
const files = {
  'a.mjs': `export default ${plugin('x-a', "parse(value) { if (value) throw new Error('no value, please'); },")}`,
  'again.cjs': `module.exports = ${plugin('x-a')}`,
  'secret.mjs': `export default [${plugin('x-token', 'secret: true,')}]`,
  'node_modules/esm-only/package.json': '{ "type": "module", "exports": { "import": "./main.js" } }',
  'node_modules/esm-only/main.js': `export default ${plugin('x-package')}`,
  'config/c.json': '{ "plugins": ["../a.mjs"] }',
  'syntax.mjs': 'export default {',
  'named.mjs': 'export const plugin = {}',
  'shape.mjs': 'export default { names: [] }',
  'stuck.mjs': "export default { names: ['x-stuck'], description: '', apply: () => new Promise(() => {}) }",
  'x-url.mjs': 'process.exit(99)',
};
for (const [name, content] of Object.entries(files)) {
  mkdirSync(dirname(join(cwd, name)), { recursive: true });
  writeFileSync(join(cwd, name), content);
}
const cli = (...words) => runCli(words, { cwd });
const search = (extensions, ...flags) =>
  cli('search', '--ldif', exampleDirectory, ...flags, `ldap:///c=GB????${extensions}`);

test.each([
  ['!x-a', '--plugin', 'a.mjs'],
  ['!x-a', '--plugin', './again.cjs'],
  ['!x-package', '--plugin', 'esm-only'],
  ['!x-a', '--config', 'config/c.json'],
])('%s is loaded by %s %s', async (...words) => {
  expect(await search(...words)).toMatchObject({ status: 0, stdout: 'dn: c=GB\nc: GB\n\n' });
});

test('a URL never causes code to be loaded', async () => {
  expect((await search('plugin=./x-url.mjs,!x-url=./x-url.mjs')).status).toBe(3);
});

test.each(['./missing.mjs', 'not-installed', 'syntax.mjs', 'named.mjs', 'shape.mjs'])(
  'the broken plugin %s is named',
  async (name) => {
    expect(await cli('extensions', '--plugin', name)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(`plugin ${name}: `),
    });
  },
);

test('a plugin that never finishes is named', async () => {
  expect(await search('x-stuck', '--plugin', 'stuck.mjs')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('stuck.mjs'),
  });
});

test('two plugins with one name are both named', async () => {
  expect((await cli('extensions', '--plugin', 'a.mjs', '--plugin', 'again.cjs')).stderr).toMatch(
    /a\.mjs and the plugin again\.cjs/,
  );
});

test('extensions, parse and check use the plugins', async () => {
  expect((await cli('extensions', '--plugin', 'a.mjs')).stdout).toMatch(/^StartTLS.*x-a \(a\.mjs\)\n {2}Only x-a\n$/s);
  expect((await cli('parse', '--plugin', 'a.mjs', 'ldap://h/????x-a')).stdout).toContain('Only x-a');
  expect(await cli('check', '--plugin', 'a.mjs', 'ldap://h/????!x-a=1')).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('no value, please'),
  });
});

test.each([['parse'], ['parse', '--json'], ['check'], ['check', '--json']])(
  "%s hides a plugin's secret",
  async (...words) => {
    const { stdout, stderr } = await cli(...words, '--plugin', 'secret.mjs', 'ldap://h/o=a b????x-token=SECRET');
    expect(stdout).toContain('***');
    expect(stdout + stderr).not.toContain('SECRET');
  },
);
