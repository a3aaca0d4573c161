import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { repositoryOf, stage } from './stage.mjs';

function staged(readme, env = {}) {
  const root = mkdtempSync(join(tmpdir(), 'ldapurl-stage-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [path, text] of Object.entries({
    'packages/a/README.md': readme,
    'docs/first.md': '[next](second.md) and [a test](../tests/a.ts)',
    'docs/second.md': '[back](first.md)',
    'docs/unlinked.md': '',
    'tests/a.ts': '',
    'copy/package.json': '{ "files": ["dist"] }',
  })) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  const copy = join(root, 'copy');
  stage({ root, folder: 'packages/a', copy, repository: repositoryOf(env) });
  return { copy, read: (path) => readFileSync(join(copy, path), 'utf8') };
}

test('only the pages that links reach are packed, and code is left alone', () => {
  const { copy, read } = staged('[`first`](../../docs/first.md#top), `a[0](b)`\n```js\nc[0](d)\n```');
  expect(read('README.md')).toBe('[`first`](docs/first.md#top), `a[0](b)`\n```js\nc[0](d)\n```');
  expect(readdirSync(join(copy, 'docs'))).toEqual(['first.md', 'second.md']);
});

test('outside a workflow, no address is made up', () => {
  const { read } = staged('[first](../../docs/first.md)');
  expect(read('docs/first.md')).toBe('[next](second.md) and a test');
  expect(JSON.parse(read('package.json'))).not.toHaveProperty('repository');
});

test("in a workflow, a link to source code goes to the workflow's commit", () => {
  const env = { GITHUB_SERVER_URL: 'https://example.test', GITHUB_REPOSITORY: 'o/r', GITHUB_SHA: 'abc' };
  expect(staged('[first](../../docs/first.md)', env).read('docs/first.md')).toBe(
    '[next](second.md) and [a test](https://example.test/o/r/blob/abc/tests/a.ts)',
  );
});

test('a link to a missing file stops the packing', () => {
  expect(() => staged('[gone](../../docs/gone.md)')).toThrow('packages/a/README.md links to ../../docs/gone.md');
});
