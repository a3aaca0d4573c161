import { mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { check } from '@ldapurl/core';
import { scratchFolder, workspace } from '@ldapurl/testing';
import { expect, onTestFinished, test } from 'vitest';
import { serveManual } from '../../apps/web/serve-manual.js';
import { DIST, open, soon, summaryOf } from './browser.js';

const root = join(workspace, 'apps/web');

/** Starts the server of `npm run web` on a free loopback port, and returns a function that fetches a path from it. */
async function serve(config) {
  const vite = await import(pathToFileURL(createRequire(join(root, 'package.json')).resolve('vite')).href);
  const server = await vite.preview({ root, logLevel: 'silent', preview: { host: '127.0.0.1', port: 0 }, ...config });
  onTestFinished(() => server.close());
  return async (path) => {
    const response = await fetch(`http://127.0.0.1:${server.httpServer.address().port}/${path}`);
    return [response.status, response.headers.get('content-type'), await response.text()];
  };
}

test("the reference's parts make a valid URL, and each of its filters finds an example entry", async () => {
  const page = await open();
  await page.getByText('Syntax reference').click();
  const examplesOf = (name) => page.getByRole('table', { name }).getByRole('rowheader').allTextContents();
  const parts = await examplesOf('The parts of a URL');
  expect(check(parts.slice(0, 6).join(''))).toMatchObject({ url: { scope: 'sub' }, diagnostics: [] });
  const filters = await examplesOf('Filters');
  expect(filters.length).toBeGreaterThan(5);
  for (const filter of filters) {
    await page.editor.fill('(|)');
    await summaryOf(page).toMatch(/^0 matches/);
    await page.editor.fill(filter);
    await summaryOf(page).toMatch(/^[1-9]\d* match/);
  }
});

test('the links to the manual are relative, and the others go to the RFCs', async () => {
  const page = await open();
  await soon(() => page.getByRole('link').count()).toBeGreaterThan(0);
  const links = await page.getByRole('link').evaluateAll((all) => all.map(({ href }) => href));
  const manual = `${pathToFileURL(DIST)}/api/`;
  expect(links).toContain(`${manual}index.html`);
  expect(links.filter((link) => !link.startsWith(manual))).toEqual(
    [4514, 4515, 4516].map((number) => `https://www.rfc-editor.org/rfc/rfc${number}`),
  );
});

test('under "npm run web", a link to the manual gives the manual and not the page again', async () => {
  const get = await serve({});
  const [status, , body] = await get('api/documents/templates.html');
  expect([status, body.includes('<div id="page">')]).toEqual([200, false]);
  expect(body).toContain('{user}');
});

test('the server prefers the built manual, then its source, and otherwise says how to build it', async () => {
  const folder = scratchFolder();
  const write = (path, text) => {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  };
  write('docs/scan.md', '# Source');
  const get = await serve({ configFile: false, plugins: [serveManual(folder)] });
  const plain = 'text/plain; charset=utf-8';
  expect(await get('api/documents/scan.html')).toEqual([200, plain, expect.stringContaining('# Source')]);
  expect(await get('api/modules.html')).toEqual([404, plain, expect.stringContaining('npm run docs')]);
  write('site/api/documents/scan.html', '<h1>Built</h1>');
  expect(await get('api/documents/scan.html')).toEqual([200, 'text/html; charset=utf-8', '<h1>Built</h1>']);
});

test.each([
  ["fs.mkdirSync('site/api', { recursive: true }); fs.writeFileSync('site/api/index.html', 'Built')", 200, 'Built'],
  ["throw new Error('No ' + 'luck')", 500, 'No luck'],
])('the API reference is built when it is first asked for (%#)', async (script, status, text) => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ scripts: { docs: `node -e "${script}"` } }));
  const get = await serve({ configFile: false, plugins: [serveManual(folder)] });
  expect(await get('api/index.html')).toEqual([202, expect.any(String), expect.stringContaining('being built')]);
  await soon(() => get('api/index.html')).toEqual([status, expect.any(String), expect.stringContaining(text)]);
});
