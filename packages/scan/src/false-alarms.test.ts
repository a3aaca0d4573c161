import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, scanAll } from '../test/folders.js';

async function read(name, content) {
  const { urls, errors } = await scanAll(join(folderWith({ [name]: content }), name));
  expect(errors).toEqual([]);
  return urls;
}

const findings = async (name, content) =>
  (await read(name, content)).flatMap(({ diagnostics }) => diagnostics.map((each) => `${each.severity} ${each.code}`));

const TAGS = [
  '<%= @name %>',
  '<%= @names.join(" ") %>',
  '<%= $names.map |$n| { "$n" }.join(\' \') -%>',
  '<%= "%s" % (@a ? @b : @c) %>',
  '{{ names | join(" ") }}',
  "{{ names | default({'a': 1}) | join(', ') }}",
  '{{ include "app.name" . | trimSuffix "/" }}',
  '<YOUR NAME>',
  '<name.of.it>',
];
const LINES = [
  ['ldap.conf.erb', 'URI URL', 'ldap://TAG:389'],
  ['site.conf.j2', 'AuthLDAPURL URL', 'ldaps://TAG/TAG?uid'],
  ['site.conf.epp', 'AuthLDAPURL "URL" NONE', 'ldaps://TAG TAG/dc=x?uid'],
  ['pg_hba.conf.j2', 'host all all all ldap ldapurl="URL"', 'ldaps://h/ou=TAG,dc=x?uid?sub'],
  ['values.yaml', 'url: URL', 'ldap://TAG:TAG/TAG??sub?(cn=TAG)'],
  ['app.conf', 'url = "URL"', 'ldap://TAG/dc=x'],
];

test.each(LINES.flatMap((line) => TAGS.map((tag) => [tag, ...line])))(
  '%s is one unit in %s',
  async (tag, name, line, url) => {
    const input = url.replaceAll('TAG', () => tag);
    const urls = await read(
      name,
      line.replace(/\bURL\b/, () => input),
    );
    expect(urls.flatMap(({ diagnostics }) => diagnostics)).toEqual([]);
    // YAML takes ": " for the end of a key, so there the URL may be cut short.
    if (name !== 'values.yaml') expect(urls.map((each) => each.input)).toEqual([input]);
  },
);

test.each([
  ['site.conf.j2', "AuthLDAPURL ldap{{ 's' if tls else '' }}://h/dc=x?uid"],
  ['site.conf.erb', 'AuthLDAPURL "ldap<%= @s %>://h/dc=x?uid"'],
  ['site.conf.j2', 'AuthLDAPURL "ldaps://{% for h in hosts %}{{ h }} {% endfor %}/dc=x?uid"'],
  ['site.conf.j2', 'AuthLDAPURL "ldaps://h/dc=x{% if a %}?{{ a }}{% endif %}"'],
  ['site.conf.j2', 'AuthLDAPURL "ldap://h/dc=x?uid" {{ mode }}'],
  ['ldap.conf.erb', '<% url = "ldap://" + host + ":" + port %>'],
  ['run.sh.j2', 'ldapsearch -H ldap://{{ hosts | first }}:389 -x'],
  ['app.conf', 'url = ldap://<user>:<secret>@<host>:<port>/<base>'],
  ['app.conf.sample', 'url = ldap://hostname:port'],
  ['site.conf.j2', 'AuthLDAPURL "ldaps://h/dc=x?uid" {% if tls %}TLS{% endif %}'],
  ['site.conf.j2', 'AuthLDAPURL "ldaps://h/dc=x?uid" "{{ mode }}"'],
  ['README.md', '    AuthLDAPURL ldap://host:port/basedn?attribute?scope?filter'],
  ['de.po', 'msgstr "connect to ldap://h:389\\n"'],
  ['de.json', '{ "hinweis": "zum Beispiel für ldap://rechner:anschluss" }'],
  ['a.py', 'u = f"ldaps://{hosts[0].name}:636"'],
  ['a.py', "u = f'ldap:///o={B}??sub?(a=b*)'"],
  ['a.py', 'u = ("ldap:///o=x??sub?(&(a=b)"\n  "(c=d))")'],
  ['a.js', 'const u = "ldap:///o=x??sub?(uid=a" + rest;'],
  ['a.js', 'const u = "ldap:///self";'],
  ['test_login.py', 'u = "ldaps://h:389"'],
  ['Tests/urls.py', 'u = "ldaps://h:389"'],
  ['LoginTests.java', 'open("ldap://h/o=x?sub?(a=b)");'],
  ['README', 'ldap:///[<base>][??[<scope>][?<filter>]] is the form'],
  ['README', 'The form is ldap://h/o=x?attributes?scope?filter'],
  ['README', 'Never write ldaps://h:389 there'],
  ['common.yaml', 'web::ldap_authurl: ldaps://one two/dc=x?uid'],
  ['acis.yaml', 'who: ldap:///anyone'],
])('no finding in %s: %s', async (name, content) => {
  expect(await findings(name, content)).toEqual([]);
});

test.each([
  ['site.conf.erb', 'AuthLDAPURL "ldaps://<%= @a.join(" ") %>/dc=x?uid?sub?(a=b"', 'error filter-unclosed'],
  ['app.conf.j2', 'url = ldap://{{ a | first }}/dc=x?sub?(a=b)', 'error misplaced-field'],
  ['app.conf.j2', 'url = {{ url | default("ldap://h/o=x?sub?(a=b)") }}', 'warning misplaced-field'],
  ['site.conf', 'AuthLDAPURL "ldaps://h/dc=x?uid?sub?(cn=%s)"', 'warning placeholder'],
  ['a.py', "u = f'ldap://h/o=x?sub?(a=b)'", 'warning misplaced-field'],
  ['a.py', 'u = "ldaps://h:389"', 'warning port-mismatch'],
  ['site.conf.j2', 'AuthLDAPURL ldaps://h/ou=My People,dc=x?uid {{ mode }}', 'error consumer-dn'],
  ['site.conf', 'AuthLDAPURL "ldaps://h/dc=x?uid?scope"', 'warning invalid-scope'],
  ['site.conf', 'AuthLDAPURL "ldaps://server:port/dc=x?uid"', 'warning invalid-port'],
  ['groups.ldif', 'memberURL: ldap:///dc=x??sub?(title=More...', 'warning filter-unclosed'],
  ['tests/app.ini', 'url = ldap://h/o=x?sub?(a=b)', 'error misplaced-field'],
  ['a.js', 'open("ldap://h/o=x??sub?(&(a=b)(c=d)");', 'warning filter-unclosed'],
  ['README.md', 'Set it to `ldap://h/o=x?sub?(a=b)`.', 'warning misplaced-field'],
])('a real fault is still found in %s: %s', async (name, content, finding) => {
  expect(await findings(name, content)).toEqual([finding]);
});
