import { copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import {
  ADMIN,
  findNode,
  makeCertificates,
  renderInChromium,
  scratchFolder,
  startExample,
  startKdc,
  workspace,
} from '@ldapurl/testing';
import { started } from '@ldapurl/testing/vitest';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { published } from '../../scripts/published.mjs';
import { install, must, pack } from './project.js';
import { USES } from './uses.js';

const PURE = ['dn', 'filter', 'core', 'extensions'];
const NAMES = published.filter(({ isLibrary }) => isLibrary).map(({ shortName }) => shortName);
/** A library, and those that must be installed with it. */
const withDependencies = (name) => published.find(({ shortName }) => shortName === name).installs;
const tool = (name, from = workspace) => join(from, 'node_modules/.bin', name);

const tls = makeCertificates();
let tarball;
let server;

beforeAll(async () => {
  [tarball, server] = await Promise.all([pack(), startExample({ tls })]);
});
afterAll(() => server.stop());

test.each(published.map(({ shortName }) => shortName))(
  '%s passes publint and arethetypeswrong, and has a README and a licence',
  async (name) => {
    const here = join(import.meta.dirname, '..');
    await must(here, tool('publint', here), 'run', '--strict', tarball(name));
    await must(here, tool('attw', here), tarball(name));
    const files = (await must(here, 'tar', '-tzf', tarball(name))).split('\n');
    expect(files).toEqual(expect.arrayContaining(['package/README.md', 'package/LICENSE']));
  },
);

test.each(NAMES)('%s works with only its own dependencies, through import, require and TypeScript', async (name) => {
  const [use, expected] = USES[name];
  const body = `(async () => console.log(String(${use.replace('SERVER', server.url)})))();`;
  const imported = `import * as lib from '@ldapurl/${name}';\n${body}`;
  const typed = `${imported}\n// @ts-expect-error The types must be real, not "any".\nlib.missing;`;
  const files = {
    'use.mjs': imported,
    'use.cjs': `const lib = require('@ldapurl/${name}');\n${body}`,
    'typed.mts': typed,
    'typed.cts': typed,
  };
  const folder = await install(
    [...withDependencies(name).map(tarball), ...(PURE.includes(name) ? [] : ['@types/node@20'])],
    files,
  );

  if (PURE.includes(name))
    expect(readdirSync(join(folder, 'node_modules')).filter((each) => !each.startsWith('.'))).toEqual(['@ldapurl']);
  for (const file of ['use.mjs', 'use.cjs']) expect(await must(folder, process.execPath, file)).toBe(`${expected}\n`);
  await must(
    folder,
    tool('tsc'),
    '--noEmit',
    '--strict',
    '--module',
    'node16',
    '--target',
    'es2022',
    'typed.mts',
    'typed.cts',
  );
});

test("the command's tarball alone searches OpenLDAP, with the guide's plugin", async () => {
  const [, plugin] = /```js only\.mjs\n(.*?)```/s.exec(
    readFileSync(join(workspace, 'docs/writing-an-extension.md'), 'utf8'),
  );
  const folder = await install([tarball('cli')], { 'only.mjs': plugin });
  expect(readdirSync(join(folder, 'node_modules/@ldapurl'))).toEqual(['cli']);
  const url = `${server.url}/dc=example,dc=com?1.1?sub??!x-only=manager`;
  expect(await must(folder, tool('ldapurl', folder), 'search', '--plugin', './only.mjs', url)).toBe(
    'dn: uid=bo,ou=People,dc=example,dc=com\n\n',
  );
});

test("the tutorial for plugins works as written, and its package installs without its author's files", async () => {
  const page = readFileSync(join(workspace, 'docs/writing-an-extension.md'), 'utf8');
  const block = (name) => new RegExp(`\`\`\`\\w+ ${name}\\n(.*?)\`\`\``, 's').exec(page)[1];
  const parent = scratchFolder();
  const folder = join(parent, 'ldapurl-previous');
  const copies = withDependencies('extensions').map((name) => {
    const copy = join(parent, basename(tarball(name)));
    copyFileSync(tarball(name), copy);
    return copy;
  });
  await must(parent, 'sh', '-ec', block('tutorial-start.sh').replace(/@ldapurl\/extensions$/m, copies.join(' ')));
  for (const name of ['index.js', 'index.test.js']) writeFileSync(join(folder, name), block(name));
  expect(await must(folder, 'sh', '-ec', block('tutorial-pack.sh'))).toMatch(/pass 2/);
  const packed = join(scratchFolder(), 'plugin.tgz');
  copyFileSync(join(folder, 'ldapurl-previous-1.0.0.tgz'), packed);
  rmSync(parent, { recursive: true });
  const manifest = JSON.parse(await must(workspace, 'tar', '-xzOf', packed, 'package/package.json'));
  expect(manifest.keywords).toContain('ldapurl-extension');
  expect(manifest.dependencies).toBeUndefined();
  expect(manifest.peerDependencies).toEqual({ '@ldapurl/extensions': expect.stringMatching(/^>=\S+ <1$/) });
  const own = await startExample({ tls });
  const user = await install([packed, ...withDependencies('resolver').map(tarball)], {
    'use.mjs': block('use.mjs').replace('ldaps://ldap.example.com', own.ldapsUrl),
  });
  const settings = [`BIND_DN=${ADMIN.dn}`, `BIND_PASSWORD=${ADMIN.password}`, `NODE_EXTRA_CA_CERTS=${tls.ca}`];
  expect(await must(user, 'env', ...settings, process.execPath, 'use.mjs')).toBe("[ 'Bo Chen' ]\n");
  await own.stop();
});

test("the command's tarball alone does a Kerberos search", async () => {
  const kdc = await startKdc();
  const demanding = await startExample(kdc.slapd('security ssf=56'));
  const folder = await install([tarball('cli')]);
  const settings = Object.entries(kdc.env).map((pair) => pair.join('='));
  const words = ['search', '-Y', 'GSSAPI', `ldap://localhost:${demanding.port}/c=GB?c`];
  expect(await must(folder, 'env', ...settings, tool('ldapurl', folder), ...words)).toBe('dn: c=GB\nc: GB\n\n');
  await Promise.all([demanding.stop(), kdc.stop()]);
});

test('a bundle does Kerberos if koffi is left out of it, and otherwise names --external:koffi', async () => {
  const kdc = await started(startKdc());
  const demanding = await started(startExample(kdc.slapd('security ssf=56')));
  const program = `
    import { gssapi } from '@ldapurl/kerberos';
    import { resolve } from '@ldapurl/resolver';
    resolve('ldap://localhost:${demanding.port}/c=GB', { mechanisms: [gssapi()], credentials: { mechanism: 'GSSAPI' } }).then(
      ({ entries }) => console.log(entries[0].dn),
      ({ cause, message }) => console.log(cause.code, message),
    );`;
  const folder = await install(NAMES.map(tarball), { 'main.js': program });
  const elsewhere = scratchFolder();
  const settings = Object.entries(kdc.env).map((pair) => pair.join('='));
  const outputOf = (cwd, file) => must(cwd, 'env', ...settings, process.execPath, file);
  const advice = /^not-installed .*npm install koffi.*--external:koffi/;
  const bundle = (outfile, format, external) =>
    buildSync({
      absWorkingDir: folder,
      entryPoints: ['main.js'],
      bundle: true,
      platform: 'node',
      outfile,
      format,
      external,
    });

  for (const [file, format] of [
    ['bundle.mjs', 'esm'],
    ['bundle.cjs', 'cjs'],
  ]) {
    bundle(file, format, ['koffi']);
    expect(await outputOf(folder, file)).toBe('c=GB\n');
    bundle(file, format, []);
    copyFileSync(join(folder, file), join(elsewhere, file));
    expect(await outputOf(elsewhere, file)).toMatch(advice);
  }
  // Inside a CommonJS bundle, koffi fails even where it is installed.
  expect(await outputOf(folder, 'bundle.cjs')).toMatch(advice);
});

test('the resolver works on Node 24 with ldapts 9', async () => {
  const program = `
    import { readFileSync } from 'node:fs';
    import { createResolver, toLdapts } from '@ldapurl/resolver';
    import { Client } from 'ldapts';
    await using resolver = createResolver({ policy: { ca: readFileSync('${tls.ca}') } });
    const [url, options] = ['${server.url}/o=New,c=GB?o', { startTls: true, credentials: ${JSON.stringify(ADMIN)} }];
    await resolver.add(url, { objectClass: 'organization', o: 'New' }, options);
    await resolver.modify(url, [{ operation: 'add', attribute: 'l', values: 'Zoë' }], options);
    const entries = await Array.fromAsync(resolver.search(url, options));
    const { client: settings, search } = toLdapts(url);
    const client = new Client(settings);
    const { searchEntries } = await client.search(...search);
    await client.unbind();
    console.log(process.versions.node.split('.')[0], entries[0].dn, await resolver.compare(url, 'l', 'Zoë'), searchEntries[0].o);`;
  const folder = await install([...NAMES.map(tarball), 'ldapts@9'], { 'use.mjs': program });
  expect(readdirSync(join(folder, 'node_modules/@ldapurl/resolver'))).not.toContain('node_modules');
  expect(await must(folder, findNode(24), 'use.mjs')).toBe('24 o=New,c=GB true New\n');
});

test('the pure packages run in Chromium', async () => {
  const pure = withDependencies('extensions');
  const uses = pure.map((name) => `(async (lib) => ${USES[name][0]})(await import('@ldapurl/${name}'))`);
  const script = `(async () => { document.body.textContent = (await Promise.all([${uses}])).join(' '); })();`;
  const folder = await install(pure.map(tarball), { 'main.js': script });
  buildSync({
    absWorkingDir: folder,
    entryPoints: ['main.js'],
    bundle: true,
    platform: 'browser',
    outfile: 'bundle.js',
  });
  writeFileSync(join(folder, 'page.html'), '<body><script src="bundle.js"></script></body>');
  expect(renderInChromium(join(folder, 'page.html'))).toContain(`<body>${pure.map((name) => USES[name][1]).join(' ')}`);
});
