import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { collect, ldifEntry, makeCertificates, startOpenLdap, USER_PASSWORD } from '@ldapurl/testing';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { createResolver } from '../index.js';

const tls = makeCertificates();
const ANN = 'uid=ann,ou=People,o=x';
const ADMINS = 'cn=admins,ou=Groups,o=x';
const user = (dn, more) => ldifEntry(dn, { userPassword: USER_PASSWORD, sn: 'Lee', title: 'Cook', ...more });
const ldif = [
  ldifEntry('o=x'),
  ...['People', 'Disabled', 'Hidden', 'Groups', 'Links'].map((ou) => ldifEntry(`ou=${ou},o=x`)),
  user(ANN, { seeAlso: ADMINS, description: 'private' }),
  user('uid=cy,ou=People,o=x', { title: 'Pilot', description: 'private' }),
  user('uid=bo,ou=Disabled,o=x', { description: 'private' }),
  user('uid=di,ou=Hidden,o=x'),
  ldifEntry(ADMINS, { objectClass: 'groupOfUniqueNames', uniqueMember: ANN }),
  ldifEntry('cn=unix,ou=Groups,o=x', { memberUid: 'ann' }),
  ldifEntry('cn=link,ou=Links,o=x', { aliasedObjectName: ANN }),
].join('');
const database = [
  'dn.subtree="ou=Hidden,o=x" by users read by * auth',
  'attrs=description by users read',
  '* by * read',
]
  .map((rule) => `access to ${rule}`)
  .join('\n');
const server = await startOpenLdap({ tls, ldif, database, suffix: 'o=x' });
const resolver = createResolver({ policy: { ca: readFileSync(tls.ca) } });
afterAll(resolver.close);
afterAll(server.stop);

const at = (tail) => `${server.ldapsUrl}/${tail}`;
const asUser = (name) => ({ values: { user: name } });
async function finds(url, options, through = resolver) {
  const { dns, error } = await collect(through.search(url, options));
  return !error && dns.length > 0;
}
const admits = (url, name, options) =>
  resolver.authenticate(url, { user: name, password: USER_PASSWORD }, options).then(
    ({ ok }) => ok,
    () => false,
  );

async function diagnose(url, options, through = resolver) {
  const diagnosis = await through.diagnose(url, options);
  const step = (name) => diagnosis.steps.find((each) => each.name === name);
  return { ...diagnosis, step, cause: diagnosis.steps.find(({ status }) => status === 'error')?.message };
}

test.each([
  ['ou=People,o=x??sub?(uid={user})', asUser('bo'), 'The user is at uid=bo,ou=Disabled,o=x'],
  ['o=x??one?(uid={user})', asUser('bo'), 'The user is at uid=bo,ou=Disabled,o=x'],
  ['ou=People,o=x?uid', { as: 'apache', ...asUser('bo') }, 'The user is at uid=bo,ou=Disabled,o=x'],
  ['uid={user},ou=People,o=x', asUser('bo'), 'There is uid=bo,ou=Disabled,o=x'],
  ['uid={user},ou=People,o=x', asUser('anna'), 'has uid=ann below'],
  ['ou=Peple,o=x??one?(uid={user})', {}, 'has ou=People below'],
  ['o=x??sub?(uidd={user})', {}, 'it has uid'],
  ['ou=Links,o=x??one?(uid={user})', asUser('ann'), 'does not follow aliases'],
  ['uid=anna,ou=People,o=x', {}, 'has uid=ann below'],
  ['uid=bo,ou=People,o=x', {}, 'There is uid=bo,ou=Disabled,o=x'],
])('%s gets no URL that takes in someone else', async (tail, options, words) => {
  const { cause, suggestion } = await diagnose(at(tail), options);
  expect([cause, suggestion]).toEqual([expect.stringContaining(words), undefined]);
});

