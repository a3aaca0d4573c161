import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { expect, test } from 'vitest';
import { findBuiltImports, findViolations, readLayers } from './layers.js';

const root = join(import.meta.dirname, '..');
const read = (path) => readFileSync(join(root, path), 'utf8');
const list = (path, recursive = false) =>
  readdirSync(join(root, path), { recursive }).map((name) => `${path}/${name.replaceAll(sep, '/')}`);
const layers = readLayers(read('docs/architecture.md'));

test('the source keeps to the tables in docs/architecture.md', () => {
  const files = [...list('packages'), ...list('apps')]
    .filter((folder) => !folder.includes('/.') && folder !== 'packages/testing')
    .flatMap((folder) => list(`${folder}/src`, true))
    .filter((file) => /(?<!\.test)\.tsx?$/.test(file));
  expect(files).toContain('packages/resolver/src/pool/ping.ts');
  expect(files.flatMap((file) => findViolations(layers, file, read(file)))).toEqual([]);
});

test.each([
  ['packages/dn/src/a.ts', "import { parse } from '@ldapurl/core';", 'may not import'],
  ['packages/dn/src/a.ts', "import type { LdapUrl } from '@ldapurl/core';", 'may not import'],
  ['packages/dn/src/a.ts', "export * from '../../core/src/index.js';", 'may not import'],
  ['packages/core/src/a.ts', "import '@ldapurl/dn/src/parse.js';", 'may not import'],
  ['packages/core/src/a.ts', "await import('node:fs');", 'may not import'],
  ['packages/core/src/a.ts', "Buffer.from('a');", 'runs in browsers'],
  ['apps/cli/src/a.ts', "import { Client } from 'ldapts';", 'may not import'],
  ['packages/resolver/src/pool/a.ts', "import '../dispatch/call.js';", 'higher row'],
  ['packages/resolver/src/pool/a.ts', "import '@ldapurl/ldif';", 'higher row'],
  ['packages/resolver/src/accounts/login/a.ts', "import '../../resolver.js';", 'higher row'],
  ['packages/resolver/src/unlisted/a.ts', '', 'needs a row'],
  ['packages/unlisted/src/a.ts', '', 'needs a row'],
])('in %s, %j is refused', (file, source, words) => {
  expect(findViolations(layers, file, source)).toEqual([expect.stringContaining(words)]);
});

test("a package's tests run its source", () => {
  const folders = [...list('packages'), ...list('apps')].filter((folder) => !folder.includes('/.'));
  const tests = folders.flatMap((folder) => {
    const { name } = JSON.parse(read(`${folder}/package.json`));
    return list(`${folder}/src`, true)
      .filter((file) => /\.test\.tsx?$/.test(file))
      .map((file) => ({ file, name }));
  });
  expect(tests).toContainEqual({ file: 'packages/resolver/src/pool/network.test.ts', name: '@ldapurl/resolver' });
  expect(tests.flatMap(({ file, name }) => findBuiltImports(file, read(file), name))).toEqual([]);
});

test.each([
  ["import { parse } from '@ldapurl/core';", 1],
  ["await import('@ldapurl/core/check');", 1],
  ["import '../dist/index.js';", 1],
  ["import './index.js'; import '@ldapurl/dn';", 0],
])("in a test of core, %j has %i imports of core's build", (source, count) => {
  expect(findBuiltImports('packages/core/src/a.test.ts', source, '@ldapurl/core')).toHaveLength(count);
});
