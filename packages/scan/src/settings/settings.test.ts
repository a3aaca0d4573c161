// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are placeholders in config files
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { folderWith, scanAll } from '../../test/folders.js';

async function settingsOf(name, text, options = {}) {
  const { urls, errors } = await scanAll(join(folderWith({ [name]: text }), name), { settings: true, ...options });
  expect(errors).toEqual([]);
  return urls.filter(({ setting }) => setting);
}
const codesOf = (found) => found.flatMap(({ diagnostics }) => diagnostics.map(({ code }) => code));
const inYaml = (key, value) => settingsOf('app.yml', `ldap:\n  ${key}: ${JSON.stringify(value)}\n`);

describe('a setting is found', () => {
  test.each([
    ['a.yml', 'base_dn: "@"'],
    ['a.yml', 'ldap:\n  base: @'],
    ['a.yml', 'ldap:\n  bases:\n    - o=x\n    - @'],
    ['a.yml', 'connectors:\n- type: ldap\n  config:\n    userSearch:\n      base: @'],
    ['a.yml', 'dir:\n  url: ldap://h\n  base: @'],
    ['ldap.yml', 'base: @'],
    ['compose.yml', 'services:\n  app:\n    environment:\n      - LDAP_BASE=@'],
    ['pod.yml', 'env:\n  - name: LDAP_BASE\n    value: "@"'],
    ['map.yml', 'data:\n  app.ini: |\n    [ldap]\n    base = @\n'],
    ['chart.yml', '{{- if .Values.on }}\nldap:\n  base: "@"\n{{- end }}\nx: {{ y }}z'],
    ['a.json', '{"ldap": {"a": [{}], "searchBase": "@"}} // note'],
    ['a.xml', '<a><ldap><base>@</base></ldap></a>'],
    ['a.xml', '<bean class="org.x.LdapContextSource">\n<property name="base" value="@"/></bean>'],
    ['a.xml', '<a><property><name>x.ldap.base</name><value>@</value></property></a>'],
    ['a.xml', '<a xmlns:ldap="u"><ldap:context-source base="@"/></a>'],
    ['a.xml', '<entry key="a">b</entry>\n<entry key="ldap.base">@</entry>'],
    ['slapd.conf', 'syncrepl rid=1\n  binddn=@ attrs=*,+'],
    ['a.properties', 'spring.ldap.base = @'],
    ['a.ini', '[auth.ldap]\nbase = @ ; note'],
    ['a.toml', '[[servers]]\nsearch_base_dns = ["o=x", "@"]'],
    ['a.tf', 'resource "vault_ldap_auth_backend" "a" {\n  binddn = "@"\n}'],
    ['.env', 'LDAP_BASE=@ # note'],
    ['a.sh', 'docker run -e A=b \\\n  -e LDAP_BASE="@" image'],
    ['Dockerfile', 'ENV LDAP_BASE=@'],
    ['a.service', '[Service]\nEnvironment="LDAP_BASE=@"'],
    ['ldap.conf', 'BASE\t@'],
    ['nslcd.conf', 'base passwd @'],
    ['smb.conf', '[global]\n  ldap user suffix = @'],
    ['site.conf', 'AuthLDAPBindDN "@"'],
  ])('in %s: %j', async (name, template) => {
    const dn = 'ou=a,,o=x';
    const lines = template.split('@')[0].split('\n');
    for (const lineEnd of ['\n', '\r\n']) {
      const found = await settingsOf(name, template.replace('@', dn).replaceAll('\n', lineEnd));
      expect(codesOf(found)).toEqual(['dn-empty-rdn']);
      expect(found.at(-1)).toMatchObject({ input: dn, line: lines.length, column: lines.at(-1).length + 1 });
    }
  });

  test('by a value that only LDAP has', async () => {
    expect(codesOf(await settingsOf('a.yml', 'user_filter: "(&(objectClass=person)(uid={0})"'))).toEqual([
      'filter-unclosed',
    ]);
  });

  test('only with the option', async () => {
    expect(await settingsOf('ldap.yml', 'base_dn: dc=a,,dc=b', { settings: false })).toEqual([]);
  });
});

test.each([
  ['a.yml', 'ldap:\n  url: ldap://h\nsearch:\n  filter: "(a=b"\n  base: o=a,,b'],
  ['ldap.yml', 'logging:\n  filter: "(level=debug"'],
  ['a.yml', 'ldap_url: ldap://h\nfilter: "(a=b"'],
  ['a.yml', 'ldap:\n  url: ldap://h\n  event_filter: "(a=b"'],
  ['a.yml', 'ldap:\n  # base: o=a,,b\n  base: /srv/o=a,,b\n  bind_dn_password: cn=a,,b'],
  ['a.yml', 'ldap:\n  filter:\n    - "(&(a=b)"\n    - ")"'],
  ['.env', 'LDAP_URL=ldap://h\nFILTER=(a=b\nLDAP_LOG_FILTER=(a=b'],
  ['a.ini', '[ldap]\nhost = h\n[mail]\nfilter = (a=b'],
  ['a.ini', '[ldap]\nfilter = (&(a=b)\n  (c=d))'],
  ['a.sh', 'LDAP_FILTER="(&(a=b)"\nLDAP_FILTER="$LDAP_FILTER(c=d))"'],
  ['a.sh', 'LDAP_FILTERS=(a=b c=d)'],
  ['ldap.update', 'add:x\ndn: cn=a,dc=b,d\n c=c'],
  ['a.py', 'LDAP_FILTER = "(&(a=b)"'],
  ['README.md', 'base_dn: dc=a,,dc=b'],
  ['a.ldif', 'dn: cn=ldap,,dc=b'],
])('nothing is read in %s: %j', async (name, text) => {
  expect(await settingsOf(name, text)).toEqual([]);
});

