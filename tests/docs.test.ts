import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { check } from '@ldapurl/core';
import { loadConfig } from '@ldapurl/resolver';
import { cliBundle, run, scratchFolder, startExample, workspace } from '@ldapurl/testing';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { MANUAL } from '../apps/web/src/reference.js';
import { published } from '../scripts/published.mjs';

const STAND_IN = 'ldap://ldap.example.com';
const PAGES = [
  'README.md',
  'SECURITY.md',
  ...published.map(({ folder }) => `${folder}/README.md`),
  ...readdirSync(join(workspace, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
];
const read = (path) => readFileSync(join(workspace, path), 'utf8');
const blocks = PAGES.flatMap((page) =>
  [...read(page).matchAll(/^```(\w+) ?(.*)\n([\s\S]*?)^```/gm)].map(([, language, file, text]) => ({
    page,
    language,
    file,
    text,
  })),
);
const blocksOf = (language) =>
  blocks.filter((block) => block.language === language && !block.file).map(({ page, text }) => [page, text]);

const folder = scratchFolder();
let server;

beforeAll(async () => {
  server = await startExample({ password: 'ann-secret' });
  symlinkSync(join(workspace, 'examples'), join(folder, 'examples'));
  for (const { file, text } of blocks) if (file) writeFileSync(join(folder, file), text);
});
afterAll(() => server.stop());

test.each(blocksOf('js'))('the program in %s prints what it says (%#)', async (_, text) => {
  const expected = [...text.matchAll(/\/\/ => (.*)/g)].map(([, line]) => `${line}\n`).join('');
  expect(expected).not.toBe('');
  const { stdout, stderr } = await run(process.execPath, ['--input-type=module'], {
    input: text.replaceAll(STAND_IN, server.url),
    cwd: import.meta.dirname,
  });
  expect({ stdout, stderr }).toEqual({ stdout: expected, stderr: '' });
});

test.each(blocksOf('console'))('the commands in %s print what it says (%#)', async (_, text) => {
  for (const [, command, expected] of text.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
    const script = `ldapurl() { "$0" '${cliBundle}' "$@"; }; ${command.replace('npm start --silent --', 'ldapurl').replaceAll(STAND_IN, server.url)}`;
    const { stdout } = await run('sh', ['-c', script, process.execPath], { cwd: folder, env: { COLUMNS: '80' } });
    expect(stdout.replaceAll(server.url, STAND_IN).trimEnd()).toBe(expected.trimEnd());
  }
});

test.each(blocksOf('json'))('the config file in %s loads', async (_, text) => {
  writeFileSync(join(folder, 'config.json'), text);
  expect((await loadConfig(join(folder, 'config.json'))).options.policy.referrals).toBe(JSON.parse(text).referrals);
});

test('each example of input gets the code beside it', () => {
  const rows = [...read('docs/input.md').matchAll(/\| `([^`]+)` \| `([a-z-]+)` \|$/gm)];
  expect(rows.length).toBeGreaterThan(40);
  for (const [, text, code] of rows)
    expect(
      check(text).diagnostics.map((each) => each.code),
      text,
    ).toContain(code);
});

test.each([
  ['packages/dn/src/error.ts', 'docs/input.md'],
  ['packages/filter/src/error.ts', 'docs/input.md'],
  ['packages/core/src/error.ts', 'docs/input.md'],
  ['packages/core/src/check/types.ts', 'docs/input.md'],
  ['packages/resolver/src/error.ts', 'docs/resolver.md'],
])('every code in %s is in %s', (source, page) => {
  const codes = [...read(source).matchAll(/^ {2}\| '(.*)'/gm)].map(([, code]) => code);
  expect(codes.length).toBeGreaterThan(10);
  expect(codes.filter((code) => !read(page).includes(`\`${code}\``))).toEqual([]);
});

test('every link to a heading finds it', () => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  const links = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\(([\w./-]*)#([^)]+)\)/g)].map(([, file, anchor]) => ({ page, file, anchor })),
  );
  const isBroken = ({ page, file, anchor }) =>
    !read(file ? join(dirname(page), file) : page)
      .match(/(?<=^#+ ).*/gm)
      .map(anchorOf)
      .includes(anchor);
  expect(links.length).toBeGreaterThan(50);
  expect(links.filter(isBroken)).toEqual([]);
});

test('every link leads somewhere, and every test that is cited exists', () => {
  for (const page of PAGES) {
    for (const [, label, target] of read(page).matchAll(
      /\[([^\]]+)\]\(((?:\.\.\/|docs|packages|apps|[\w-]+\.md)[^)#]*)[^)]*\)/g,
    )) {
      const path = join(dirname(page), target);
      expect(existsSync(join(workspace, path)), `${page}: ${target}`).toBe(true);
      if (target.endsWith('.test.ts') && !label.startsWith('`')) expect(read(path)).toContain(label);
    }
  }
});

test('every page of the manual that the web page links to exists', () => {
  const names = Object.keys(MANUAL);
  expect(names.length).toBeGreaterThan(3);
  expect(names.filter((name) => !PAGES.includes(`docs/${name}.md`))).toEqual([]);
});

test("the README's install lines name today's tarballs", () => {
  const named = [...read('README.md').matchAll(/ldapurl-(\w+)-(\S+)\.tgz/g)];
  const versionOf = (name) => JSON.parse(read(`${name === 'cli' ? 'apps' : 'packages'}/${name}/package.json`)).version;
  expect(named.length).toBeGreaterThan(3);
  expect(named.map(([, , version]) => version)).toEqual(named.map(([, name]) => versionOf(name)));
});
