import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { createResolver } from '@ldapurl/resolver';
import { ADMIN, cliBundle, runCli, scratchFolder, startOpenLdap } from '@ldapurl/testing';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';

const MANY = 3000;
const unit = (name) => `dn: ou=${name},o=x\nobjectClass: organizationalUnit\nou: ${name}\n\n`;
const device = (name, ou) =>
  `dn: cn=${name},ou=${ou},o=x\nobjectClass: device\ncn: ${name}\ndescription: ${'d'.repeat(500)}\n\n`;
const server = await startOpenLdap({
  suffix: 'o=x',
  database: 'overlay syncprov',
  logLevel: 'none',
  ldif: [
    'dn: o=x\nobjectClass: organization\no: x\n\n',
    ...['few', 'many'].map(unit),
    ...['a', 'b', 'gone'].map((name) => device(name, 'few')),
    ...Array.from({ length: MANY }, (_, index) => device(index, 'many')),
  ].join(''),
});
const resolver = createResolver({ policy: { allowPlaintext: true } });
afterAll(() => resolver.close().then(server.stop));

const FEW = `${server.url}/ou=few,o=x?l?one`;
const ALL = `${server.url}/ou=many,o=x??one`;
const AS_ADMIN = { credentials: ADMIN };
const move = (name, values) =>
  resolver.modify(`${server.url}/cn=${name},ou=few,o=x`, [{ operation: 'replace', attribute: 'l', values }], AS_ADMIN);
const newPath = () => join(scratchFolder(), 'state');
const eventsOf = (text) =>
  text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
const pass = (path, url = FEW) => runCli(['watch', '--once', '--state', path, url]);
const SYNCED = { type: 'synced' };
const upsert = (name, l) => ({
  type: 'upsert',
  id: expect.stringMatching(/^[\da-f-]{36}$/),
  entry: { dn: `cn=${name},ou=few,o=x`, attributes: { l: [l] } },
});

function start(path, url = FEW) {
  const env = { LDAPNOINIT: '1', LDAPURL_CONFIG: '' };
  const child = spawn(process.execPath, [cliBundle, 'watch', '--state', path, url], { env });
  onTestFinished(() => void child.kill('SIGKILL'));
  const ended = Promise.all([once(child, 'exit'), child.stderr.toArray()]).then(([[status], errors]) => [
    status,
    errors.join(''),
  ]);
  let lines;
  const next = async () => {
    lines ??= createInterface({ input: child.stdout })[Symbol.asyncIterator]();
    return JSON.parse((await lines.next()).value);
  };
  const synced = async () => {
    while ((await next()).type !== 'synced');
  };
  return { child, ended, next, synced };
}

test('--once prints the entries, and with a state only what has changed since', async () => {
  const path = newPath();
  const first = await pass(path);
  expect(first).toMatchObject({ status: 0, stderr: '' });
  const events = eventsOf(first.stdout);
  expect(events.map(({ type }) => type)).toEqual(['upsert', 'upsert', 'upsert', 'synced']);
  expect(statSync(path).mode & 0o777).toBe(0o600);

  await move('a', 'Oslo');
  await resolver.delete(`${server.url}/cn=gone,ou=few,o=x`, AS_ADMIN);
  const { id } = events.find(({ entry }) => entry?.dn.startsWith('cn=gone'));
  const { ino } = statSync(path);
  expect(eventsOf((await pass(path)).stdout)).toEqual([upsert('a', 'Oslo'), { type: 'delete', id }, SYNCED]);
  expect(statSync(path).ino).not.toBe(ino);
  expect(eventsOf((await pass(path)).stdout)).toEqual([SYNCED]);
  expect(readdirSync(dirname(path))).toEqual(['state']);
});

