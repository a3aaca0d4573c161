import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort, scratchFolder, startExample, workspace } from '@ldapurl/testing';
import { afterAll, beforeAll, expect, inject, test, vi } from 'vitest';
import { published } from '../../scripts/published.mjs';
import { install, must } from './project.js';
import { USES } from './uses.js';

/** Later versions need Node 22. */
const VERDACCIO = 'verdaccio@6.8.0';
/** With no uplink, Verdaccio contacts no other registry. */
const CONFIG = {
  storage: './storage',
  uplinks: {},
  packages: { '@ldapurl/*': { access: '$all', publish: '$all' } },
  web: { enable: false },
  log: { type: 'stdout', level: 'error' },
};

const cache = scratchFolder();
let registry;
let verdaccio;
let server;

/** An empty project that gets our scope from Verdaccio, and other packages from the usual registry. */
function project() {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  writeFileSync(
    join(folder, '.npmrc'),
    `@ldapurl:registry=${registry}\n${registry.slice('http:'.length)}:_authToken=test\n`,
  );
  return folder;
}

/** The cache is our own, so that nothing from an earlier run is installed. */
const inProject = (folder, ...words) =>
  must(
    folder,
    'env',
    `npm_config_cache=${cache}`,
    'npm_config_update_notifier=false',
    'npm_config_audit=false',
    ...words,
  );
const publish = (...words) =>
  inProject(project(), process.execPath, join(workspace, 'scripts/publish.mjs'), inject('tarballs'), ...words);

beforeAll(async () => {
  const cwd = await install([VERDACCIO, '--prefer-offline'], { 'config.yaml': JSON.stringify(CONFIG) });
  registry = `http://127.0.0.1:${await freePort()}/`;
  const words = ['node_modules/verdaccio/bin/verdaccio', '--config', './config.yaml', '--listen', registry];
  verdaccio = spawn(process.execPath, words, { cwd, stdio: ['ignore', 'inherit', 'inherit'] });
  server = await startExample();
  await vi.waitFor(() => fetch(`${registry}-/ping`), { timeout: 120_000, interval: 200 });
  await publish(registry);
});
afterAll(() => Promise.all([server?.stop(), verdaccio?.kill('SIGKILL') && once(verdaccio, 'exit')]));

test.concurrent.each(published.filter(({ isLibrary }) => isLibrary))(
  '$name installs alone by its name, works, and names the repository that it was packed in',
  async ({ name, shortName, version }) => {
    const folder = project();
    await inProject(folder, 'npm', 'install', name);
    const [use, expected] = USES[shortName];
    const program = `import * as lib from '${name}'; console.log(String(${use.replace('SERVER', server.url)}));`;
    expect(await must(folder, process.execPath, '--input-type=module', '--eval', program)).toBe(`${expected}\n`);
    expect(JSON.parse(readFileSync(join(folder, 'node_modules', name, 'package.json'), 'utf8'))).toMatchObject({
      version,
      repository: { type: 'git', url: 'git+https://git.example.test/owner/name.git' },
    });
  },
);

test('npx fetches the command, and it searches OpenLDAP', async () => {
  expect(await inProject(project(), 'npx', '--yes', '@ldapurl/cli', 'search', `${server.url}/c=GB?c`)).toBe(
    'dn: c=GB\nc: GB\n\n',
  );
});

test('a second run publishes nothing', async () => {
  expect(await publish(registry)).toBe(
    published.map(({ name, version }) => `${name}@${version} is already published.\n`).join(''),
  );
});

test('there is no default registry to publish to', async () => {
  await expect(publish()).rejects.toThrow('Usage:');
});

test('the lockfile names no registry', () => {
  expect(readFileSync(join(workspace, 'pnpm-lock.yaml'), 'utf8')).not.toMatch(/tarball:/);
});
