import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { folderWith, scanAll } from '../../test/folders.js';

/** Each URL as `line:column input [program] code…`, with "!" before the code of an error. */
async function brief(name, content, options?) {
  const { urls, errors } = await scanAll(join(folderWith({ [name]: content }), name), options);
  expect(errors).toEqual([]);
  return urls.map(({ line, column, input, as, diagnostics }) =>
    [`${line}:${column}`, input, ...(as ? [`[${as}]`] : [])]
      .concat(diagnostics.map(({ severity, code }) => (severity === 'error' ? `!${code}` : code)))
      .join(' '),
  );
}

const b64 = (text) => Buffer.from(text).toString('base64');

test.each([
  [
    'a.ldif',
    'dn: cn=g\nmemberURL: ld\n ap:///o=x??s\n ub?(a=b)\n# ldap://no:0\n ldap://no:0',
    ['2:12 ldap:///o=x??sub?(a=b) [memberurl]'],
  ],
  [
    'export.txt',
    `version: 1\n\ndn: cn=g\nmemberURL:: ${b64('ldap://h/o=x??sub')}`,
    ['4:13 ldap://h/o=x??sub [memberurl] !consumer-host'],
  ],
  [
    'a.ldif',
    'dn: o=x\nchangetype: modify\nadd: aci\naci: (version 3.0; acl "a"; allow (read) userdn="ldap:///self || ldap:///cn=A B,%ds_suffix%";)\n-',
    ['4:50 ldap:///self [aci]', '4:66 ldap:///cn=A B,%ds_suffix% [aci]'],
  ],
  [
    'a.ldif',
    'olcSyncrepl: {0}rid=1 provider=ldap://a:389 credentials=pw\nolcServerID: 1 ldap://b',
    ['1:32 ldap://a:389', '2:16 ldap://b'],
  ],
  ['a.ldif', 'olcAuthzRegexp: {0}"uid=(.*)" "ldap:///o=x??sub?(uid=$1)"', ['1:32 ldap:///o=x??sub?(uid=$1) [authz]']],
  [
    'a.ldif',
    'labeledURI: ldap://h/o=x Our directory\ndescription: as in ldap://h:port',
    ['1:13 ldap://h/o=x', '2:20 ldap://h:port'],
  ],
  ['slapd', 'SLAPD_SERVICES="ldap:/// ldapi:///"', ['1:17 ldap:///', '1:26 ldapi:///']],
  ['ldap.conf', '#URI ldap://no:0\nURI ldap://a ldaps://b:0', ['2:5 ldap://a', '2:14 ldaps://b:0 !invalid-port']],
  ['slapd.conf', '# a\n  ldap://no:0\nreferral ldap://a', ['3:10 ldap://a']],
  ['a.conf', 'AuthLDAPURL ldaps:/h/o=x?uid', ['1:13 ldaps:/h/o=x?uid [apache] !missing-scheme']],
  ['compose.yml', `volumes:\n  - ldap:/var/lib/ldap\nurl: \${URL:-ldap://h/o=x}`, ['3:13 ldap://h/o=x']],
  ['a.yaml', 'a: &u ldap://h\nb: *u\nc: >\n  ldap://a\n  ldap://b', ['1:7 ldap://h', '4:3 ldap://a', '5:3 ldap://b']],
  [
    'a.yaml',
    'data:\n  httpd.conf: |\n    # ldap://no:0\n    AuthLDAPURL ldap://h/o=x?uid',
    ['4:17 ldap://h/o=x?uid [apache] plaintext-login'],
  ],
  [
    'a.yaml',
    'identityProviders:\n- type: LDAP\n  ldap:\n    url: ldaps://h/o=x?uid',
    ['4:10 ldaps://h/o=x?uid [openshift]'],
  ],
  [
    'a.yaml',
    '{{ if .a }}\nurl: "ldap://{{ include "h" . }}:389"\n# ldap://no:0\n{{ end }}',
    ['2:7 ldap://{{ include "h" . }}:389'],
  ],
  [
    'a.json',
    '{"a": "\\u006cdap://h/cn=a\\\\,b", "description": "ldap://h:port"}',
    ['1:8 ldap://h/cn=a\\,b unencoded-character', '1:49 ldap://h:port'],
  ],
  [
    'a.xml',
    '<!DOCTYPE a [<!ENTITY h SYSTEM "file:///etc/hostname">]><a>ldap://&h;/o=<![CDATA[x]]></a>',
    [`1:60 ldap://\${h}/o=x`],
  ],
  [
    'a.xml',
    '<a><!--\nldap://no:0 --><b url="ldap://h/???(&amp;(a=b))">',
    ['2:24 ldap://h/???(&(a=b)) filter-without-scope'],
  ],
  [
    'a.sh',
    'U="ldap://"$H:389\necho ldap://h:port\nx=$(run -H ldap://h:0)\ncase $U in ldap://*) ;; esac',
    ['1:4 ldap://$H:389', '2:6 ldap://h:port', '3:12 ldap://h:0 !invalid-port', '4:12 ldap://*'],
  ],
  [
    'run',
    "#!/bin/sh\ncat <<EOF\nDon't use ldap://h:port\nEOF\nU='ldap://h:0'",
    ['3:11 ldap://h:port', '5:4 ldap://h:0 !invalid-port'],
  ],
  [
    'Dockerfile',
    'ENV A ldap://h/o=x??sub?(a=b)\nENV B=ldap://h/o=y??sub?(a=b)',
    ['1:7 ldap://h/o=x??sub?(a=b)', '2:7 ldap://h/o=y??sub?(a=b)'],
  ],
  ['a.js', "// ldap://no:0\nconst a = 'ldap://' + host, b = 'ldap://h/???(a=' + x;", ['2:34 ldap://h/???(a=']],
  [
    'README.md',
    'See [it](ldap://a/o=x), or ldap://b. Not `ldap://h:0`.',
    ['1:10 ldap://a/o=x', '1:28 ldap://b', '1:43 ldap://h:0 invalid-port'],
  ],
  ['a.html', '<pre>ldap://h/???a=b&amp;c</pre>', ['1:6 ldap://h/???a=b&c filter-without-scope']],
  ['a.5', '.TH A 5\nldap://a\\-b/\\fBo=x\\fP', ['2:1 ldap://a-b/o=x']],
  [
    'urls.txt',
    '# Ours\nldap://h:0\n\nldap://u:hunter2@h',
    ['2:1 ldap://h:0 !invalid-port', '4:1 ldap://u:***@h !credentials-in-host'],
  ],
  ['a.conf', 'a\rurl ldap://h\r', ['2:5 ldap://h']],
  ['empty', '', []],
])('%s: %j', async (name, content, expected) => {
  expect(await brief(name, content)).toEqual(expected);
});