test('a URL on a config line keeps its search, and the rest of the line is never shown', async () => {
  const group = await diagnose(`memberURL: ${at('o=x??one?(uid=bo)')}`);
  expect([group.ok, group.suggestion]).toEqual([false, undefined]);
  for (const tail of ['o=x?sub?(uid=ann)', 'o=x?uid?sub?(uid=ann', 'ou=Peple,o=x', 'o=x?uid'])
    for (const line of [`tool -p hunter2 "${at(tail)}" hunter2`, `AuthLDAPURL "${at(tail)}" # hunter2`])
      expect(JSON.stringify(await diagnose(line))).not.toContain('hunter2');
  expect((await diagnose(`tool -p hunter2 "${at('o=x?sub?(uid=ann)')}"`)).suggestion).toBe(at('o=x??sub?(uid=ann)'));
});

test('a login URL without TLS gets a warning, whose advice works', async () => {
  const url = `${server.url}/o=x??sub?(uid={user})`;
  expect((await diagnose(url)).step('tls')).toMatchObject({
    status: 'warning',
    message: expect.stringMatching(/login will be refused.*StartTLS/),
  });
  expect([await admits(url, 'ann'), await admits(url, 'ann', { startTls: true })]).toEqual([false, true]);
  expect((await diagnose(url, { startTls: true })).step('tls').message).not.toContain('refused');
});

test.each([
  ['uid={user},ou=Hidden,o=x', 'di'],
  ['uid={user},ou=People,o=x???(description=private)', 'ann'],
  ['o=x???(uid={{ user }})', 'ann'],
  ['o=x???(uid=%7Buser%7D)', 'ann'],
])('%s passes, as the login does', async (tail, name) => {
  const { cause, step } = await diagnose(at(tail), asUser(name));
  expect([cause, await admits(at(tail), name)]).toEqual([undefined, true]);
  expect(step('url').message).not.toMatch(/placeholder|scope/);
});

test.each([
  ['(seeAlso=admins)', 'needs a whole DN'],
  ['(memberUid=uid=ann,o=x)', 'needs a bare name'],
  [`(&(objectClass=groupOfUniqueNames)(member=${ANN}))`, 'has uniqueMember'],
])('%s is explained, with a filter that works', async (filter, words) => {
  const { cause } = await diagnose(at(`o=x??sub?${filter}`));
  expect(cause).toContain(words);
  expect(await finds(at(`o=x??sub?${/write (.*)$/.exec(cause)[1]}`))).toBe(true);
});

test('memberOf needs a DN', async () => {
  expect((await diagnose(at('o=x??sub?(memberOf=admins)'))).step('filter').message).toContain('needs a whole DN');
});

test.each([
  ['ou=Links,o=x??one?(uid=ann)', 'x-deref=always', 'ou=Links,o=x??one?(uid=ann)?x-deref=always'],
  ['o=x,ou=People??one', 'written backwards', 'ou=People,o=x??one'],
  ['uid=ann,ou=Peple,o=x', 'ou=People', ANN],
])('%s is mended', async (tail, words, mended) => {
  const { cause, suggestion } = await diagnose(at(tail));
  expect([cause, suggestion, await finds(suggestion)]).toEqual([expect.stringContaining(words), at(mended), true]);
});

test.each([
  ['ann', `full DN, such as ${ANN}`],
  ['o=x,ou=People,uid=ann', `backwards: ${ANN} exists`],
])('the bind name %s is explained', async (dn, words) => {
  const bindAs = (name) => ({ credentials: { dn: name, password: USER_PASSWORD } });
  expect((await diagnose(at('o=x'), bindAs(dn))).cause).toContain(words);
  expect(await finds(at('o=x'), bindAs(ANN))).toBe(true);
});

