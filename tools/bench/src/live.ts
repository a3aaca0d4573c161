import { ok, strictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { openLdapTool, run, scratchFolder, startOpenLdap } from '@ldapurl/testing';
import { Client as Ldapts8 } from 'ldapts';
import { Client as Ldapts9 } from 'ldapts9';
import { BareSocket, searchBytes } from './bare.js';
import { type Build, besideRelease, perBuild, release, tree } from './builds.js';
import { type Call, compareCalls, SLICE } from './calls.js';
import { writePeople } from './data.js';
import { alternate, compare, compareTimes, timeProcess } from './measure.js';

const ENTRIES = 200_000;

export async function exportToFile(
  url: string,
  work = 'CLI: 200,000 entries to an LDIF file',
  bind = ['-x'],
): Promise<void> {
  const folder = scratchFolder();
  const { path, env } = openLdapTool('ldapsearch');
  const exportWith = (build: Build) =>
    timeProcess(
      [process.execPath, build.cli, 'search', ...bind, `${url}/o=bench??one`],
      join(folder, build === tree ? 'ours' : 'theirs'),
    );
  const check = () =>
    ok(readFileSync(join(folder, 'ours')).equals(readFileSync(join(folder, 'theirs'))), 'The exports differ');
  if (release) return besideRelease(work, 7, exportWith).then(check);
  const contenders = {
    ours: () => exportWith(tree),
    theirs: () =>
      timeProcess(
        [path, ...bind, '-LLL', '-o', 'ldif-wrap=no', '-H', url, '-b', 'o=bench', '-s', 'one'],
        join(folder, 'theirs'),
        { ...process.env, ...env },
      ),
  };
  await alternate(1, contenders);
  check();
  const { ours, theirs } = await alternate(7, contenders);
  compareTimes(work, ours, 'ldapsearch', theirs);
}

async function iterate(url: string): Promise<void> {
  let expected: number | undefined;
  const using =
    (library: string, { libraryUrl } = tree) =>
    async () => {
      const { sum, time } = JSON.parse(
        (await run(process.execPath, [join(import.meta.dirname, 'iterate.js'), library, url, libraryUrl])).stdout,
      );
      expected ??= sum;
      strictEqual(sum, expected, `${library} read other values`);
      return time as number;
    };
  const work = 'Library: read 200,000 entries';
  if (release) return besideRelease(work, 5, (build) => using('ours', build)());
  const times = await alternate(5, { ours: using('ours'), ldapts: using('ldapts'), ldapjs: using('ldapjs') });
  for (const peer of ['ldapts', 'ldapjs'] as const) compare(work, times.ours, peer, times[peer], ' ms');
}

async function smallSearches(url: string): Promise<void> {
  const attributes = ['cn', 'mail'];
  const uids = Array.from({ length: SLICE }, (_, index) => `user${(index * 7919) % ENTRIES}`);
  const check = (index: number, mails: unknown[]) =>
    ok(mails.length === 1 && mails[0] === `${uids[index]}@example.com`, 'A search found something else');

  const resolvers = perBuild(({ library }) => library.createResolver());
  const searchWith = (build: Build): Call => {
    const resolver = resolvers.of(build);
    return async (index) => {
      const mails: unknown[] = [];
      for await (const entry of resolver.search(`${url}/o=bench?cn,mail?sub?(uid=${uids[index]})`))
        mails.push(entry.get('mail')[0]);
      check(index, mails);
    };
  };
  const clients = [new Ldapts8({ url }), new Ldapts9({ url })] as const;
  const searchBy =
    (client: (typeof clients)[number]): Call =>
    async (index) => {
      const { searchEntries } = await client.search('o=bench', { filter: `(uid=${uids[index]})`, attributes });
      const mails = searchEntries.map(({ mail }) => mail);
      check(index, mails);
    };
  const socket = new BareSocket(url);
  const requests = uids.map((uid) => searchBytes('o=bench', uid, attributes));
  const peers: Record<string, Call> = {
    'ldapts 8': searchBy(clients[0]),
    'ldapts 9': searchBy(clients[1]),
    'bare socket': async (index) => strictEqual(await socket.send(requests[index] as Buffer), 1),
  };

  for (const width of [1, 32]) {
    const work = `A small search, ${width} at a time`;
    await compareCalls(work, width, searchWith(tree), release ? { release: searchWith(release) } : peers);
  }
  await Promise.all([...resolvers.all, socket].map((each) => each.close()));
  await Promise.all(clients.map((client) => client.unbind()));
}

function onServer(...jobs: ((url: string) => Promise<void>)[]) {
  return async () => {
    const server = await startOpenLdap({
      ldifFile: writePeople(ENTRIES),
      database: 'index objectClass,uid eq',
      logLevel: 'none',
    });
    for (const job of jobs) await job(server.url);
    await server.stop();
  };
}

export const bulk = onServer(exportToFile, iterate);
export const small = onServer(smallSearches);
