import { ok, strictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { ADMIN, ldifEntry, ldifUser, makeCertificates, startOpenLdap, USER_PASSWORD } from '@ldapurl/testing';
import { Client } from 'ldapts9';
import { BareSocket, bindBytes, searchBytes } from './bare.js';
import { type Build, besideRelease, perBuild, release, tree } from './builds.js';
import { type Call, compareCalls, SLICE } from './calls.js';
import { alternate, compareRates, milliseconds } from './measure.js';

const USERS = 1000;
const WIDTH = 32;
const SLICE_MS = 300;
const require = createRequire(import.meta.url);

/** Logs this user in, and returns the user's DN. */
type LogIn = (user: string, worker: number) => Promise<string | undefined>;

function rateOf(logIn: LogIn, width: number): () => Promise<number> {
  return async () => {
    const end = performance.now() + SLICE_MS;
    let count = 0;
    const work = async (_: unknown, worker: number) => {
      while (performance.now() < end) {
        const user = `user${(count++ * 7919) % USERS}`;
        ok((await logIn(user, worker))?.startsWith(`uid=${user},`), `${user} was not let in`);
      }
    };
    const time = await milliseconds(() => Promise.all(Array.from({ length: width }, work)));
    return (count / time) * 1000;
  };
}

/** Without TLS, beside a login written by hand: a search on one shared connection, then a bind on the worker's own. */
async function besideHandWritten(url: string): Promise<void> {
  const attributes = ['cn', 'mail'];
  const users = Array.from({ length: SLICE }, (_, index) => `user${(index * 7919) % USERS}`);

  const resolvers = perBuild(({ library }) => library.createResolver({ policy: { allowPlaintext: true } }));
  const logInWith = (build: Build): Call => {
    const [resolver, template] = [resolvers.of(build), `${url}/o=x?cn,mail?sub?(uid={user})`];
    return async (index) => {
      const claim = { user: users[index] as string, password: USER_PASSWORD };
      ok((await resolver.authenticate(template, claim, { credentials: ADMIN })).ok);
    };
  };
  const searcher = new Client({ url });
  const binders = Array.from({ length: WIDTH }, () => new Client({ url }));
  await searcher.bind(ADMIN.dn, ADMIN.password);
  const bareSearcher = new BareSocket(url);
  const bareBinders = Array.from({ length: WIDTH }, () => new BareSocket(url));
  await bareSearcher.send(bindBytes(ADMIN.dn, ADMIN.password));
  const searches = users.map((user) => searchBytes('o=x', user, attributes));
  const binds = users.map((user) => bindBytes(`uid=${user},o=x`, USER_PASSWORD));
  const peers: Record<string, Call> = {
    'ldapts 9': async (index, worker) => {
      const filter = `(uid=${users[index]})`;
      const { searchEntries } = await searcher.search('o=x', { filter, attributes, sizeLimit: 2 });
      strictEqual(searchEntries.length, 1);
      await (binders[worker] as Client).bind(searchEntries[0]?.dn as string, USER_PASSWORD);
    },
    'bare socket': async (index, worker) => {
      strictEqual(await bareSearcher.send(searches[index] as Buffer), 1);
      await (bareBinders[worker] as BareSocket).send(binds[index] as Buffer);
    },
  };

  for (const width of [1, WIDTH]) {
    const work = `A login without TLS, ${width} at a time`;
    await compareCalls(work, width, logInWith(tree), release ? { release: logInWith(release) } : peers);
  }
  await Promise.all([...resolvers.all, bareSearcher, ...bareBinders].map((each) => each.close()));
  await Promise.all([searcher, ...binders].map((client) => client.unbind()));
}

export async function login(): Promise<void> {
  const tls = makeCertificates();
  const ldif = ldifEntry('o=x') + Array.from({ length: USERS }, (_, index) => ldifUser(`user${index}`)).join('');
  const server = await startOpenLdap({ tls, ldif, database: 'index objectClass,uid eq', logLevel: 'none' });
  await besideHandWritten(server.url);
  const [url, tlsOptions, attributes] = [server.ldapsUrl, { ca: readFileSync(tls.ca) }, ['cn', 'mail']];

  const resolvers = perBuild(({ library }) => library.createResolver({ policy: tlsOptions }));
  const logInWith = (build: Build): LogIn => {
    const resolver = resolvers.of(build);
    return async (user) => {
      const claim = { user, password: USER_PASSWORD };
      const outcome = await resolver.authenticate(`${url}/o=x?cn,mail?sub?(uid={user})`, claim, { credentials: ADMIN });
      return outcome.ok ? outcome.entry.dn : undefined;
    };
  };
  const LdapAuth = require('ldapauth-fork');
  const search = { searchBase: 'o=x', searchFilter: '(uid={{username}})', searchAttributes: attributes };
  // One instance sends all its binds down one connection, and slapd then leaves most unanswered. So each worker has
  // its own instance.
  const settings = { url, tlsOptions, bindDN: ADMIN.dn, bindCredentials: ADMIN.password, ...search };
  const forks = Array.from({ length: release ? 0 : WIDTH }, () => new LdapAuth({ ...settings }));
  const calls = forks.map((auth) => promisify(auth.authenticate.bind(auth)));
  const fork: LogIn = async (user, worker) => (await calls[worker]?.(user, USER_PASSWORD))?.dn;
  const account = { ldapOpts: { url, tlsOptions }, adminDn: ADMIN.dn, adminPassword: ADMIN.password, attributes };
  const simple: LogIn = async (username) => {
    const user = { userSearchBase: 'o=x', usernameAttribute: 'uid', username, userPassword: USER_PASSWORD };
    return (await require('ldap-authentication').authenticate({ ...account, ...user })).dn;
  };

  for (const width of [1, WIDTH]) {
    const work = `Logins over TLS, ${width} at a time`;
    if (release) {
      const timeOfEach = async (build: Build) => 1e6 / (await rateOf(logInWith(build), width)());
      await besideRelease(work, 31, timeOfEach, { unit: ' µs', warmUps: 15 });
      continue;
    }
    // The third contender makes two TLS handshakes for each login, and its garbage would slow the next contender.
    for (const [name, peer, rounds] of [
      ['ldapauth-fork', fork, 31],
      ['ldap-authentication', simple, 5],
    ] as const) {
      const contenders = { ours: rateOf(logInWith(tree), width), theirs: rateOf(peer, width) };
      await alternate(rounds >> 1, contenders);
      const rates = await alternate(rounds, contenders);
      compareRates(work, rates.ours, name, rates.theirs);
    }
  }
  await Promise.all([
    ...resolvers.all.map((resolver) => resolver.close()),
    ...forks.map((auth) => promisify(auth.close.bind(auth))()),
  ]);
  await server.stop();
}