test.each([
  ['a.yml', 'c: Server=ldap://h/o=x;User=a;Pwd=hunter2', 'ldap://h/o=x'],
  ['a.yml', '{{ if .a }}\nk: {ldap: ldap://h/o=x, pw: hunter2}', 'ldap://h/o=x'],
  ['a.ini', 'url = ldap://h/o=x ; pw hunter2', 'ldap://h/o=x'],
  ['a.conf', 'url = ldap://h/o=x ; pw hunter2', 'ldap://h/o=x'],
  ['a.md', 'url: ldap://h/o=x hunter2', 'ldap://h/o=x'],
  ['a.md', '|**ldap://h/o=x**|hunter2|', 'ldap://h/o=x'],
  ['a.csv', 'a;ldap://h/o=x,c=y;hunter2', 'ldap://h/o=x,c=y'],
  [
    'a.tf',
    `/* ldap://no:0 */\na = "ldaps://\${var.hosts["a"]}:636/cn=a\\\\2cb"`,
    `ldaps://\${var.hosts["a"]}:636/cn=a\\2cb`,
  ],
  ['a.tf', 'a = join("", ["ldap://h/o=x,", var.base])', 'ldap://h/o=x,'],
  ['a.yml', 'a: !Join ["", ["ldap://h/o=x,", b]]', 'ldap://h/o=x,'],
  ['a.yml', 'run: curl ldap://h/o=x??sub?\\(a=b\\)', 'ldap://h/o=x??sub?(a=b)'],
  ['a.yml', "replace: 'uri ldaps://\\1'", 'ldaps://\\1'],
  ['a.yml', 'name: Set it to ldap://host:port', 'ldap://host:port'],
  ['a.yml', 'a.properties: |\n  url=ldap\\://h\\:389', 'ldap://h:389'],
  ['unnamed', 'url: >-\n  ldap://h/o=x??sub?(&(a=b)\n  (c=d))', 'ldap://h/o=x??sub?(&(a=b) (c=d))'],
  ['a.xml', '<a>ldap://h/o=x??sub?(&amp;(a=b)\n  (c=d))</a>', 'ldap://h/o=x??sub?(&(a=b)'],
  ['a.service', 'Description=ldap://host:port', 'ldap://host:port'],
  ['a.sh', 'sudo sed -i s,ldap://a:1,b, f', 'ldap://a:1,b,'],
  ['a.properties', 'url=ldap://localhost:@ldap.port@/o=x', 'ldap://localhost:@ldap.port@/o=x'],
  ['a.conf', 'url ldap://__HOST__:__PORT__/', 'ldap://__HOST__:__PORT__/'],
  ['a.ldif', 'nsslapd-pluginarg0: ldap://h/o=x 3,5,300', 'ldap://h/o=x'],
  ['a.yaml', `{{- if a }}\nA: "ldap://h/o=${'{{ .a }}'.repeat(60)}`, `ldap://h/o=${'{{ .a }}'.repeat(60)}`],
])('%s: %j has no error', async (name, content, input) => {
  const { urls } = await scanAll(folderWith({ [name]: content }));
  expect(urls.map((url) => url.input)).toEqual([input]);
  expect(JSON.stringify(urls)).not.toMatch(/hunter2|"error"/);
});

