// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are Apache's variables
import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scan } from '@ldapurl/scan';
import { apacheAccepts, openLdap, scratchFolder, startPostgres } from '@ldapurl/testing';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';

// Gives whole config files to scan and to their programs. In each list, "+" marks a file that loads, and "-" one that
// is refused. The mark keeps a broken set-up, in which a program refuses everything, from passing.

function write(name, text) {
  const file = join(scratchFolder(), name);
  writeFileSync(file, `${text}\n`);
  return file;
}

async function expectVerdicts(marked, file, program) {
  const errors = [];
  for await (const event of scan(file)) {
    expect(event.error).toBeUndefined();
    if (event.type === 'url') errors.push(...event.diagnostics.filter(({ severity }) => severity === 'error'));
  }
  const loads = marked.startsWith('+');
  expect({ program, scan: errors.length === 0 }, errors[0]?.message).toEqual({ program: loads, scan: loads });
}

const linesOf = (text) => text.trim().split(/\n\s*/);

describe('slapd', () => {
  const MODULES = ['back_mdb', 'back_ldap', 'back_meta', 'unique'];
  const SYNCREPL = 'syncrepl rid=1 searchbase="dc=x"';
  const ATTRIBUTES = {
    referral: 'olcReferral',
    'authz-regexp': 'olcAuthzRegexp',
    serverID: 'olcServerID',
    syncrepl: 'olcSyncrepl',
    access: 'olcAccess',
    unique_uri: 'olcUniqueURI',
    uri: 'olcDbURI',
  };
  /** Each line starts with its mark and the section that its directive belongs in. */
  const BOTH = linesOf(String.raw`
    + mdb ${SYNCREPL} provider=ldap://h:389
    + mdb ${SYNCREPL} provider="ldaps://h/dc=x" filter="(&(cn=a b) (sn=c))" credentials="a b"
    + mdb ${SYNCREPL} provider=ldapi:/// filter="cn=a"
    + mdb ${SYNCREPL} provider=pldap://h filter="(cn=a\\(b)"
    - mdb ${SYNCREPL} provider="ldap://a ldap://b"
    - mdb ${SYNCREPL} provider=ldap://a,ldap://b
    - mdb ${SYNCREPL} provider=ldap://a ldap://b
    - mdb ${SYNCREPL} provider=h:389
    - mdb ${SYNCREPL} provider=http://h
    - mdb ${SYNCREPL} provider='ldap://h'
    - mdb ${SYNCREPL} provider=ldap://h:port
    - mdb ${SYNCREPL} provider=ldap://h filter="(cn=a"
    - mdb ${SYNCREPL} provider=ldap://h filter="(cn=a))"
    - mdb ${SYNCREPL} provider=ldap://h filter="(cn=a)(sn=b)"
    - mdb ${SYNCREPL} provider=ldap://h filter="&(cn=a)(sn=b)"
    - mdb ${SYNCREPL} provider=ldap://h filter=(cn=a b)
    - mdb ${SYNCREPL} provider=ldap://h filter=""
    - mdb ${SYNCREPL} provider=ldap://h logfilter="(cn)"
    - mdb syncrepl rid=1 provider=ldap://h searchbase="dc=x,,"
    + mdb access to * by set="([ldap:///dc=x??sub?(uid=] + user/uid + [)])/entryDN & this" read
    + global referral ldap://h/
    + global referral http://h/x
    - global referral ldap://h/dc=x
    - global referral ldap://h/?cn
    - global referral ldap://h/??base
    - global referral ldap://h/???(cn=a)
    - global referral ldap://a ldap://b
    - global referral "ldap://a ldap://b"
    - global referral ldap://h # ours
    + global authz-regexp uid=(.*) "ldap:///ou=A B,dc=x??sub?(uid=$1)"
    + global authz-regexp "uid=(.*),cn=a b" uid=$1,dc=x
    - global authz-regexp uid=(.*) ldap:///ou=A B,dc=x??sub?(uid=$1)
    - global authz-regexp uid=a b ldap:///dc=x??sub?(uid=a)
    + global serverID 1 ldap://h
    - global serverID 1 h:389
    + unique unique_uri ldap:///?mail?sub ldap:///?cn?sub
    + unique unique_uri ldap:///ou=A%20B,dc=x?mail?sub
    - unique unique_uri ldap:///ou=A B,dc=x?mail?sub
    - unique unique_uri ldap://h/?mail?sub
    - unique unique_uri ldap:///?mail?base
    - unique unique_uri "ldap:///ou=A B,dc=x?mail?sub"
    + ldap uri "ldap://a ldap://b"
    + ldap uri ldap://a,ldap://b
    - ldap uri ldap://a ldap://b
    - ldap uri ldap://a/ou=A B,dc=x
    - ldap uri "ldap://a b"
    - ldap uri h:389`);
  const ONLY_CONF = linesOf(String.raw`
    + global authz-regexp uid=(.*) ldap:///ou=A\ B,dc=x??sub?(uid=$1)
    - mdb ${SYNCREPL} provider=ldap://h filter="(cn=a\(b)"
    - unique unique_uri strict ldap:///?mail?sub
    + unique unique_uri "strict ldap:///?mail?sub"
    + meta uri ldap://a/dc=x ldap://b
    + meta uri "ldap://a/ou=A B,dc=x"
    - meta uri ldap://a/ou=A B,dc=x
    - meta uri ldap://a
    - meta uri ldap://a/dc=x ldap://b/dc=x`);

  const ONLY_LDIF = linesOf(`
    + unique unique_uri strict ldap:///?mail?sub
    - unique unique_uri "ldap:///?mail?sub"
    - unique unique_uri ldap:///?mail?sub ldap://h/?cn?sub`);

  function partsOf(marked) {
    const [, section, directive, rest] = /^. (\w+) (\S+) (.*)/.exec(marked);
    return { section, directive, rest, backend: ['ldap', 'meta'].includes(section) ? section : 'mdb' };
  }
  const slap = (...words) => spawnSync(openLdap().slapd, words, { env: openLdap().env }).status === 0;

  test.each([...BOTH, ...ONLY_CONF])('slapd.conf: %s', async (marked) => {
    const { section, directive, rest, backend } = partsOf(marked);
    const { schemas, modules } = openLdap();
    const lines = [
      `include ${schemas}/core.schema\nmodulepath ${modules}`,
      ...MODULES.map((name) => `moduleload ${name}`),
      `database ${backend}\nsuffix dc=x\nrootdn cn=admin,dc=x`,
      backend === 'mdb' ? `directory ${scratchFolder()}` : '',
      section === 'unique' ? 'overlay unique' : '',
    ];
    lines.splice(section === 'global' ? 1 : lines.length, 0, `${directive}\n  ${rest}`);
    const file = write('slapd.conf', lines.join('\n'));
    await expectVerdicts(marked, file, slap('-Ttest', '-u', '-f', file));
  });

  test.each([...BOTH, ...ONLY_LDIF])('cn=config: %s', async (marked) => {
    const { section, directive, rest, backend } = partsOf(marked);
    const { schemas, modules } = openLdap();
    // cn=config has no escapes of its own.
    const line = `${ATTRIBUTES[directive]}: ${rest.replaceAll('\\\\', '\\')}`;
    const database = `olcDatabase={1}${backend},cn=config`;
    const entries = {
      global: 'dn: cn=config\nobjectClass: olcGlobal\ncn: config',
      modules: `dn: cn=module,cn=config\nobjectClass: olcModuleList\nolcModulePath: ${modules}\n${MODULES.map((name) => `olcModuleLoad: ${name}`).join('\n')}`,
      schema: `dn: cn=schema,cn=config\nobjectClass: olcSchemaConfig\ncn: schema\n\ninclude: file://${schemas}/core.ldif`,
      [backend]: `dn: ${database}\nobjectClass: olc${backend}Config\nolcDatabase: {1}${backend}\nolcSuffix: dc=x\nolcRootDN: cn=admin,dc=x`,
    };
    if (backend === 'mdb') entries.mdb += `\nolcDbDirectory: ${scratchFolder()}`;
    if (section === 'unique')
      entries.unique = `dn: olcOverlay=unique,${database}\nobjectClass: olcUniqueConfig\nolcOverlay: unique`;
    entries[section] += `\n${line.replace(/.{40}(?=.)/g, '$&\n ')}`;
    const file = write('config.ldif', Object.values(entries).join('\n\n'));
    const folder = join(scratchFolder(), 'slapd.d');
    mkdirSync(folder);
    const loads = slap('-Tadd', '-n0', '-F', folder, '-l', file) && slap('-Ttest', '-u', '-F', folder);
    await expectVerdicts(marked, file, loads);
  });
});

