import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  ADMIN,
  collect,
  ldifChildren,
  ldifEntry,
  replies,
  runCli,
  scratchFolder,
  startFirewall,
  startOpenLdap,
  startScripted,
} from '@ldapurl/testing';
import { eventually, started } from '@ldapurl/testing/vitest';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { createResolver, resolve, searchLdif } from '../index.js';

const far = await startOpenLdap({ ldif: ldifEntry('o=x') + ldifEntry('ou=far,o=x') + ldifChildren('ou=far,o=x', 2) });
const server = await startOpenLdap({
  ldif: [
    ldifEntry('o=x'),
    ldifEntry('ou=many,o=x') + ldifChildren('ou=many,o=x', 120),
    ldifEntry('ou=far,o=x', { ref: `${far.url}/ou=far,o=x` }),
  ].join(''),
  database: 'overlay sssvlv\nlimits anonymous size.soft=100 size.hard=100 size.prtotal=unlimited',
});
afterAll(() => Promise.all([far.stop(), server.stop()]));

const SORT = '!sss=cn:caseIgnoreOrderingMatch';
const CHANGE = [{ operation: 'replace', attribute: 'description', values: 'new' }];

function listening(more = {}, policy = {}) {
  const heard = [];
  const onResult = (result) => heard.push(result.resultCode) && { code: result.resultCode };
  const plugin = { names: ['x-hear', 'x-other'], description: '', onResult, ...more };
  const resolver = createResolver({ extensions: [plugin], policy: { allowPlaintext: true, ...policy } });
  onTestFinished(resolver.close);
  return { heard, resolver };
}

test.each([
  ['a plain search', 'o=x????x-other', {}, [0]],
  ['a paged search', 'ou=many,o=x??one??x-hear,x-pagesize=10', {}, [0]],
  ['a search that is repeated with pages', 'ou=many,o=x??one??x-hear', {}, [0]],
  ['a search that is repeated without a control', 'ou=many,o=x??one??x-hear,sss=cn', {}, [0]],
  ["the server's limit", 'ou=many,o=x??one??x-hear,x-pagesize=0', {}, [4]],
  ["the caller's limit", 'ou=many,o=x??one??x-hear,x-sizelimit=3', {}, [4]],
  ['a sort that fails', 'ou=many,o=x??one??x-hear,!sss=cn', {}, [18]],
  ['a missing base', 'ou=none,o=x????x-hear', {}, [32]],
  ['a listed referral', 'ou=far,o=x????x-hear', {}, [10]],
  ['a followed referral', 'cn=none,ou=far,o=x????x-hear', { referrals: 'follow' }, [32]],
  ['a followed reference', 'o=x??one??x-hear', { referrals: 'follow' }, [0]],
])('a plugin hears only the final result of %s', async (_, tail, policy, codes) => {
  const { heard, resolver } = listening({}, policy);
  const search = resolver.search(`${server.url}/${tail}`);
  await collect(search);
  expect([heard, search.extensionResults]).toEqual([codes, { 'x-hear': { code: codes[0] } }]);
});

test('the result of a server that is left for another is not heard, nor is one of a search that is left', async () => {
  const busy = await started(startScripted(({ id }, socket) => socket.write(replies.result(id, { code: 51 }))));
  const { heard, resolver } = listening();
  await collect(resolver.search([busy, server].map(({ url }) => `${url}/o=x????x-hear`).join(' ')));
  for await (const _ of resolver.search(`${server.url}/ou=many,o=x??one??x-hear,x-pagesize=10`)) break;
  expect(heard).toEqual([0]);
});

test('onResult comes after every onEntry, and has the controls', async () => {
  let count = 0;
  const onResult = async ({ controls }) => ({ count, oids: controls.map(({ oid }) => oid) });
  const plugin = { names: ['x-count'], description: '', onEntry: () => count++, onResult };
  const { extensionResults } = await resolve(`${server.url}/ou=many,o=x??one?(cn=1*)?${SORT},x-count`, {
    extensions: [plugin],
  });
  expect(extensionResults).toEqual({ 'x-count': { count: 31, oids: ['1.2.840.113556.1.4.474'] } });
});