test.each([
  ['sssd.conf', 'ldap_uri = ldaps:/h:636', 'missing-scheme'],
  ['a.conf', 'AuthLDAPURL "h/o=x?uid"', 'missing-scheme'],
  ['a.conf', 'AuthLDAPURL “ldaps://h/o=x?uid”', 'consumer-scheme'],
  ['Dockerfile', 'ENV A=ldap://h/o=x??sub?(cn=a', 'filter-unclosed'],
  ['a.sh', 'X=$((1<<N))\nU="ldap://h:99999"', 'invalid-port'],
  ['.env', 'U=ldap://h/o=x?bindpw=hunter2', 'misplaced-field'],
  ['.env', 'U=ldap://h:389?user=a&pass=hunter2', 'misplaced-field'],
])('%s: %j has the error %s', async (name, content, code) => {
  const found = await brief(name, content);
  expect(found).toEqual([expect.stringContaining(`!${code}`)]);
  expect(found[0]).not.toContain('hunter2');
});

test('a fold inside a character, and a legacy byte beside UTF-8, read like a clean file', async () => {
  const folded = Buffer.from('ref: ldap://h/o=Zo\xc3\n \xab', 'latin1');
  const mixed = Buffer.from('# caf\xe9\na = ldap://h/o=Zo\xc3\xab\nb = ldap://h/o=\x8a', 'latin1');
  expect(
    [...(await brief('a.ldif', folded)), ...(await brief('a.ini', mixed))].map((each) => each.split(' ')[1]),
  ).toEqual(['ldap://h/o=Zoë', 'ldap://h/o=Zoë', 'ldap://h/o=Š']);
});

test('`as` wins over the directive', async () => {
  expect(await brief('a.ldif', 'memberURL: ldap://h/o=x', { as: 'rfc' })).toEqual(['1:12 ldap://h/o=x [rfc]']);
});

test('a comment silences one line, or one code of it', async () => {
  const lines = [
    'a: ldap://h:0 # ldapurl-ignore',
    'b: ldap://h:0',
    '# ldapurl-ignore invalid-port -- a test',
    'c: ldap://h:0',
    '# ldapurl-ignore padding',
    'd: ldap://h:0',
  ];
  expect((await brief('a.yaml', lines.join('\n'))).map((each) => each.includes('!'))).toEqual([
    false,
    true,
    false,
    true,
  ]);
});

test.each([
  ['AuthLDAPURL ldap://h/o=x', true],
  ['AuthLDAPURL ldaps://h/o=x', false],
  ['AuthLDAPURL ldap://h/o=x STARTTLS', false],
  ['AuthLDAPURL ldap://h/o=x\nLDAPTrustedMode TLS', false],
  ['#LDAPTrustedMode TLS\nAuthLDAPURL ldap://h/o=x', true],
  ['LDAPTrustedMode TLS\nAuthLDAPURL ldap://h/o=x NONE', true],
  [
    '<VirtualHost a>\nLDAPTrustedMode SSL\n</VirtualHost>\n<VirtualHost b>\nAuthLDAPURL ldap://h/o=x\n</VirtualHost>',
    true,
  ],
  ['host all all ::/0 ldap ldapurl="ldap://h/o=x?uid?sub" # ldaptls=1', true],
  ['host all all ::/0 ldap ldaptls=1 ldapurl="ldap://h/o=x?uid?sub"', false],
  ['host all all ::/0 ldap ldapurl="ldap://h/o=x?uid?sub" ldapscheme=ldaps', false],
  ['host all all ::/0 ldap ldapscheme=ldaps ldapurl="ldap://h/o=x?uid?sub"', true],
])('passwords go unencrypted with %j: %s', async (content, isPlain) => {
  const [found] = await brief('a.conf', content);
  expect(found.includes('plaintext-login')).toBe(isPlain);
});