describe('PostgreSQL', () => {
  let postgres;
  beforeAll(async () => {
    postgres = await startPostgres([]);
  });
  afterAll(() => postgres?.stop());

  test.each(
    linesOf(`
      + ldapurl="ldaps://h/dc=x?uid?sub" # ldapsearchfilter="(a=b)"
      + "ldapurl=ldaps://h/dc=x?uid?sub" ldapbinddn="cn=a b,dc=x" ldapbindpasswd="a ""b"" ldapsearchfilter=c"
      + ldapurl="ldaps://h/dc=x??sub" ldapsearchfilter="(uid=$username)"
      + ldapurl="ldaps://h/dc=x?uid?sub" ldapsearchattribute=mail
      + ldapurl="ldaps://h" ldapprefix="uid=" ldapsuffix=",dc=x"
      - ldapurl='ldaps://h/dc=x?uid?sub'
      - ldapurl = "ldaps://h/dc=x?uid?sub"
      - ldapurl= "ldaps://h/dc=x?uid?sub"
      - ldapurl ="ldaps://h/dc=x?uid?sub"
      - ldapurl="ldaps://h/dc=x?uid?sub" ldapsearchfilter="(uid=$username)"
      - ldapsearchfilter="(uid=$username)" ldapurl="ldaps://h/dc=x?uid?sub"
      - ldapurl="ldaps://h/dc=x??sub?(uid=$username)" ldapsearchattribute=uid
      - ldapurl="ldaps://h/dc=x?uid?sub" ldapbindpasswd='a b'
      - ldapurl="ldaps://h/dc=x?uid?sub" ldaptls = 1
      - ldapurl="ldaps://h" ldapprefix="uid=" ldapbinddn="cn=a"
      - ldapurl="ldaps://one ldaps://two/dc=x?uid?sub"`),
  )('%s', async (marked) => {
    const text = `local all all peer\nhost ldap all 10.0.0.0/8 ldap ${marked.slice(2)}\n`;
    await expectVerdicts(marked, write('pg_hba.conf', text), await postgres.acceptsFile(text));
  });
});