test('a hook that throws follows criticality, and hides neither a failure nor an update', async () => {
  const { resolver } = listening({ onResult: () => Promise.reject(new Error('bad')) });
  const search = (tail) => resolver.search(`${server.url}/${tail}`);
  const optional = search('o=x????x-hear');
  expect([await collect(optional), optional.warnings.length]).toEqual([{ dns: ['o=x'] }, 1]);
  expect((await collect(search('o=x????!x-hear'))).error.cause.code).toBe('critical-extension-failed');
  expect((await collect(search('ou=none,o=x????!x-hear'))).error).toMatchObject({
    code: 'server-error',
    resultCode: 32,
  });
  const { warnings } = await resolver.modify(`${server.url}/o=x????!x-hear`, CHANGE, { credentials: ADMIN });
  expect(warnings.map(({ message }) => message)).toEqual([
    'The modify was made, but then the extension x-hear failed: bad',
  ]);
});

test('an update gives extensionResults, also when it fails, and nothing if no plugin listens', async () => {
  const { resolver } = listening();
  const modify = (tail) =>
    resolver.modify(`${server.url}/${tail}`, CHANGE, { credentials: ADMIN }).catch((error) => error);
  expect((await modify('o=x????x-hear')).extensionResults).toEqual({ 'x-hear': { code: 0 } });
  expect((await modify('ou=none,o=x????x-hear')).extensionResults).toEqual({ 'x-hear': { code: 32 } });
  expect(await modify('o=x')).toBeUndefined();
});

test('a file gives a success', async () => {
  const extensions = [{ names: ['x-hear'], description: '', onResult: (result) => result }];
  const search = searchLdif([Buffer.from(ldifEntry('o=x'))], 'ldap:///o=x????x-hear', { extensions });
  await collect(search);
  expect(search.extensionResults).toEqual({ 'x-hear': { resultCode: 0, message: '', controls: [] } });
});

test('a window is one request, on a connection that is then closed', async () => {
  const firewall = await started(startFirewall(server.port));
  const { resolver } = listening();
  const { dns } = await collect(resolver.search(`${firewall.url}/ou=many,o=x??one??${SORT},!x-window=111:20`));
  await eventually(() => expect(firewall.connections).toEqual({ total: 1, open: 0 }));
  expect([dns.length, firewall.requests.filter(({ tag }) => tag === 0x63).length]).toEqual([10, 1]);
});

test.each([
  [() => `${server.url}/ou=many,o=x??one??!x-window=1:5`, 'it needs a sort'],
  [() => `${far.url}/o=x??sub??${SORT},!x-window=1:5`, 'does not support the virtual list view control'],
  [() => `${server.url}/o=x????${SORT},!x-window=0:5`, 'each 1 or more'],
])('a window that cannot be had says why (%#)', async (url, words) => {
  await expect(resolve(url())).rejects.toMatchObject({
    code: 'critical-extension-failed',
    message: expect.stringContaining(words),
  });
});

test('the command shows results on standard error, and saves them as JSON', async () => {
  const file = join(scratchFolder(), 'results.json');
  const url = `${server.url}/ou=many,o=x?1.1?one??${SORT},!x-window=2:1`;
  expect(await runCli(['search', '--extension-results', file, url])).toMatchObject({
    status: 0,
    stdout: 'dn: cn=1,ou=many,o=x\n\n',
    stderr: 'x-window: {"offset":2,"total":120}\n',
  });
  expect(JSON.parse(readFileSync(file, 'utf8'))).toEqual({ 'x-window': { offset: 2, total: 120 } });
});

test('a try that has failed leaves neither its result nor its references to the next', async () => {
  const unavailable = await started(
    startScripted(({ id, tag }, socket) => {
      if (tag === 0x63) socket.write(Buffer.concat([replies.reference(id, far.url), replies.result(id, { code: 52 })]));
    }),
  );
  const hangsUp = await started(startScripted((_, socket) => socket.destroy()));
  const failOverTo = async (second) => {
    const { heard, resolver } = listening();
    const search = resolver.search([unavailable, second].map(({ url }) => `${url}/o=x??sub??x-hear`));
    const { error } = await collect(search);
    return { heard, hasFailed: !!error, references: search.references };
  };
  expect(await failOverTo(far)).toEqual({ heard: [0], hasFailed: false, references: [] });
  expect(await failOverTo(hangsUp)).toMatchObject({ heard: [], hasFailed: true });
});
