import { SimulatedClock, SimulatedServer, seeded } from '@ldapurl/testing';
import { describe, expect, test } from 'vitest';
import { createEnvironment } from '../dispatch/environment.js';
import { ResolveError } from '../error.js';
import { resolverIn } from '../resolver.js';

// The pool's rules, one case at a time, on the simulated time and sockets of simulation.test.ts.

const SEEDS = Number(process.env.SIMULATION_SEEDS ?? 24);
const MINUTE = 60_000;
const SERVICE = { dn: 'cn=service', password: 'service-0' };
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const codes = (outcomes) => outcomes.map(({ code }) => code);
const sentWith = (servers, part) => servers.flatMap(({ sent }) => sent).filter((text) => text.includes(part));

/** Each server's host and address is `s` and its place. `setUpTrips` are those of opening a connection: StartTLS makes 4. */
function setUp(members, policy = {}) {
  const clock = new SimulatedClock();
  const servers = members.map(({ roundTripMs = 1, ...traits }, index) =>
    Object.assign(new SimulatedServer(`s${index}`, clock, roundTripMs / 2), { setUpTrips: 1 }, traits),
  );
  const world = { clock, servers, dns: {}, dials: 0, hosts: servers.map(({ name }) => name) };
  const dial = async ({ address, server: { name } }, { connectTimeoutMs }, cancellation) => {
    const server = servers.find((each) => each.name === address);
    const neededMs = server?.isUnreachable ? MINUTE : server ? server.setUpTrips * 2 * server.latencyMs : 1;
    world.dials++;
    await cancellation.sleep(clock, Math.min(neededMs, connectTimeoutMs));
    if (neededMs > connectTimeoutMs) throw new ResolveError('connect-timeout', `${name} is silent`, { server: name });
    return server?.accept() ?? Promise.reject(new ResolveError('connect-failed', `${name} refuses`, { server: name }));
  };
  const lookUp = async ({ host }) => {
    if (world.dnsMs) await clock.sleep(world.dnsMs);
    return world.dns[host] ?? [host];
  };
  const network = { dial, lookUp };
  const resolver = resolverIn(createEnvironment({ policy: { allowPlaintext: true, ...policy } }, network, clock));
  const at = (tail, hosts = world.hosts) => hosts.map((host) => `ldap://${host}/${tail}`).join(' ');
  const logIn = async (tail, options, password = 'right') => {
    expect((await resolver.authenticate(at(tail), { user: 'ann', password }, options)).ok).toBe(true);
  };
  const kinds = {
    login: (options, password) => logIn('o=x??sub?(uid={user})', { credentials: SERVICE, ...options }, password),
    direct: (options, password) => logIn('uid={user},o=x', options, password),
    async search({ count = 1, hosts, ...options }) {
      const dns = [];
      for await (const { dn } of resolver.search(at(`n=${count},o=small??sub`, hosts), options)) dns.push(dn);
      expect(dns).toHaveLength(count);
    },
  };

  /** Starts a call, and gives the object that gets its code and duration. */
  function start(kind, { limitMs = 5000, password, ...options } = {}) {
    const [controller, startedAt, outcome] = [new AbortController(), clock.now(), {}];
    const cancelTimer = clock.after(limitMs, () => controller.abort());
    const end = (error) => {
      cancelTimer();
      Object.assign(outcome, { code: error ? (error.code ?? error.message) : 'ok', ms: clock.now() - startedAt });
    };
    kinds[kind]({ signal: controller.signal, ...options }, password).then(end, end);
    return outcome;
  }
  async function finish(outcomes) {
    await clock.run(60 * MINUTE, () => outcomes.every(({ code }) => code));
    return outcomes;
  }
  async function inTurn(count, kind, { gapMs = 100, ...options } = {}) {
    const outcomes = [];
    for (; outcomes.length < count; await clock.run(gapMs)) outcomes.push(...(await finish([start(kind, options)])));
    return outcomes;
  }
  return Object.assign(world, { resolver, at, start, finish, inTurn });
}

