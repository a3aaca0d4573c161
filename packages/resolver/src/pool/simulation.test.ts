import { collect, QUIRKS, SimulatedClock, SimulatedServer, seeded } from '@ldapurl/testing';
import { expect, test } from 'vitest';
import { createEnvironment } from '../dispatch/environment.js';
import { ResolveError } from '../error.js';
import { resolverIn } from '../resolver.js';

// The whole resolver, on simulated time and sockets, under random calls and faults. A seed repeats its run exactly.

const SEEDS = Number(process.env.SIMULATION_SEEDS ?? 24);
const CALLS = 200;
const BIND_AGE_MS = 20_000;
const HOUR = 3_600_000;

function setUp(seed) {
  const random = seeded(seed);
  const pick = (items) => items[Math.floor(random() * items.length)];
  const clock = new SimulatedClock();
  const servers = ['a', 'b', 'c'].map((host) => new SimulatedServer(`ldap://${host}:389`, clock, pick([0.2, 2, 25])));
  for (const server of servers) server.quirk = pick(QUIRKS);
  const dial = async ({ server: { name } }, _rules, cancellation) => {
    const server = servers.find((each) => each.name === name);
    await cancellation.sleep(clock, 2 * server.latencyMs);
    return server.accept() ?? Promise.reject(new ResolveError('connect-failed', `${name} refuses`, { server: name }));
  };
  const policy = {
    allowPlaintext: true,
    maxBindAgeMs: BIND_AGE_MS,
    maxConnections: pick([undefined, undefined, 1, 4]),
  };
  const resolver = resolverIn(createEnvironment({ policy }, { dial, lookUp: async ({ host }) => [host] }, clock));
  /** Each password of the searching account, and when it was replaced. */
  const passwords = [{ password: servers[0].servicePassword, replacedAt: Number.POSITIVE_INFINITY }];
  return { random, pick, clock, servers, policy, resolver, passwords, calls: 0 };
}

function replacePassword({ clock, servers, passwords }) {
  passwords.at(-1).replacedAt = clock.now();
  passwords.push({ password: `service-${passwords.length}`, replacedAt: Number.POSITIVE_INFINITY });
  for (const server of servers) server.servicePassword = passwords.at(-1).password;
}

function startFault(world) {
  const { pick, random, clock, servers } = world;
  const server = pick([servers[0], ...servers]);
  const forAWhile = (start) => () => {
    start();
    clock.after(random() * 40_000, () => server.heal());
  };
  pick([
    () => server.cut('dropped'),
    () => server.cut('reset-on-use'),
    () => server.cut('closed'),
    () => server.cut('closed', 500),
    () => Object.assign(server, { quirk: pick(QUIRKS) }),
    forAWhile(() => server.freeze()),
    forAWhile(() => Object.assign(server, { isListening: false })),
    forAWhile(() => Object.assign(server, { isListening: false }).cut('closed')),
    forAWhile(() => Object.assign(server, { acceptsAtMost: 4 })),
    () => replacePassword(world),
  ])();
}

