// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are the variables of config files
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '@ldapurl/testing';
import { expect, test } from 'vitest';
import { scan } from './index.js';

async function scanned(name, text, options?) {
  const file = join(scratchFolder(), name);
  writeFileSync(file, `${text}\n`);
  const urls = [];
  for await (const event of scan(file, options)) if (event.type === 'url') urls.push(event);
  const codes = urls.flatMap(({ diagnostics }) => diagnostics.map(({ code }) => code));
  return { urls, codes, text: readFileSync(file, 'utf8').trimEnd() };
}

test.each([
  ['slapd.conf', 'syncrepl rid=1 provider=${MASTER} filter="(a=b"', []],
  ['slapd.conf.j2', 'syncrepl rid=1 provider={{ master }}', []],
  ['slapd.conf', 'syncrepl rid=1 provider=MASTER_URL', []],
  ['slapd.conf', 'syncrepl rid=1 provider=h:389 credentials=pa$sword', ['missing-scheme']],
  ['slapd.conf', 'syncrepl rid=1 provider=ldap://h filter="(a=b" credentials="${PW}"', ['filter-unclosed']],
  ['slapd.conf.j2', 'syncrepl rid=1 provider=h:389 credentials={{ pw }}', ['missing-scheme']],
  ['pg_hba.conf', "host all all all ldap ldapurl='ldaps://h/o=x?uid?sub' ldapbindpasswd=a$b", ['consumer-scheme']],
  ['pg_hba.conf.j2', 'host all all all ldap ldapurl="ldaps://h/o=x?uid?sub" ldapbindpasswd={{ pw }}', []],
  ['pg_hba.conf.j2', 'host all all all ldap ldapurl="ldaps://h/o=x?uid?sub" ldapbindpasswd="{{ a("b c") }}"', []],
  ['slapd.conf', '# ldapurl-ignore\nsyncrepl rid=1 provider=h', []],
  ['a.ldif', 'dn: cn=config\nchangetype: modify\ndelete: olcReferral\nolcReferral: ldap://h/o=x', []],
  ['a.ldif', 'dn: cn=config\nchangetype: modify\nadd: olcReferral\nolcReferral: ldap://h/o=x', ['consumer-dn']],
  ['a.ldif', 'memberURL: ldap:///o=x??sub?(a=b)?x-a', ['consumer-extensions']],
  ['a.env', 'SLAPD_SERVICES="pldap://h:3890/ pldaps://h:port/"', ['invalid-port']],
])('%s: %s', async (name, text, codes) => {
  expect((await scanned(name, text)).codes).toEqual(codes);
});

test('a refusal outside a URL shows nothing of its line', async () => {
  const { urls, codes } = await scanned('slapd.conf', 'syncrepl rid=1 provider=ann:hunter2@h credentials=hunter2');
  expect(codes).toEqual(['missing-scheme']);
  expect(JSON.stringify(urls)).not.toContain('hunter2');
});

test('a mend changes a Define that holds the URL, but not one that other directives may use', async () => {
  const fixed = async (text) => (await scanned('httpd.conf', text, { fix: 'write' })).text;
  const whole = 'Define U "ldaps://h/o=x?uid?sub?(a=b"\nAuthLDAPURL "${U}"';
  expect(await fixed(whole)).toBe(whole.replace('a=b', 'a=b)'));
  const part = 'Define F "(a=b"\nAuthLDAPURL "ldaps://h/o=x?uid?sub?${F}"';
  expect(await fixed(part)).toBe(part);
});