describe("a real request's outcome decides a server's health", () => {
  test.each([
    ['dead', 'direct'],
    ['dead', 'login'],
    ['dead', 'search'],
    ['frozen', 'direct'],
    ['frozen', 'login'],
    ['frozen', 'search'],
  ])('a proxy whose back end is %s fails at most the first %s', async (backEnd, kind) => {
    const outcomes = await setUp([{ backEnd }, {}]).inTurn(15, kind, { gapMs: 1500 });
    expect(codes(outcomes).slice(kind === 'direct' ? 1 : 0)).toEqual(times(kind === 'direct' ? 14 : 15, () => 'ok'));
  });

  test.each(['dead', 'frozen'])('a proxy whose back end stays %s fails no later direct bind', async (backEnd) => {
    const outcomes = await setUp([{ backEnd }, {}]).inTurn(30, 'direct', { gapMs: 30_000 });
    expect(codes(outcomes).slice(1)).toEqual(times(29, () => 'ok'));
  });

  test('a frozen proxy that answers the check gets no password while one is overdue', async () => {
    const { start, finish, clock } = setUp([{ backEnd: 'frozen', refusesAnonymous: true }, {}]);
    const outcomes = [];
    for (; outcomes.length < 15; await clock.run(1100)) outcomes.push(start('direct', { limitMs: MINUTE }));
    expect(codes(await finish(outcomes))).toEqual(['idle-timeout', ...times(14, () => 'ok')]);
  });

  test('a server that once failed is tried beside one that hangs', async () => {
    const { inTurn, servers, clock } = setUp([{ backEnd: 'dead' }, { backEnd: 'dead' }]);
    await inTurn(1, 'login');
    for (const server of servers) server.heal();
    servers[0].freeze();
    await clock.run(100);
    expect(codes(await inTurn(5, 'login'))).toEqual(times(5, () => 'ok'));
  });

  test.each([80, 1, 11, 53])("result %i for the searching account's bind fails over", async (code) => {
    const outcomes = await setUp([{ serviceBindFault: { code } }, {}]).inTurn(20, 'login', { gapMs: 9000 });
    expect(codes(outcomes)).toEqual(times(20, () => 'ok'));
  });

  test("a 53 that names the account's state is about the account", async () => {
    const { inTurn, servers } = setUp([{ serviceBindFault: { code: 53, message: 'Account is disabled' } }, {}]);
    expect(codes(await inTurn(5, 'login'))).toEqual(times(5, () => 'bind-failed'));
    expect(sentWith(servers, 'cn=service')).toHaveLength(1);
  });

  test.each(['direct', 'login', 'search'])('a proxy that accepts and never serves fails no %s', async (kind) => {
    const { inTurn, servers } = setUp([{}, {}]);
    servers[0].freeze();
    const outcomes = await inTurn(15, kind, { gapMs: 9000 });
    expect(codes(outcomes)).toEqual(times(15, () => 'ok'));
    expect(outcomes.filter(({ ms }) => ms > 100)).toHaveLength(1);
  });
});

