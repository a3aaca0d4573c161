/** What follows the flags in each `--help`. */
export const HELP = {
  main: `
Examples:
  ldapurl parse 'ldap://ldap.example.com/dc=example,dc=com?mail?sub?(sn=Lee)'
  ldapurl check 'ldap://ldap.example.com/dc=example,dc=com?sub?(sn=Lee)'
  ldapurl search 'ldap://ldap.example.com/dc=example,dc=com??sub?(sn=Lee)'

With no command, the flags of OpenLDAP's ldapurl work as they do there:
  ldapurl -H URL
  ldapurl [-S scheme] [-h host] [-p port] [-b dn] [-a attributes] [-s scope]
          [-f filter] [-E extension]...`,
  search: `
ldapsearch's flags, such as -b and -s, work too: --help-ldapsearch lists them.

Examples:
  ldapurl search 'ldap://h/dc=example,dc=com?cn,mail?sub?(sn=Lee)'
  ldapurl search -Z -D uid=ann,o=x -W --format table 'ldap://h/o=x?cn,mail?one'
  ldapurl search -H ldap://h -b dc=example,dc=com '(sn=Lee)' cn mail
  ldapurl search --ldif export.ldif 'ldap:///o=x??sub?(title=Engineer)'
  ldapurl search --raw 'ldap://h/cn=CA,o=x?certificateRevocationList;binary' |
    openssl crl -inform DER -noout -text

Exit codes: 0 done, 1 invalid URL or file, 2 wrong usage, 3 refused,
4 connection or server error, 5 incomplete results.`,
  parse: `
Examples:
  ldapurl parse 'ldap://h/o=x?cn,mail?sub?(&(sn=Lee)(title=Engineer))'
  ldapurl parse --json 'ldap://h/o=Question%3F,c=US?mail'`,
  check: `
Examples:
  ldapurl check 'ldap://h/o=x?sub?(cn=Ann Lee)'
  ldapurl check --as apache 'ldap://a b/ou=People,o=x?uid'
  ldapurl check --fix --file urls.txt > mended.txt`,
  scan: `
Examples:
  ldapurl scan .
  ldapurl scan --dry-run /etc/apache2 export.ldif
  ldapurl scan --list server.crt

A comment "ldapurl-ignore [CODE]" on or above a line silences its findings.
The exit code is 1 for an error, or for a path that cannot be read.`,
  doctor: `
Examples:
  ldapurl doctor 'ldap://h/ou=Staf,o=x?mail?sub?(sn=Lee)'
  ldapurl doctor -D cn=app,o=x -W --as apache --set user=ann 'ldaps://h/o=x?uid'

It only reads, and binds at most once. The exit code is 1 if it finds an error.`,
  login: `
Examples:
  ldapurl login 'ldaps://h/ou=People,o=x?cn,mail?sub?(uid={user})' ann
  ldapurl login -D cn=app,o=x -y secret.txt 'ldaps://h/ou=People,o=x?uid' ann
  ldapurl login 'ldaps://h/uid={user},ou=People,o=x' ann < password.txt

It asks for the user's password, or reads a line. -D and its password are for
the account that searches. The exit code is 6 if the login is rejected.`,
  members: `
Examples:
  ldapurl members 'ldap://h/cn=Staff,ou=Groups,o=x?cn,mail'
  ldapurl members --format csv 'ldap://h/ou=Groups,o=x?mail?sub?(cn=Staff)'

The exit code is 0 only if the list is complete.`,
  watch: `
Examples:
  ldapurl watch 'ldap://h/ou=People,o=x?cn,mail?sub?(mail=*)'
  ldapurl watch --once --state people.state 'ldap://h/o=x??sub' >> changes.jsonl

Each line is a JSON object, whose type is upsert, delete or synced. The server
must support content synchronization (RFC 4533).`,
  build: `
Examples:
  ldapurl build --host h --dn 'o=Question?,c=US' --attributes cn,mail
  ldapurl build --host h --scope sub --filter 'cn=Ann Lee' --extension '!x-tls'
  ldapurl build -x -ZZ -H ldap://h -b o=x '(sn=Lee)' cn mail

"ldapurl search --help-ldapsearch" lists the ldapsearch flags that are accepted.`,
  extensions: `
Examples:
  ldapurl extensions
  ldapurl extensions --plugin ./first.mjs --json`,
} as const;
