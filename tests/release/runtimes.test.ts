import { createHash, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  makeCertificates,
  makeChains,
  run,
  scratchFolder,
  startExample,
  startKdc,
  startOpenLdap,
} from '@ldapurl/testing';
import { started } from '@ldapurl/testing/vitest';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { published } from '../../scripts/published.mjs';
import { install, pack } from './project.js';

/** The README names these versions. */
const PACKAGES = ['deno@2.9.6', 'bun@1.5.0'];
const RUNTIMES = [
  ['deno', ['run', '--allow-all', '--no-remote', '--no-lock', '--node-modules-dir=manual']],
  ['bun', ['--no-install']],
];
const OFFLINE = { DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1', BUN_ENABLE_CRASH_REPORTING: '0' };
/** A process that has not ended by itself by then is killed, and its test fails. */
const TIMEOUT_MS = 25_000;

const GB = '/c=GB?c';
const USERS = '/dc=example,dc=com?cn?sub?(uid={user})';
const VALUES = Array.from({ length: 20_000 }, (_, index) => `${index} ${'x'.repeat(index % 400)}.`);
const MANY = [
  'dn: o=many\nobjectClass: organization\no: many\n',
  ...VALUES.map((value, index) => `dn: cn=${index},o=many\nobjectClass: device\ncn: ${index}\ndescription: ${value}\n`),
].join('\n');

const read = (path) => readFileSync(path, 'utf8');
const tls = makeCertificates();
const ca = read(tls.ca);
const pin = new X509Certificate(read(tls.server.cert)).fingerprint256;
const chains = makeChains();
let folder;
let kdc;
let server;
let misnamed;

beforeAll(async () => {
  const names = published.map(({ shortName }) => shortName);
  folder = await install([...names.map(await pack()), ...PACKAGES], {
    'probe.mjs': read(join(import.meta.dirname, 'probe.mjs')),
    'app.yaml': 'good: ldap://localhost/o=a\nbad: ldap://localhost/o=a??deep\n',
  });
  kdc = await startKdc();
  server = await startExample({ tls, password: 'ann-secret', ldif: MANY, logLevel: 'none', ...kdc.slapd() });
  misnamed = await startExample({ tls: { ca: tls.ca, server: tls.stranger } });
});
afterAll(() => Promise.all([kdc, server, misnamed].map((each) => each?.stop())));

describe.each(RUNTIMES)('on %s', (runtime, flags) => {
  const cache = scratchFolder();
  const start = (words, input) =>
    run(join(folder, 'node_modules/.bin', runtime), [...flags, ...words], {
      cwd: folder,
      env: { ...OFFLINE, ...kdc.env, DENO_DIR: cache, BUN_RUNTIME_TRANSPILER_CACHE_PATH: cache },
      input,
      timeout: TIMEOUT_MS,
    });

  async function probe(call) {
    const { status, stdout, stderr } = await start(['probe.mjs', JSON.stringify(call)]);
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    return JSON.parse(stdout);
  }

  test.each(['url', 'ldapiUrl'])("a search of the server's %s works without TLS", async (key) => {
    expect(await probe({ url: server[key] + GB })).toEqual(['c=GB']);
  });

  test.each([
    ['no TLS', 'url', {}],
    ['ldaps://', 'ldapsUrl', {}],
    ['StartTLS', 'url', { startTls: true }],
  ])('a large search with %s gives every value intact', async (_, key, options) => {
    expect(await probe({ call: 'digest', url: `${server[key]}/o=many??one`, policy: { ca }, options })).toEqual({
      count: VALUES.length,
      hash: createHash('sha256').update(VALUES.toSorted().join('\n')).digest('hex'),
    });
  });

  describe.each([
    ['ldaps://', 'ldapsUrl', {}],
    ['StartTLS', 'url', { startTls: true }],
  ])('with %s', (_, key, options) => {
    const search = (target, policy) => probe({ url: target[key] + GB, policy, options });
    const pinned = (target) => ({ trust: [{ server: target[key], pin }] });
    const refusal = (rule) => ({ code: 'tls-failed', rule });

    test('a login accepts the right password and no other', async () => {
      const login = { call: 'login', url: server[key] + USERS, policy: { ca }, options, user: 'ann' };
      expect(await probe({ ...login, password: 'ann-secret' })).toBe('uid=ann,ou=People,dc=example,dc=com');
      expect(await probe({ ...login, password: 'guess' })).toBe('wrong-password');
    });

    test('a certificate from an unknown authority is refused', async () => {
      expect(await search(server, {})).toMatchObject(refusal('ca'));
      expect(await search(misnamed, {})).toMatchObject(refusal('ca'));
    });

    test('a certificate for another name is refused', async () => {
      expect(await search(misnamed, { ca })).toMatchObject(refusal('tlsName'));
    });

    test('a pin accepts its certificate and no other', async () => {
      expect(await search(server, pinned(server))).toEqual(['c=GB']);
      expect(await search(misnamed, { ca, ...pinned(misnamed) })).toMatchObject(refusal('pin'));
    });
  });

  async function searchWith(chain) {
    const own = await started(startOpenLdap({ tls: { ca: tls.ca, server: chain.server } }));
    return probe({ url: own.ldapsUrl.replace('127.0.0.1', 'localhost'), policy: { ca: read(chain.trusted) } });
  }

  test.each(Object.entries(chains.sound))('a certificate %s is accepted', async (_, chain) => {
    expect(await searchWith(chain)).toEqual(['']);
  });

  test.each(Object.entries(chains.unsound))('a certificate %s is refused', async (_, chain) => {
    expect(await searchWith(chain)).toMatchObject({
      code: 'tls-failed',
      message: expect.stringMatching(/fingerprint/),
    });
  });

  test('a client certificate binds', async () => {
    const credentials = { mechanism: 'EXTERNAL', cert: read(tls.client.cert), key: read(tls.client.key) };
    expect(await probe({ url: server.ldapsUrl + GB, policy: { ca }, options: { credentials } })).toEqual(['c=GB']);
  });

  test.each([false, true])('Kerberos binds (StartTLS: %s)', async (startTls) => {
    const options = { startTls, credentials: { mechanism: 'GSSAPI' } };
    expect(await probe({ url: `ldap://localhost:${server.port}${GB}`, policy: { ca }, options })).toEqual(['c=GB']);
  });

  test('the policy judges the address that a name leads to', async () => {
    const policy = { denyHosts: ['127.0.0.0/8', '::1/128'] };
    expect(await probe({ url: `ldap://localhost:${server.port}${GB}`, policy })).toMatchObject({ rule: 'denyHosts' });
  });

  test('scan finds and checks the URLs in a file', async () => {
    expect(await probe({ call: 'scan', url: 'app.yaml' })).toEqual([
      [1, 'ldap://localhost/o=a'],
      [2, 'ldap://localhost/o=a??deep', expect.stringContaining('scope')],
    ]);
  });

  test('the command searches, logs in, scans and diagnoses, with the right exit codes', async () => {
    const command = (words, input) => start(['node_modules/@ldapurl/cli/dist/ldapurl.cjs', ...words], input);
    const secure = (name, ...words) => [name, '--ca', tls.ca, ...words];
    const login = secure('login', '-Z', server.url + USERS, 'ann');
    const outcomes = [
      [secure('search', server.ldapsUrl + GB), '', true, 'dn: c=GB\nc: GB\n\n'],
      [secure('search', `${server.ldapsUrl}/o=many?cn?one`), '', true, /^(?:dn: .*\ncn: \d+\n\n){20000}$/],
      [['search', server.ldapsUrl + GB], '', false, /^$/],
      [login, 'ann-secret\n', true, 'the password is right'],
      [login, 'guess\n', false, 'uid=ann'],
      [['scan', 'app.yaml'], '', false, 'app.yaml:2'],
      [secure('doctor', server.ldapsUrl + GB), '', true, 'The certificate is for localhost'],
    ];
    for (const [words, input, succeeds, output] of outcomes) {
      const { status, stdout, stderr } = await command(words, input);
      expect(stdout, stderr).toMatch(output);
      expect(status, stderr).toSatisfy((code) => (succeeds ? code === 0 : code > 0));
    }
  });
});
