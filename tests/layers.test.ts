import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { expect, test } from 'vitest';
import { findViolations, readLayers } from './layers.js';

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