describe('a value', () => {
  test.each([
    ['base_dn', 'dc=,example,dc=org', 'dn-unescaped'],
    ['base_dn', 'dc=example,dc=org,', 'dn-empty-rdn'],
    ['base_dn', 'ou=a,,${BASE}', 'dn-empty-rdn'],
    ['base_dn', '${BASE:-dc=a,,dc=b}', 'dn-empty-rdn'],
    ['base_dn', 'o=x|ou=a,,o=x', 'dn-empty-rdn'],
    ['bind_dn', 'cn=Lee, Ann,dc=x', 'dn-unescaped'],
    ['filter', '(&(a=b)(uid={0})', 'filter-unclosed'],
    ['filter', '(&(a={{ b | d("(") }})(c=%s)', 'filter-unclosed'],
    ['filter', '(&(cn=a.*)', 'filter-unclosed'],
    ['filter', '(uid=%s))', 'filter-trailing-text'],
    ['filter', '(&(a=b)(mail))', 'filter-invalid-operator'],
  ])('is refused: %s: %s', async (key, value, code) => {
    expect(codesOf(await inYaml(key, value))).toEqual([code]);
  });

  test.each([
    ...[
      'reader@corp.example',
      'CORP\\reader',
      'cn=Lee\\\\, Ann,o=x',
      'cn="Lee, Ann",o=x',
      'ou=a, dc=b',
      'ou=a,',
      'uid=%s,%s',
      'ou=a,{{ b | join(",") }}',
      'ou=a,<%= @b %>',
      'ou=a,$BASE',
      'ou=a,%(base)s',
      'ou=a,BASE_DN',
      'ou=a,<your base>',
      'ou=a,..',
      'ou=a,@SUFFIX@',
      '{0}={1},o=x',
      'o=x?sub?(a=b)?o=y??',
      'o=x;o=y;',
      'ou=a,o=x ou=b,o=x',
      'ou=a{% if b %},{% endif %}',
      'uid=([^,]+),o=x',
    ].map((value) => ['base_dn', value]),
    ...[
      'uid=%s',
      '(uid=%(user)s)',
      '&(a=b)(c=d)',
      '(a=b)(c=d)',
      'a=b)(c=d',
      '((a=b))',
      '(&(!a=b)(c=d))',
      '(a = b)',
      '(cn=A (b))',
      '(cn=a\\(b)',
      '(&(a=b)%s)',
      '(&(a=b)${MORE})',
      '(&(a=b)({{ c }}))',
      '(&({attr}={input})(a=b))',
      '(&\n (a=b)\n)',
      '(a=$(user))',
      '(a=b){{ if .c }}){{ end }}',
      '(my_id=?)',
      '(&(a=b)(USER_FILTER))',
      '(memberOf:1.2.840.113556.1.4.1941:=cn=a,o=x)',
    ].map((value) => ['filter', value]),
  ])('is accepted: %s: %j', async (key, value) => {
    expect(codesOf(await inYaml(key, value))).toEqual([]);
  });

  test.each([
    ['bind_dn', 'cn=a,dc=x:MadeUp'],
    ['bind_dn', 'cn=a,,dc=x|MadeUp'],
    ['bind_dn', 'cn=a,dc=x%MadeUp'],
    ['bind_dn', 'cn=a,dc=x MadeUp'],
    ['bind_dn', 'cn=a,dc=x/b,MadeUp'],
    ['bind_dn', 'cn=a,dc=x,password=b,MadeUp'],
    ['base_dn', 'dc=x????x-bindpw=MadeUp'],
    ['filter', '(&(uid=a)(userPassword=MadeUp)'],
    ['filter', '(uid=a)) MadeUp'],
  ])('hides what may be a secret: %s: %s', async (key, value) => {
    const found = await inYaml(key, value);
    expect(found).toHaveLength(1);
    expect(JSON.stringify(found)).not.toContain('MadeUp');
  });
});

test('a comment or the option `ignore` silences a finding', async () => {
  const text =
    '# ldapurl-ignore\nbase_dn: o=a,,o=b\nbind_dn: o=a,,o=b # ldapurl-ignore dn-empty-rdn\nroot_dn: o=a,,o=b # ldapurl-ignore invalid-port';
  expect((await settingsOf('a.yml', text)).map(({ diagnostics }) => diagnostics.length)).toEqual([0, 0, 1]);
  expect(codesOf(await settingsOf('a.yml', text, { ignore: ['dn-empty-rdn'] }))).toEqual([]);
});

test('a mend changes the URL and leaves the setting', async () => {
  const file = join(folderWith({ 'a.yml': 'filter: (a=b\nurl: ldap://h/o=x??sub?(a=b\n' }), 'a.yml');
  const { urls } = await scanAll(file, { settings: true, fix: 'write' });
  expect(codesOf(urls)).toEqual(['filter-unclosed']);
  expect(readFileSync(file, 'utf8')).toBe('filter: (a=b\nurl: ldap://h/o=x??sub?(a=b)\n');
});
