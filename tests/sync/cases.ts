import { createResolver } from '@ldapurl/resolver';
import { watch } from '@ldapurl/sync';
import { ldifChildren, ldifEntry, seeded, startFirewall } from '@ldapurl/testing';
import { eventually, started } from '@ldapurl/testing/vitest';
import { expect, onTestFinished, test } from 'vitest';

// What a watch must do on every server.

/** The entries below `o=x`. The URL selects those in `ou=in` that have `sn: y`, which no container has. */
export const ENTRIES = [
  ...['ou=in', 'ou=out', 'ou=c,ou=in', 'ou=d,ou=out'].map((name) => ldifEntry(`${name},o=x`)),
  ...['ou=in', 'ou=c,ou=in', 'ou=d,ou=out'].map((name) => ldifChildren(`${name},o=x`, 3, { sn: 'y' })),
].join('');
export const SELECTION = '/ou=in,o=x?sn,description?sub?(sn=y)';

const sorted = (entries) => [...entries].map((entry) => JSON.stringify(entry)).sort();

export async function collect(changes) {
  const all = [];
  for await (const change of changes) all.push(change);
  return all;
}

export function apply(copy, change) {
  if (change.type === 'upsert') copy.set(change.id, change.entry);
  if (change.type === 'delete') expect(copy.delete(change.id)).toBe(true);
}

/** A resolver for this test, and ways to change, watch and check the server's entries. */
export function clientOf(server, policy = {}) {
  const resolver = createResolver({ policy: { allowPlaintext: true, ...policy } });
  onTestFinished(() => resolver.close());
  const options = { credentials: server.admin };
  const at = (name) => `${server.url}/${name},o=x`;
  const url = server.url + SELECTION;
  const expectCurrent = async (copy, of = url) =>
    expect(sorted(copy.values())).toEqual(sorted(await resolver.search(of, options).toArray()));
  return {
    resolver,
    options,
    url,
    expectCurrent,
    add: (name, sn = 'y') =>
      resolver.add(at(name), { objectClass: ['device', 'extensibleObject'], cn: /=(\w+)/.exec(name)[1], sn }, options),
    set: (name, attribute, value) =>
      resolver.modify(at(name), [{ operation: 'replace', attribute, values: [value] }], options),
    remove: (name) => resolver.delete(at(name), options),
    move: (name, rdn, parent) => resolver.rename(at(name), { rdn, parent: parent && `${parent},o=x` }, options),
    async once(copy, state) {
      const changes = watch(resolver, url, { ...options, state, once: true });
      const events = await collect(changes);
      for (const change of events) apply(copy, change);
      return { types: events.map(({ type }) => type), state: changes.state() };
    },
    /** Applies changes in the background. */
    follow(urls = url, { copy = new Map(), state = undefined } = {}) {
      const stop = new AbortController();
      const [types, warnings] = [[], []];
      const changes = watch(resolver, urls, {
        ...options,
        state,
        signal: stop.signal,
        onWarning: (each) => warnings.push(each),
      });
      const ended = (async () => {
        for await (const change of changes) {
          apply(copy, change);
          types.push(change.type);
        }
      })().catch((error) => error);
      const until = (check) => Promise.race([eventually(check), ended.then((error) => Promise.reject(error))]);
      return {
        copy,
        types,
        warnings,
        ended,
        synced: (count = 1) =>
          until(() => expect(types.filter((type) => type === 'synced').length).toBeGreaterThanOrEqual(count)),
        current: (of = url) => until(() => expectCurrent(copy, of)),
        async stop() {
          stop.abort();
          expect(await ended).toMatchObject({ code: 'aborted' });
          return { copy, state: changes.state() };
        },
      };
    },
  };
}

const times = (count, type) => Array(count).fill(type);