test.each([
  ['SIGINT', 130],
  ['SIGTERM', 143],
])('a change is printed as it happens, and %s saves it', async (signal, status) => {
  const path = newPath();
  const { child, ended, next, synced } = start(path);
  await synced();
  await move('b', signal);
  expect(await next()).toEqual(upsert('b', signal));
  child.kill(signal);
  expect(await ended).toEqual([status, '']);
  expect(eventsOf((await pass(path)).stdout)).toEqual([SYNCED]);
});

test('a change is saved without waiting for another, so a crash does not repeat it', async () => {
  const path = newPath();
  const { child, ended, synced } = start(path);
  await synced();
  const before = await vi.waitFor(() => readFileSync(path, 'utf8'), 30_000);
  await move('b', 'Lima');
  await vi.waitFor(() => expect(readFileSync(path, 'utf8')).not.toBe(before), 30_000);
  child.kill('SIGKILL');
  await ended;
  expect(eventsOf((await pass(path)).stdout)).toEqual([SYNCED]);
});

test('a reader that stalls loses no event, even if the command has to end without it', async () => {
  const path = newPath();
  const { child, ended } = start(path, ALL);
  child.stdout.on('readable', () => {}); // Keeps Node from discarding the output at the exit.
  await once(child.stdout, 'readable');
  await sleep(1500); // The pipe fills, and a save falls due.
  child.kill('SIGTERM');
  expect(await ended).toEqual([143, '']);
  const first = eventsOf((await child.stdout.toArray()).join(''));
  expect(first.length).toBeLessThan(MANY);
  const all = [...first, ...eventsOf((await pass(path, ALL)).stdout)];
  expect(new Set(all.flatMap(({ id }) => id ?? [])).size).toBe(MANY);
});

test('a closed pipe ends it quietly, and what could not be written is not saved', async () => {
  const path = newPath();
  const { child, ended } = start(path);
  child.stdout.destroy();
  expect(await ended).toEqual([0, '']);
  expect(readdirSync(dirname(path))).toEqual([]);
});

test("a damaged state, or another URL's, is an error and is left alone", async () => {
  const path = newPath();
  await pass(path);
  const good = readFileSync(path, 'utf8');
  for (const [text, url] of [
    ['', FEW],
    ['words', FEW],
    [good.slice(0, -20), FEW],
    [good, ALL],
  ]) {
    writeFileSync(path, text);
    expect(await pass(path, url)).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringContaining(`state file ${path}`),
    });
    expect(readFileSync(path, 'utf8')).toBe(text);
  }
});

test('a state is read through a link, and after Windows has saved it', async () => {
  const [path, link] = [newPath(), newPath()];
  await pass(path);
  writeFileSync(path, `\ufeff${readFileSync(path, 'utf8').replaceAll('\n', '\r\n')}`, 'utf16le');
  symlinkSync(path, link);
  expect(eventsOf((await pass(link)).stdout)).toEqual([SYNCED]);
  expect(lstatSync(link).isSymbolicLink()).toBe(true);
});

test('a state that could never be saved is an error before any event', async () => {
  for (const path of [join(newPath(), 'state'), scratchFolder()])
    expect(await pass(path)).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining('state file') });
});

test('a failed save ends it', async () => {
  const path = join(newPath(), 'state');
  mkdirSync(dirname(path));
  const { ended, synced } = start(path);
  await synced();
  await vi.waitFor(() => statSync(path), 30_000);
  rmSync(dirname(path), { recursive: true });
  await move('b', 'Pune');
  expect(await ended).toEqual([1, expect.stringContaining('Cannot save the state file')]);
});

test("it binds with search's flags, and a rejected password ends it", async () => {
  const path = newPath();
  const bind = (input) =>
    runCli(['watch', '--once', '--state', path, '--allow-plaintext', '-D', ADMIN.dn, '-W', FEW], { input });
  expect(await bind('wrong\n')).toMatchObject({ status: 4, stdout: '' });
  expect(existsSync(path)).toBe(false);
  expect((await bind(`${ADMIN.password}\n`)).status).toBe(0);
});