describe('a list is never worse than its best member', () => {
  test.each([
    ['a bind of 2.5 s', { serviceBindMs: 2500 }],
    ['StartTLS at 400 ms', { roundTripMs: 400, setUpTrips: 4 }],
  ])('two servers with %s answer every login', async (_, member) => {
    const { inTurn, servers } = setUp([member, member]);
    expect(codes(await inTurn(10, 'login'))).toEqual(times(10, () => 'ok'));
    expect(servers[0].accepted + servers[1].accepted).toBeLessThanOrEqual(8);
  });

  test.each([1, 2])(
    '%i servers that are 1,050 ms away take two round trips for a login, and no new connection',
    async (count) => {
      const world = setUp(times(count, () => ({ roundTripMs: 1050, setUpTrips: 4 })));
      await world.inTurn(3, 'login', { limitMs: MINUTE });
      const { accepted } = world.servers[0];
      expect(await world.inTurn(8, 'login')).toEqual(times(8, () => ({ code: 'ok', ms: 2100 })));
      expect(world.servers[0].accepted).toBe(accepted);
    },
  );

  test('a first server that is 3 s away does not get its place back', async () => {
    const outcomes = await setUp([{ roundTripMs: 3000 }, {}]).inTurn(20, 'login', { gapMs: 9000 });
    expect(outcomes.slice(1).filter(({ ms }) => ms > 100)).toEqual([]);
  });

  test('a slow bind does not lengthen the time in which a hang is noticed', async () => {
    const { inTurn, servers, clock } = setUp([{ serviceBindMs: 2500 }, {}]);
    await inTurn(1, 'login');
    await clock.run(45_000);
    servers[0].freeze();
    expect(codes(await inTurn(1, 'login'))).toEqual(['ok']);
  });

  describe.each([0, 1500, 2500, 8000, 20_000])('a service password whose rejection takes %i ms', (serviceBindMs) => {
    test.each([1, 2, 3, 6])('is sent at most 4 times in 30 minutes to %i servers', async (count) => {
      const { start, clock, servers } = setUp(times(count, () => ({ serviceBindMs, servicePassword: 'new' })));
      const outcomes = [];
      for (; clock.now() < 29 * MINUTE; await clock.run(clock.now() < MINUTE ? 700 : 20_000))
        outcomes.push(start('login'), start('login', { limitMs: 1200 }));
      expect(new Set(codes(outcomes))).toContain('bind-failed');
      expect(sentWith(servers, SERVICE.password)).toHaveLength(4);
    });
  });

  const FAULTS = {
    frozen: (server) => server.freeze(),
    unreachable: (server) => Object.assign(server, { isUnreachable: true }).cut('dropped'),
    stopped: (server) => Object.assign(server, { isListening: false }).cut('closed'),
    deadBackEnd: (server) => Object.assign(server, { backEnd: 'dead' }),
    frozenBackEnd: (server) => Object.assign(server, { backEnd: 'frozen' }),
  };

  async function play(members, calls, extraMs = 0) {
    const { clock, servers, start, finish } = setUp(members);
    for (const server of servers) if (server.fault) clock.after(server.failsAt, () => FAULTS[server.fault](server));
    const outcomes = [];
    for (const [index, { gapMs, kind }] of calls.entries()) {
      if (gapMs) await clock.run(gapMs);
      outcomes.push(start(kind, { limitMs: 5000 + extraMs, password: `right-${index}-` }));
    }
    await finish(outcomes);
    const isLost = (index) => servers.some((server) => server.fault && sentWith([server], `right-${index}-`).length);
    return { outcomes, isLost, answered: codes(outcomes).filter((code) => code === 'ok').length };
  }

  test.each(times(SEEDS, (seed) => seed))('under any mix of delays, seed %i', async (seed) => {
    const random = seeded(seed);
    const pick = (items) => items[Math.floor(random() * items.length)];
    random();
    const members = times(pick([2, 2, 3, 4]), () => ({
      roundTripMs: pick([1, 1, 50, 400, 900, 1050, 3000]),
      setUpTrips: pick([1, 4]),
      serviceBindMs: pick([0, 0, 900, 2500, 20_000]),
      fault: pick([undefined, pick(Object.keys(FAULTS))]),
      failsAt: pick([0, random() * MINUTE]),
    }));
    pick(members).fault = undefined;
    const calls = times(40, () => ({
      gapMs: pick([0, 0, 100, 1500, 6000, 20_000]),
      kind: pick(['login', 'direct', 'search']),
    }));
    let best = { answered: -1 };
    for (const [place, member] of members.entries()) {
      const alone = member.fault ? best : { place, ...(await play([member], calls)) };
      if (alone.answered > best.answered) best = alone;
    }
    // The allowance. Each earlier member costs a second. One that falls silent costs two, and the seven round trips by
    // which the deadlines of a request and of a check are longer.
    const costOf = ({ fault, roundTripMs }) => (fault ? 2000 + 7 * roundTripMs : 1000);
    const { roundTripMs, setUpTrips, serviceBindMs } = members[best.place];
    const isSlow = (setUpTrips + 1) * roundTripMs + serviceBindMs > 1000;
    // A later member counts only if the best is itself so slow that it can lose its place.
    const earlier = members.filter((_, place) => place < best.place || (isSlow && place > best.place));
    // If another has had the calls so far, the best has yet to open its two connections.
    const openingMs = earlier.length > 0 ? 2 * (setUpTrips + 1) * roundTripMs + serviceBindMs : 0;
    const allowanceMs = earlier.reduce((sum, member) => sum + costOf(member), openingMs);
    const list = await play(members, calls, allowanceMs);
    const missed = list.outcomes
      .map((outcome, index) => ({ index, ...calls[index], ...outcome, alone: best.outcomes[index] }))
      .filter(({ index, code, alone }) => code !== 'ok' && alone.code === 'ok' && !list.isLost(index));
    expect(missed.map((each) => JSON.stringify(each)).join(), JSON.stringify([best.place, members])).toBe('');
  });
});

describe('a name is a list of addresses', () => {
  test.each(['direct', 'login', 'search'])('after a move, the old address gets no %s', async (kind) => {
    const world = Object.assign(setUp([{}, {}], { maxBindAgeMs: 5000 }), { hosts: ['name'], dns: { name: ['s0'] } });
    const outcomes = await world.inTurn(10, kind, { gapMs: 500 });
    world.dns.name = ['s1'];
    outcomes.push(...(await world.inTurn(10, kind, { gapMs: 500 })));
    const { length } = world.servers[0].sent;
    outcomes.push(...(await world.inTurn(10, kind, { gapMs: 500 })));
    expect([length > 0, world.servers[0].sent.length]).toEqual([true, length]);
    expect(codes(outcomes)).toEqual(times(30, () => 'ok'));
  });

  test.each([{ isListening: false }, { isUnreachable: true }])(
    'a denied address is not waited for, after %o',
    async (first) => {
      const world = setUp([{ ...first, name: '10.0.0.1' }, {}], { denyHosts: ['10.0.0.2'] });
      Object.assign(world, { hosts: ['name', 's1'], dns: { name: ['10.0.0.1', '10.0.0.2'], s1: ['10.0.0.3'] } });
      world.servers[1].name = '10.0.0.3';
      expect(codes(await world.inTurn(3, 'search'))).toEqual(times(3, () => 'ok'));
      expect(world.dials).toBeLessThan(8);
    },
  );

  test('slow DNS holds a call up for a second at most', async () => {
    const world = setUp([{}], { maxBindAgeMs: 2000 });
    await world.inTurn(1, 'search');
    world.dnsMs = 10_000;
    const outcomes = await world.inTurn(24, 'search', { gapMs: 1000 });
    expect(outcomes.filter(({ code, ms }) => code !== 'ok' || ms > 1010)).toEqual([]);
  });

  describe.each([0, 3])('if the first of two freezes after %i calls', (before) => {
    test.each(['direct', 'login', 'search'])('every %s is answered', async (kind) => {
      const world = Object.assign(setUp([{}, {}]), { hosts: ['name'], dns: { name: ['s0', 's1'] } });
      await world.inTurn(before, kind);
      world.servers[0].freeze();
      const outcomes = await world.inTurn(10, kind, { gapMs: 9000 });
      expect(codes(outcomes)).toEqual(times(10, () => 'ok'));
      expect(outcomes.filter(({ ms }) => ms > 100)).toHaveLength(1);
    });
  });
});