/** Each update, and the changes that it must cause. */
const UPDATES = [
  ['an addition', (client) => client.add('cn=new,ou=in'), ['upsert']],
  ['a new value', (client) => client.set('cn=0,ou=in', 'description', 'é'), ['upsert']],
  ['a value that the URL does not ask for', (client) => client.set('cn=0,ou=in', 'l', 'Oslo'), []],
  ['leaving the filter', (client) => client.set('cn=0,ou=in', 'sn', 'n'), ['delete']],
  ['entering the filter', (client) => client.set('cn=0,ou=in', 'sn', 'y'), ['upsert']],
  ['a rename', (client) => client.move('cn=1,ou=in', 'cn=one'), ['upsert']],
  ['leaving the scope', (client) => client.move('cn=one,ou=in', 'cn=one', 'ou=out'), ['delete']],
  ['entering the scope', (client) => client.move('cn=one,ou=out', 'cn=1', 'ou=in'), ['upsert']],
  ['a deletion', (client) => client.remove('cn=new,ou=in'), ['delete']],
  ['a renamed subtree', (client) => client.move('ou=c,ou=in', 'ou=e'), times(3, 'upsert')],
  ['a subtree that enters', (client) => client.move('ou=d,ou=out', 'ou=d', 'ou=in'), times(3, 'upsert')],
  ['a subtree that leaves', (client) => client.move('ou=e,ou=in', 'ou=e', 'ou=out'), times(3, 'delete')],
  ['a first child', (client) => client.add('cn=child,cn=2,ou=in'), ['upsert']],
  ['a rename of its parent', (client) => client.move('cn=2,ou=in', 'cn=two'), times(2, 'upsert')],
];

/** `start` gives a server that has `ENTRIES`, with its `admin`. */
export function testWatching(start, { seeds }) {
  test('each kind of update reaches a running watch, and one that resumes from a state', async () => {
    const client = clientOf(await started(start()));
    const live = client.follow();
    await live.synced();
    expect(live.types.splice(0)).toEqual([...times(6, 'upsert'), 'synced']);
    const copy = new Map();
    let last = await client.once(copy);
    for (const [name, update, expected] of UPDATES) {
      await update(client);
      await live.current();
      expect(
        live.types.splice(0).filter((type) => type !== 'synced'),
        name,
      ).toEqual(expected);
      last = await client.once(copy, last.state);
      expect(last.types, name).toEqual([...expected, 'synced']);
      await client.expectCurrent(copy);
    }
    expect(live.warnings).toEqual([]);
  });

  test.each(['sub', 'one'])('a base that is renamed away is an error, as it is for a search (%s)', async (scope) => {
    const client = clientOf(await started(start()));
    const live = client.follow(client.url.replace('sub', scope));
    await live.synced();
    await client.move('ou=in', 'ou=gone');
    expect(await live.ended).toMatchObject({ resultCode: 32 });
    await expect(client.once(new Map())).rejects.toMatchObject({ resultCode: 32 });
  });

  test.each(seeds)(
    'after random updates, cuts, restarts and resumptions the copy equals a search (seed %i)',
    async (seed) => {
      const random = seeded(seed);
      const pick = (list) => list[Math.floor(random() * list.length)];
      const server = await started(start());
      const firewall = await started(startFirewall(server.port));
      let client = clientOf(server);
      const watcher = clientOf(server);
      let live = watcher.follow(firewall.url + SELECTION);
      let restarts = 0;
      for (let step = 1; step <= 120; step++) {
        const all = await client.resolver
          .search(`${server.url}/o=x?1.1?sub?(objectClass=device)`, client.options)
          .toArray();
        const names = all.map(({ dn }) => dn.slice(0, -',o=x'.length)).sort();
        const isBelow = (name, top) => name === top || name.endsWith(`,${top}`);
        const name = pick(names.filter((each) => each.includes(',')));
        const parent = pick(names.filter((each) => !isBelow(each, name)));
        const isLeaf = names.filter((each) => isBelow(each, name)).length === 1;
        const chance = random();
        if (chance < 0.2) await client.add(`cn=n${step},${parent}`, pick(['y', 'y', 'n']));
        else if (chance < 0.4) await client.set(name, 'description', `d${step}`);
        else if (chance < 0.55) await client.set(name, 'sn', pick(['y', 'n']));
        else if (chance < 0.75) await client.move(name, `${name.slice(0, 2)}=m${step}`, parent);
        else if (chance < 0.85) await (isLeaf && client.remove(name));
        else if (chance < 0.92) firewall.reset();
        else if (chance < 0.97) live = watcher.follow(firewall.url + SELECTION, await live.stop());
        else if (restarts++ < 2) {
          await server.restart();
          client = clientOf(server);
        }
        if (step % 10 === 0) await live.current();
      }
    },
  );
}