test.each([
  ['a.json', `${'['.repeat(500_000)}"ldap://h"`],
  ['a.yaml', `a: ${'['.repeat(100_000)}\nb: ldap://h`],
  [
    'a.yaml',
    `a0: &a0 ldap://h\n${Array.from({ length: 40 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]`).join('\n')}`,
  ],
  ['a.xml', `${'<a>'.repeat(100_000)}ldap://h${'</a>'.repeat(100_000)}`],
  [
    'a.xml',
    `<!DOCTYPE a [${Array.from({ length: 40 }, (_, n) => `<!ENTITY e${n + 1} "&e${n};&e${n};">`).join('')}]><a b="&e40;">ldap://h</a>`,
  ],
  ['a.sh', `A="${'x'.repeat(8_000_000)}"\nB=ldap://h`],
  ['a.conf', `${'a \\\n'.repeat(1_000_000)}\nb ldap://h`],
])('%s that is deep, long or explosive is read under a memory cap (%#)', (name, content) => {
  const script = `for await (const event of (await import('@ldapurl/scan')).scan(process.argv[1])) console.log(event.error ?? event.input ?? '')`;
  const words = [
    '--max-old-space-size=256',
    '--input-type=module',
    '-e',
    script,
    join(folderWith({ [name]: content }), name),
  ];
  expect(execFileSync(process.execPath, words, { cwd: import.meta.dirname, encoding: 'utf8', timeout: 50_000 })).toBe(
    'ldap://h\n\n',
  );
});

describe('certificates', () => {
  const [crl, delta, issuer] = ['certificateRevocationList', 'deltaRevocationList', 'cACertificate,cn'].map(
    (name) => `ldap://h/cn=CA,o=x?${name}`,
  );
  const expected = (place) => [
    `${place} ${crl} [x509]`,
    `${place} ${delta} [x509]`,
    `${place} ${issuer} [x509] !consumer-attributes`,
  ];

  function make() {
    const config = `[req]\ndistinguished_name=dn\nx509_extensions=ext\n[dn]\n[ext]\ncrlDistributionPoints=crl\nfreshestCRL=delta\nauthorityInfoAccess=@aia\n[crl]\nfullname=@a\n[a]\nURI.1=${crl}\nURI.2=http://h/a.crl\n[delta]\nfullname=@b\n[b]\nURI=${delta}\n[aia]\ncaIssuers;URI=${issuer}\n`;
    const cwd = folderWith({ config });
    const openssl = (line) => execFileSync('openssl', line.split(' '), { cwd, stdio: 'pipe' });
    openssl('req -x509 -config config -newkey ed25519 -nodes -keyout key -subj /CN=a -out pem');
    const [pem, der] = [readFileSync(join(cwd, 'pem'), 'utf8'), openssl('x509 -in pem -outform DER')];
    return {
      pem,
      der,
      bundle: openssl('crl2pkcs7 -nocrl -certfile pem -outform DER'),
      dump: openssl('x509 -in pem -text'),
    };
  }

  test('are read in PEM and DER, alone, in bundles and in other files', async () => {
    const { pem, der, bundle, dump } = make();
    expect(await brief('a', der)).toEqual(expected('1:1'));
    expect(await brief('a.p7b', bundle)).toEqual(expected('1:1'));
    expect(await brief('a.pem', pem + pem)).toEqual([...expected('1:1'), ...expected(`${pem.split('\n').length}:1`)]);
    expect(await brief('dump', dump)).toHaveLength(3);
    expect(await brief('a.yaml', `ca: |\n${pem.replace(/^/gm, '  ')}`)).toEqual(expected('2:3'));
    expect(await brief('a.ldif', `cACertificate;binary:: ${b64(der)}`)).toEqual(expected('1:24'));
  });

  test('one that is cut short is a fault', async () => {
    const { pem, der } = make();
    const { errors } = await scanAll(folderWith({ 'a.pem': pem.slice(0, 200), 'b.cer': der.subarray(0, 200) }));
    expect(errors).toEqual(Array(2).fill(expect.stringContaining('damaged or cut short')));
  });
});