/** Makes one call, and checks its answer if it succeeds. */
async function call(world, isCalm) {
  const { pick, random, clock, servers, resolver, passwords } = world;
  const named = pick([servers, servers, [servers[0]]]);
  const at = (tail) => named.map(({ name }) => `${name}/${tail}`).join(' ');
  const account = pick([undefined, passwords.at(-1), passwords.at(isCalm ? -1 : -2)]);
  const controller = new AbortController();
  const cancelTimer = clock.after(isCalm ? HOUR : pick([20, 300, 5000, HOUR, HOUR]), () => controller.abort());
  const options = {
    signal: controller.signal,
    credentials: account && { dn: 'cn=service', password: account.password },
  };
  const number = world.calls++;
  const secret = `secret-${number}-`;
  const startedAt = clock.now();

  async function search() {
    const [count, pauseMs] = [pick([1, 1, 1, 60, 100, 320]), pick([0, 0, 0, 3000])];
    const url = at(`n=${count},o=${pick(['small', 'large'])}-${number}??sub`);
    const [isLeft, isNested, dns] = [random() < 0.1, random() < 0.3, []];
    for await (const { dn } of resolver.search(url, { ...options, pageSize: pick([undefined, undefined, 100]) })) {
      if (dns.push(dn) % 100 !== 1) continue;
      if (isLeft) return;
      if (isNested) for await (const _ of resolver.search(at('n=60,o=small??sub'), options));
      if (pauseMs) await clock.sleep(pauseMs);
    }
    expect(dns).toEqual(Array.from({ length: count }, (_, index) => `cn=${index}`));
  }
  async function logIn() {
    const password = `${pick(['right', 'right', 'wrong', 'right-slow'])}-${secret}`;
    const url = at(pick(['o=x??sub?(uid={user})', 'uid={user},o=x']));
    const { ok } = await resolver.authenticate(url, { user: 'ann', password }, options);
    expect(ok).toBe(password.startsWith('right'));
    // A direct bind that is rejected never comes to the searching account.
    return ok ? undefined : 'unbound';
  }
  const update = () =>
    resolver.modify(
      at('o=x'),
      [{ operation: 'replace', attribute: pick(['l', 'userPassword']), values: secret }],
      options,
    );

  const outcome = await pick([search, search, logIn, update])().finally(cancelTimer);
  // A password that has been replaced works for calls that start within the bind's age, and for no later one.
  if (account && outcome !== 'unbound') expect(startedAt).toBeLessThanOrEqual(account.replacedAt + BIND_AGE_MS);
}

/** Starts calls in bursts, and gives the code with which each ended. A failed assertion is thrown. */
async function runCalls(world, count, isCalm) {
  const { random, pick, clock } = world;
  const outcomes = [];
  const note = (error) => outcomes.push(error instanceof ResolveError ? error.code : (error ?? 'ok'));
  for (let started = 0; started < count; await clock.run(pick([1, 100, 1500, 6000]))) {
    if (!isCalm && random() < 0.5) startFault(world);
    for (let burst = pick([1, 1, 2, 20]); burst > 0 && started < count; burst--, started++)
      call(world, isCalm).then(note, note);
  }
  await clock.run(HOUR / 2, () => outcomes.length === count);
  expect(outcomes, 'no call hangs').toHaveLength(count);
  for (const outcome of outcomes) if (typeof outcome !== 'string') throw outcome;
  return outcomes;
}

test.each(Array.from({ length: SEEDS }, (_, seed) => seed))('seed %i', async (seed) => {
  const world = setUp(seed);
  const { clock, servers, resolver, policy } = world;
  expect(await runCalls(world, CALLS, false)).toContain('ok');

  await clock.run(HOUR);
  for (const server of servers) server.quirk = 'none';
  expect(new Set(await runCalls(world, 40, true)), 'it recovers by itself').toEqual(new Set(['ok']));

  const sent = servers.flatMap((server) => server.sent).flatMap((text) => text.match(/secret-\d+-/) ?? []);
  expect(sent.length, 'no password or update is sent twice').toBe(new Set(sent).size);
  expect(sent.length).toBeGreaterThan(CALLS / 20);
  for (const { mostSockets } of servers) expect(mostSockets).toBeLessThanOrEqual(policy.maxConnections ?? CALLS);

  const credentials = { dn: 'cn=service', password: servers[0].servicePassword };
  let lastSuccessAt;
  for (let round = 0; round < 60; round++) {
    const startedAt = clock.now();
    collect(resolver.search(`${servers[0].name}/o=x`, { credentials })).then(({ error }) => {
      if (!error) lastSuccessAt = startedAt;
    });
    await clock.run(BIND_AGE_MS / 30);
    if (round === 0) replacePassword(world);
  }
  expect(lastSuccessAt, 'a busy connection ages too').toBeLessThan(world.passwords.at(-2).replacedAt + BIND_AGE_MS);

  // It is closed in the middle of calls, and of checks on a server that hangs.
  servers[0].freeze();
  for (let count = 0; count < 20; count++) call(world, false).catch(() => {});
  await clock.run(2500);
  await resolver.close();
  await clock.run(9000);
  expect([servers.map(({ sockets }) => sockets.size), clock.timerCount], 'nothing is left').toEqual([[0, 0, 0], 0]);
});