describe('limits belong to the server', () => {
  test('24 paused searches under two identities hold at most 12 threads', async () => {
    const { resolver, at, clock, servers } = setUp([{}]);
    let started = 0;
    for (let index = 0; index < 24; index++, await clock.run(100)) {
      const credentials = { dn: `cn=user${index % 2}`, password: 'right' };
      const entries = resolver.search(at('n=140,o=large??sub'), { credentials })[Symbol.asyncIterator]();
      entries.next().then(() => started++);
    }
    expect([started, [...servers[0].sockets].filter((socket) => socket.holdsThread).length]).toEqual([24, 12]);
  });

  test('3,000 users in turn leave 100 sockets', async () => {
    const { start, finish, servers } = setUp([{}]);
    for (let index = 0; index < 3000; index++)
      await finish([start('search', { credentials: { dn: `cn=user${index}`, password: 'right' } })]);
    expect([servers[0].accepted, servers[0].sockets.size]).toEqual([3000, 100]);
  });

  test('2,000 dead hosts, each named once, get few checks', async () => {
    const world = setUp([{}]);
    for (let index = 0; index < 2000; index++)
      await world.finish([world.start('search', { hosts: [`dead${index}`, 's0'] })]);
    world.dials = 0;
    await world.clock.run(11 * MINUTE);
    expect(world.dials, '32 at a time, and ever less often').toBeLessThan(32 * 100);
    world.dials = 0;
    await world.clock.run(10 * MINUTE);
    expect([world.dials, world.clock.timerCount]).toEqual([0, 0]);
  });
});

describe.each([0, 1, 12])('a waiting call does not outlive the evidence, with %i connections open', (open) => {
  test.each([undefined, SERVICE])('600 paged searches fail within two time-outs, as %o', async (credentials) => {
    const { start, finish, servers } = setUp([{}], { idleTimeoutMs: 1000 });
    const search = () => start('search', { pageSize: 100, credentials, limitMs: 10 * MINUTE });
    await finish(times(open, search));
    servers[0].freeze();
    const outcomes = await finish(times(600, search));
    expect(new Set(codes(outcomes))).toEqual(new Set(['idle-timeout']));
    expect(Math.max(...outcomes.map(({ ms }) => ms))).toBeLessThan(2100);
  });
});

test.each([1, 2])(
  'on %i servers, ten logins with {user} in the DN make ten binds, and a list one more',
  async (count) => {
    const { inTurn, servers } = setUp(times(count, () => ({})));
    expect(codes(await inTurn(10, 'direct'))).toEqual(times(10, () => 'ok'));
    expect(servers.flatMap(({ sent }) => sent).filter((text) => /^\x30.\x02\x01.\x60/s.test(text))).toHaveLength(
      9 + count,
    );
  },
);

describe('four searches at once', () => {
  async function rounds(member) {
    const { start, finish, servers } = setUp([member]);
    const slowest = [];
    while (slowest.length < 10)
      slowest.push(Math.max(...(await finish(times(4, () => start('search')))).map(({ ms }) => ms)));
    return { slowest, accepted: servers[0].accepted };
  }

  test('spread over connections after a stall', async () => {
    const { slowest, accepted } = await rounds({ overlapStallMs: 100 });
    expect([slowest[0] > 100, slowest.slice(2), accepted]).toEqual([true, times(8, () => 1), 4]);
  });

  test('keep sharing one connection to a distant server', async () => {
    expect(await rounds({ roundTripMs: 200 })).toEqual({ slowest: [400, ...times(9, () => 200)], accepted: 1 });
  });
});
