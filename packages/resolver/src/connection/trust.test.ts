import { execFileSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ADMIN, ldifEntry, makeCertificates, scratchFolder, startDns, startOpenLdap } from '@ldapurl/testing';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { loadConfig, resolve } from '../index.js';

const tls = makeCertificates();
const ca = readFileSync(tls.ca);
const fingerprintOf = ({ cert }) => new X509Certificate(readFileSync(cert)).fingerprint256;
const ldif = ldifEntry('dc=test') + ldifEntry('dc=example,dc=test');
let good;
let misnamed;

const serve = (server) => startOpenLdap({ ldif, tls: { ca: tls.ca, server } });
beforeAll(async () => {
  [good, misnamed] = await Promise.all([serve(tls.server), serve(tls.stranger)]);
});
afterAll(() => Promise.all([good.stop(), misnamed.stop()]));
afterEach(() => vi.unstubAllEnvs());

const outcome = (url, policy, options) =>
  resolve(url, { policy, ...options }).then(
    () => 'ok',
    ({ code, rule }) => `${code} ${rule}`,
  );

test("the system's authorities are trusted, from a file or a folder, unless ca is given", async () => {
  const folder = scratchFolder();
  copyFileSync(tls.ca, join(folder, 'company.crt'));
  expect(await outcome(good.ldapsUrl)).toBe('tls-failed ca');
  for (const [name, value] of [
    ['SSL_CERT_FILE', tls.ca],
    ['SSL_CERT_DIR', `${join(folder, 'missing')}:${folder}`],
  ]) {
    vi.stubEnv(name, value);
    expect(await outcome(good.ldapsUrl)).toBe('ok');
    expect(await outcome(good.ldapsUrl, { ca: readFileSync(tls.client.cert) })).toBe('tls-failed ca');
    vi.unstubAllEnvs();
  }
  expect(await outcome(good.ldapsUrl, { extraCaPaths: [join(folder, 'missing'), folder] })).toBe('ok');
});

test('an error shows the certificate', async () => {
  const error = await resolve(misnamed.ldapsUrl, { policy: { ca } }).catch((thrown) => thrown);
  const fingerprint = fingerprintOf(tls.stranger);
  expect(error).toMatchObject({
    rule: 'tlsName',
    certificate: { names: ['other.test'], issuer: 'CN=authority', fingerprint },
  });
  expect(error.message).toMatch(/not for 127.0.0.1.*other.test.*CN=authority.*\d{4}-\d\d-\d\d/);
  expect(error.message).toContain(fingerprint);
  expect(error.message).toMatch(/cannot be turned off.* ca .*tlsName.*pin/);
});

test('a pin accepts that certificate on that server, and no other, and makes TLS required', async () => {
  const printed = execFileSync('openssl', [
    'x509',
    '-in',
    tls.stranger.cert,
    '-noout',
    '-fingerprint',
    '-sha256',
  ]).toString();
  for (const pin of [printed, fingerprintOf(tls.stranger).replaceAll(':', '').toLowerCase()])
    expect(await outcome(misnamed.ldapsUrl, { trust: [{ server: misnamed.ldapsUrl, pin }] })).toBe('ok');
  const pinned = (server) => ({ trust: [{ server, pin: printed }] });
  expect(await outcome(misnamed.ldapsUrl, pinned(good.ldapsUrl))).toBe('tls-failed ca');
  for (const url of [good.ldapsUrl, good.url])
    expect(await outcome(url, { ca, ...pinned(url) })).toBe('tls-failed pin');
  expect(await outcome(good.url, { trust: [{ server: good.url, pin: 'AB:CD' }] })).toBe('invalid-argument trust');
});

test('another name replaces the host, and still needs an authority', async () => {
  const named = (server, tlsName) => ({ trust: [{ server, tlsName }] });
  expect(await outcome(misnamed.ldapsUrl, { ca, ...named(misnamed.ldapsUrl, 'Other.Test') })).toBe('ok');
  expect(await outcome(misnamed.ldapsUrl, named(misnamed.ldapsUrl, 'other.test'))).toBe('tls-failed ca');
  expect(await outcome(good.ldapsUrl, { ca, ...named(good.ldapsUrl, 'other.test') })).toBe('tls-failed tlsName');
});

test('the config file takes both', async () => {
  const path = join(scratchFolder(), 'config.json');
  const trust = [
    { server: misnamed.ldapsUrl, pin: fingerprintOf(tls.stranger) },
    { server: misnamed.url, tlsName: 'other.test' },
  ];
  writeFileSync(path, JSON.stringify({ trust, extraCaPaths: [tls.ca] }));
  const { policy } = (await loadConfig(path)).options;
  expect([await outcome(misnamed.ldapsUrl, policy), await outcome(misnamed.url, policy)]).toEqual(['ok', 'ok']);
});

