import { ok, strictEqual } from 'node:assert';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { ber } from '@ldapurl/extensions';
import { ADMIN, openLdapTool, replies, scratchFolder, startOpenLdap, startScripted } from '@ldapurl/testing';
import { tree } from './builds.js';
import { writePeople } from './data.js';
import { alternate, compareTimes, figure, milliseconds, quantile, row, spread, timeProcess } from './measure.js';
import { peakOf } from './memory.js';

const ENTRIES = 100_000;
/** V8 lets garbage pile up in a large heap. In this one, keeping 32 bytes for each change would end the process. */
const SMALL_HEAP = ['--max-old-space-size=32'];
const SYNC_REQUEST = '1.3.6.1.4.1.4203.1.9.1.1';
const SYNC_STATE = '1.3.6.1.4.1.4203.1.9.1.2';
const SYNC_INFO = '1.3.6.1.4.1.4203.1.9.1.4';

async function firstPass(url: string): Promise<void> {
  const [output, state] = ['output', 'state'].map((name) => join(scratchFolder(), name)) as [string, string];
  const { path, env } = openLdapTool('ldapsearch');
  const words = (...flags: string[]) => ['watch', '--once', ...flags, `${url}/o=bench??one`];
  const timed = (command: string[], eachEntry: RegExp, environment?: NodeJS.ProcessEnv) => async () => {
    rmSync(state, { force: true });
    const time = await timeProcess(command, output, { ...process.env, ...environment });
    strictEqual(readFileSync(output, 'latin1').match(eachEntry)?.length, ENTRIES);
    return time;
  };
  const command = (...flags: string[]) =>
    timed([process.execPath, tree.cli, ...words(...flags)], /^\{"type":"upsert"/gm);
  const { ours, saving, theirs } = await alternate(5, {
    ours: command(),
    saving: command('--state', state),
    theirs: timed(
      [path, '-x', '-o', 'ldif-wrap=no', '-H', url, '-E', '!sync=ro', '-b', 'o=bench', '-s', 'one'],
      /^dn:/gm,
      env,
    ),
  });
  compareTimes('watch: first pass, 100,000 entries', ours, 'ldapsearch', theirs);
  compareTimes('  with a state file', saving, 'ldapsearch', theirs);
  const peak = async (slow: boolean) => {
    rmSync(state, { force: true });
    return figure(await peakOf(tree, words('--state', state), ENTRIES, slow), ' MB');
  };
  row('  its peak memory', await peak(false), `slow reader ${await peak(true)}`);
}

/** Starts the command with a state file, and reads up to `synced`. `stop` returns its peak memory in megabytes. */
async function follow(url: string, ...nodeFlags: string[]) {
  const words = [tree.cli, 'watch', '--state', join(scratchFolder(), 'state'), `${url}/o=bench??one`];
  const child = spawn(process.execPath, [...nodeFlags, join(import.meta.dirname, 'peak.js'), ...words]);
  const report = child.stderr.toArray();
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const next = async (): Promise<string> => {
    const { value, done } = await lines.next();
    if (done) throw new Error(`The command ended: ${(await report).join('')}`);
    return value;
  };
  while ((await next()) !== '{"type":"synced"}');
  const stop = async () => {
    child.kill();
    // Warnings may come before the figure.
    const text = (await report).join('');
    const [kilobytes] = /^\d+$/m.exec(text) ?? [];
    ok(kilobytes, `The command reported no peak: ${text}`);
    return (Number(kilobytes) * 1024) / 1e6;
  };
  return { next, stop };
}

/** Times each change from the call that makes it to the line that reports it. The state is saved meanwhile. */
async function delay(url: string): Promise<void> {
  const resolver = tree.library.createResolver({ policy: { allowPlaintext: true } });
  const { next, stop } = await follow(url);
  const delays: number[] = [];
  for (let index = 0; index < 300; index++) {
    await sleep(20);
    const values = `Change ${index}`;
    const changes = [{ operation: 'replace', attribute: 'title', values }] as const;
    delays.push(
      await milliseconds(async () => {
        const update = resolver.modify(`${url}/uid=user${index},o=bench`, changes, { credentials: ADMIN });
        const [line] = await Promise.all([next(), update]);
        ok(line.includes(`"${values}"`), 'Another change was reported');
      }),
    );
  }
  await Promise.all([stop(), resolver.close()]);
  const tail = (name: string, part: number) => `${name} ${figure(quantile(delays, part), ' ms')}`;
  row('watch: the delay of a change', spread(delays, ' ms'), tail('99th percentile', 0.99), tail('longest', 1));
}

/** RFC 4533's message for change number `serial`, which is to one of 1,000 entries. The first 1,000 add them. */
function changeOf(id: number, serial: number): Uint8Array {
  const [index, isNew] = [serial % 1000, serial < 1000];
  const uuid = Buffer.alloc(16);
  uuid.writeUInt32BE(index);
  const state = ber.sequence([
    ber.enumerated(isNew ? 1 : 2),
    ber.octets(uuid),
    ...(isNew ? [] : [ber.octets(`c${serial}`)]),
  ]);
  const title = ber.sequence([ber.octets('title'), ber.sequence([ber.octets(`Change ${serial}`)], 0x31)]);
  return ber.sequence([
    ber.integer(id),
    ber.sequence([ber.octets(`uid=user${index},o=bench`), ber.sequence([title])], 0x64),
    ber.sequence([ber.sequence([ber.octets(SYNC_STATE), ber.octets(state)])], 0xa0),
  ]);
}

/** A real server would take many minutes over a million updates. */
async function peakAfter(changes: number): Promise<string> {
  const total = 1000 + changes;
  const server = await startScripted(async ({ id, text }, socket) => {
    if (!text.includes(SYNC_REQUEST))
      return socket.write(
        Buffer.concat([replies.entry(id, '', [['supportedControl', [SYNC_REQUEST]]]), replies.result(id)]),
      );
    const refreshDone = [ber.octets(SYNC_INFO, 0x80), ber.octets(ber.sequence([ber.octets('c')], 0xa2), 0x81)];
    const synced = ber.sequence([ber.integer(id), ber.sequence(refreshDone, 0x79)]);
    // A watch also listens for renamed parents, of which there are none.
    if (text.includes('hasSubordinates')) return socket.write(synced);
    for (let start = 0; start < total; start += 1000) {
      const messages = Array.from({ length: 1000 }, (_, index) => changeOf(id, start + index));
      if (start === 0) messages.push(synced);
      if (!socket.write(Buffer.concat(messages))) await once(socket, 'drain');
    }
  });
  const { next, stop } = await follow(server.url, ...SMALL_HEAP);
  for (let serial = 1000; serial < total; serial++)
    ok((await next()).includes(`"Change ${serial}"`), 'A change was lost');
  const peak = await stop();
  await server.stop();
  return `${changes.toLocaleString('en')}: ${figure(peak, ' MB')}`;
}

export async function watch(): Promise<void> {
  const server = await startOpenLdap({
    ldifFile: writePeople(ENTRIES),
    suffix: 'o=bench',
    database: 'index objectClass,entryCSN,entryUUID eq\noverlay syncprov',
    logLevel: 'none',
  });
  await firstPass(server.url);
  await delay(server.url);
  await server.stop();
  row(
    'watch: peak memory, by number of changes',
    await peakAfter(100_000),
    await peakAfter(300_000),
    await peakAfter(1_000_000),
  );
}
