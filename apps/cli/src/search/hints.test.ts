import {
  ldifChildren,
  ldifEntry,
  makeCertificates,
  replies,
  runCli,
  startOpenLdap,
  startScripted,
  startWithAccounts,
  USER_PASSWORD,
} from '@ldapurl/testing';
import { started } from '@ldapurl/testing/vitest';
import { expect, test } from 'vitest';

const errorOf = async (...words) => (await runCli(['search', ...words])).stderr;
const bindAs = (name) => ['--allow-plaintext', '-D', `uid=${name},o=x`, '-w', USER_PASSWORD];

test('a failed bind says why', async () => {
  const { url } = await started(startWithAccounts());
  expect(await errorOf(...bindAs('locked'), url)).toContain('the account is locked');
  expect(await errorOf(...bindAs('expired'), url)).toContain('has expired');
  expect(await errorOf(...bindAs('nobody'), url)).toContain('the name or the password is wrong');
});

test.each([
  ['require authc', [], 'wants a bind first'],
  ['security ssf=128', bindAs('ann'), 'use -Z'],
  ['sizelimit size.unchecked=1', [], 'too many entries'],
])('a server with "%s" gets a hint', async (global, words, hint) => {
  const { url } = await started(startOpenLdap({ global, ldif: ldifEntry('o=x') + ldifChildren('o=x', 3) }));
  expect(await errorOf(...words, `${url}/o=x??sub`)).toContain(hint);
});

test("a server's long message is shown as its gist, and whole with -v", async () => {
  const message = `Failed for this request\n${'\tat org.example.Class.method(Class.java:1)\n'.repeat(600)}ERR_1 No partition`;
  const { url } = await started(
    startScripted(({ id }, socket) => socket.write(replies.result(id, { code: 80, message }))),
  );
  const [short, long] = [await errorOf(url), await errorOf('-v', url)];
  expect(short).toMatch(/^error: .*Failed for this request ERR_1 No partition\nhint: Use -v .*\n$/);
  expect(long.match(/Class\.method/g)).toHaveLength(600);
});

test('a TLS error advises the flag that helps, and never one that was given', async () => {
  const tls = makeCertificates();
  const { ldapsUrl } = await started(startOpenLdap({ tls: { ca: tls.ca, server: tls.stranger } }));
  const advice = async (...words) => /^hint: .*/m.exec(await errorOf(...words, ldapsUrl))?.[0];
  const [, pin] = /--pin (\w+)/.exec(await advice());
  expect(await advice()).toContain('--ca FILE');
  const { stdout } = await runCli(['doctor', ldapsUrl]);
  expect(stdout).toMatch(/^cause: .*TLS with.*^hint: Use --ca FILE/ms);
  expect(stdout).not.toContain('tlsName');
  expect(await errorOf(ldapsUrl)).toMatch(/^error: .* fingerprint is [\dA-F:]+\nhint: .*\n$/);
  expect(await advice('--ca', tls.client.cert)).not.toContain('--ca');
  expect(await advice('--ca', tls.ca)).toContain('--tls-name other.test');
  expect(await advice('--ca', tls.ca, '--tls-name', 'wrong.test')).not.toMatch(/--tls-name|--ca/);
  expect(await advice('--pin', '0'.repeat(64))).not.toContain('--');
  expect([
    await errorOf('--pin', pin, ldapsUrl),
    await errorOf('--ca', tls.ca, '--tls-name', 'other.test', ldapsUrl),
  ]).toEqual(['', '']);
});