test('an intermediate certificate that the server omits is named, and trusting it works', async () => {
  const issue = (name, extension, issuer) => {
    const pair = { cert: `${tls.ca}.${name}.pem`, key: `${tls.ca}.${name}.key` };
    const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', pair.key];
    const subject = ['-subj', `/CN=${name}`, '-addext', extension, '-out', pair.cert];
    const signer = ['-CA', issuer.cert, '-CAkey', issuer.key];
    execFileSync('openssl', ['req', '-x509', '-config', '/dev/null', ...key, ...subject, ...signer], { stdio: 'pipe' });
    return pair;
  };
  const root = { cert: tls.ca, key: tls.ca.replace(/pem$/, 'key') };
  const middle = issue('middle', 'basicConstraints=critical,CA:TRUE', root);
  const leaf = issue('leaf', 'subjectAltName=IP:127.0.0.1', middle);
  const { url, ldapsUrl, stop } = await startOpenLdap({ tls: { ca: tls.ca, server: leaf }, ldif: ldifEntry('o=x') });
  onTestFinished(stop);
  expect((await diagnose(`${ldapsUrl}/o=x`)).cause).toMatch(/^The chain is incomplete.*CN=middle is missing/);
  const untrusting = createResolver();
  onTestFinished(untrusting.close);
  for (const each of [`${ldapsUrl}/o=x`, `${url}/o=x`]) {
    const { steps } = await untrusting.diagnose(each, { credentials: { dn: 'cn=a,o=x', password: 'p' } });
    expect(steps.find(({ name }) => name === 'tls').message).toMatch(/ ca trusts .*\(tlsName\).*\(pin\)$/);
  }
  const trusting = createResolver({ policy: { ca: `${readFileSync(tls.ca)}${readFileSync(middle.cert)}` } });
  onTestFinished(trusting.close);
  expect(await finds(`${ldapsUrl}/o=x`, {}, trusting)).toBe(true);
});

test('the verdict is that of a search or a login with the same arguments, and a suggestion admits nobody new', async () => {
  let seed = 7;
  const pick = (...items) => {
    seed = (seed * 48271) % 2147483647;
    return items[seed % items.length];
  };
  const verdicts = new Set();
  for (let round = 0; round < 150; round++) {
    const start = pick(server.ldapsUrl, server.ldapsUrl, server.url);
    const base = pick('o=x', 'o=x', 'ou=People,o=x', 'ou=Peple,o=x', 'ou=Links,o=x', 'ou=Hidden,o=x', 'o=x,ou=People');
    const scope = pick('', 'one', 'sub', 'sub');
    const clause = pick('(sn=Lee)', '(sn=Lee)', '(title=Cook)', '(description=private)', '(snn=Lee)', '(!(uid=ann))');
    const extension = pick('', '', '?x-deref=always');
    const name = pick('ann', 'ann', 'bo', 'cy', 'di', 'anna');
    const options = pick({}, {}, { startTls: true }, { credentials: { dn: ANN, password: USER_PASSWORD } });
    const [kind, tail, as] = pick(
      ['search', `${base}??${scope}?${clause}${extension}`],
      ['login', `${base}??${scope}?(&(uid=${pick('{user}', '%7Buser%7D', '{{ user }}')})${clause})${extension}`],
      ['login', `${base}?${pick('uid', 'uid', 'sn')}?${scope}?${clause}`, 'apache'],
      ['login', `uid={user},${pick('ou=People', 'ou=Disabled', 'ou=Peple')},o=x???${pick('', clause)}`],
    );
    const url = `${start}/${tail}`;
    const isLogin = kind === 'login';
    const { ok, step, suggestion } = await diagnose(url, { ...options, as, ...(isLogin && asUser(name)) });
    const works = await (isLogin ? admits(url, name, { ...options, as }) : finds(url, options));
    const about = `${url} for ${name} with ${Object.keys(options)}`;
    expect(ok && !step('tls').message.includes('login will be refused'), about).toBe(works);
    verdicts.add(`${kind} ${works}`);
    if (suggestion && !isLogin) expect(await finds(suggestion, options), about).toBe(true);
    if (suggestion && isLogin)
      expect(await admits(suggestion, name, { ...options, as }), about).toBe(
        await admits(url, name, { ...options, as, startTls: true }),
      );
  }
  expect(verdicts.size).toBe(4);
});

test('a window on a server that cannot sort gets the missing control as its cause', async () => {
  const { cause, step } = await diagnose(at('ou=People,o=x?sn?one??!sss=sn,!x-window=1:2'));
  expect([step('server').status, cause]).toEqual([
    'error',
    expect.stringMatching(/extension sss .*extension x-window /),
  ]);
});