describe('Apache', () => {
  test.each(
    linesOf(`
      + AuthLDAPURL "ldaps://one two/dc=x?uid"
      - AuthLDAPURL "ldaps://one ldaps://two/dc=x?uid"
      - AuthLDAPURL "ldaps://one/dc=x?uid";
      + Define U "ldaps://one two/dc=x?uid?sub" | AuthLDAPURL "\${U}"
      - Define U "ldaps://h/dc=x?uid?children" | AuthLDAPURL "\${U}"
      - Define U "ldaps://h/ou=A B,dc=x?uid" | AuthLDAPURL \${U}
      - Define S children | AuthLDAPURL "ldaps://h/dc=x?uid?\${S}"
      + Define S children | Define S sub | AuthLDAPURL "ldaps://h/dc=x?uid?\${S}"
      + Define U "ldaps://h/dc=x?uid?sub?(&(a=b)" | AuthLDAPURL "\${U}(c=d))"
      + <Macro L %base> | AuthLDAPURL "ldaps://h/%base?uid" | </Macro> | Use L dc=x
      + <Macro L $host @dn %face> | AuthLDAPURL "ldaps://\${host}/dc=x?uid?%face" | </Macro> | Use L h dc=x sub
      - <Macro L %base> | AuthLDAPURL "ldaps://h/%base?uid?children" | </Macro> | Use L dc=x`),
  )('%s', async (marked) => {
    const file = write('httpd.conf', `<Location />\n${marked.slice(2).replaceAll(' | ', '\n')}\n</Location>`);
    await expectVerdicts(marked, file, apacheAccepts(file));
  });
});