test.each([
  ['*.example.test', undefined, 'tls-failed tlsName'],
  ['a.example.test', undefined, 'ok'],
  ['any', 'DNS:*.example.test', 'ok'],
  ['any', 'DNS:a*.example.test', 'tls-failed tlsName'],
  ['any', 'DNS:*a.example.test', 'tls-failed tlsName'],
  ['a.example.test', 'DNS:b*.example.test', 'tls-failed tlsName'],
  ['any', 'DNS:a*.example.test,DNS:a.example.test', 'ok'],
])('for a.example.test, the CN %s with the alternatives %s gives %s', async (name, alternatives, expected) => {
  const server = await serve(tls.issue(name, alternatives));
  onTestFinished(server.stop);
  expect(await outcome(server.ldapsUrl, { ca, trust: [{ server: server.ldapsUrl, tlsName: 'a.example.test' }] })).toBe(
    expected,
  );
});

test.each([
  ['127.0.0.1', undefined, '127.0.0.1', 'has the address 127.0.0.1 only in its common name'],
  ['any', 'DNS:127.0.0.1', '127.0.0.1', 'has the address 127.0.0.1 as a DNS name'],
  ['any', 'DNS:ld*.example.test', 'ldap.example.test', 'a wildcard counts only as the whole first label'],
])(
  'the CN %s with the alternatives %s seems to be for %s, and the error says why not',
  async (name, more, tlsName, words) => {
    const server = await serve(tls.issue(name, more));
    onTestFinished(server.stop);
    const policy = { ca, trust: [{ server: server.ldapsUrl, tlsName }] };
    await expect(resolve(server.ldapsUrl, { policy })).rejects.toThrow(words);
  },
);

test('any pin of a server will do, from a list or from several entries', async () => {
  const server = misnamed.ldapsUrl;
  const [right, wrong, other] = [tls.stranger, tls.server, tls.client].map(fingerprintOf);
  const pinned = (...pins) => outcome(server, { trust: pins.map((pin) => ({ server, pin })) });
  for (const pins of [[right, wrong], [wrong, right], [[wrong, right]]]) expect(await pinned(...pins)).toBe('ok');
  expect(await pinned(wrong, other)).toBe('tls-failed pin');
  expect(await pinned([])).toMatch(/^invalid-argument/);
});

test('ca takes a list of PEM and DER, and so does caFile', async () => {
  const other = makeCertificates().ca;
  expect(await outcome(good.ldapsUrl, { ca: [readFileSync(other, 'utf8'), new X509Certificate(ca).raw] })).toBe('ok');
  expect(await outcome(good.ldapsUrl, { ca: [readFileSync(other)] })).toBe('tls-failed ca');
  for (const list of [[], [ca, 'text'], [ca, 1]])
    expect(await outcome(good.ldapsUrl, { ca: list })).toMatch(/^invalid-argument/);
  const path = join(scratchFolder(), 'config.json');
  writeFileSync(path, JSON.stringify({ caFile: [other, tls.ca] }));
  expect(await outcome(good.ldapsUrl, (await loadConfig(path)).options.policy)).toBe('ok');
});

describe('an issuing authority', () => {
  async function serveBelow(name, options) {
    const issuer = tls.intermediate(name, options);
    const server = await startOpenLdap({ ldif, tls: issuer });
    onTestFinished(server.stop);
    return { url: server.ldapsUrl, path: issuer.ca, pem: readFileSync(issuer.ca) };
  }

  test('needs no root if the user names it, and vouches only for its own', async () => {
    const { url, path, pem } = await serveBelow('issuing');
    expect([await outcome(url, { ca: pem }), await outcome(url, { extraCaPaths: [path] })]).toEqual(['ok', 'ok']);
    expect(await outcome(good.ldapsUrl, { ca: pem })).toBe('tls-failed ca');
    expect(await outcome(url, { ca: readFileSync(tls.intermediate('sibling').ca) })).toBe('tls-failed ca');
    vi.stubEnv('SSL_CERT_FILE', path);
    expect(await outcome(url)).toBe('tls-failed ca');
  });

  test.each([
    ['has expired', { days: -1 }],
    ['is only for clients', { purpose: 'clientAuth' }],
  ])('that %s is refused, with its root or without', async (name, options) => {
    const { url, pem } = await serveBelow(name, options);
    for (const list of [[pem], [pem, ca]]) expect(await outcome(url, { ca: list })).toMatch(/^tls-failed/);
  });
});

describe('a discovered server that can prove only the domain', () => {
  let server;
  let dns;
  beforeAll(async () => {
    server = await serve(tls.issue('domain', 'DNS:example.test'));
    dns = await startDns({ '_ldap._tcp.example.test': [{ target: 'localhost', port: server.port }] });
  });
  afterAll(() => Promise.all([server.stop(), dns.stop()]));

  const discover = (policy, options) => {
    vi.stubEnv('LDAPURI', '');
    return outcome(
      'ldap:///dc=example,dc=test',
      { ca, requireTls: true, ...policy },
      { discover: true, dnsServers: [dns.address], ...options },
    );
  };

  test('gets nothing that was meant for the name that DNS gave it', async () => {
    const credentials = [{ server: `ldap://localhost:${server.port}`, ...ADMIN }];
    for (const policy of [{ credentials }, { allowHosts: ['localhost'] }, { approve: () => true }])
      expect(await discover(policy)).toBe('tls-failed tlsName');
    expect(server.log()).not.toMatch(/BIND|SRCH/);
  });

  test("gets the caller's credentials, and leave that does not go by name", async () => {
    expect(await discover({ allowHosts: ['127.0.0.0/8', '*'] }, { credentials: ADMIN })).toBe('ok');
  });
});
