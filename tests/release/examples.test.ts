import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { workspace } from '@ldapurl/testing';
import { expect, test } from 'vitest';
import { published } from '../../scripts/published.mjs';
import { install, must, pack } from './project.js';

const LIBRARIES = published.filter(({ isLibrary }) => isLibrary);
const PAGES = [
  'README.md',
  'SECURITY.md',
  ...LIBRARIES.map(({ folder }) => `${folder}/README.md`),
  ...readdirSync(join(workspace, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
];

/** Each block of code as a file. One that the manual names keeps its name, since another may import it. */
function examplesOf(page) {
  const blocks = [...readFileSync(join(workspace, page), 'utf8').matchAll(/^```([jt]s)\b ?(.*)\n([\s\S]*?)^```/gm)];
  return blocks.map(([, language, name, text], index) => [
    name || `${page.replace(/\W/g, '-')}-${index}.${language}`,
    text,
  ]);
}

test("the manual's examples compile against the packed types, in strict mode", async () => {
  const examples = PAGES.flatMap(examplesOf);
  const compilerOptions = {
    strict: true,
    checkJs: true,
    noEmit: true,
    module: 'nodenext',
    target: 'es2022',
    lib: ['es2023', 'esnext.disposable'],
    paths: { 'ldapurl-previous': ['./index.js'] },
  };
  const types = ['node@20', 'express@5', 'passport@1', 'passport-local@1'].map((name) => `@types/${name}`);
  const tarballs = LIBRARIES.map(({ shortName }) => shortName).map(await pack());
  const folder = await install([...tarballs, 'prom-client@15', ...types], {
    ...Object.fromEntries(examples),
    'package.json': '{ "type": "module" }',
    'tsconfig.json': JSON.stringify({ compilerOptions }),
  });
  const checked = await must(folder, join(workspace, 'node_modules/.bin/tsc'), '--listFiles');
  expect(examples.length).toBeGreaterThan(30);
  expect(examples.filter(([name]) => !checked.includes(`/${name}\n`))).toEqual([]);
});
