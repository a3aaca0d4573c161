/** A use of each library, and its result. A library with no entry here fails the release tests. */
export const USES = {
  dn: ['lib.formatDn(lib.parseDn(\'cn="a,b"\'))', 'cn=a\\,b'],
  filter: ["lib.encodeFilter(lib.parseFilter('(a=é)')).join()", '163,7,4,1,97,4,2,195,169'],
  core: ["lib.check('ldap://[::1]/o=ë?sub?(a=b)').diagnostics[0]?.suggestion", 'ldap://[::1]/o=%C3%AB??sub?(a=b)'],
  extensions: [
    "(await lib.testExtension(lib.defineExtension({ names: ['x-n'], description: '', parse: (text) => Number(text), apply(request, n) { request.sizeLimit = n + 1; } }), 'ldap:///????x-n=2')).sizeLimit",
    '3',
  ],
  resolver: ["(await lib.resolve('SERVER/c=GB')).entries[0]?.text('c')[0]", 'GB'],
  scan: ['typeof lib.scan([]).next', 'function'],
  kerberos: ['lib.gssapi().protection', 'seal'],
  sync: ['typeof lib.watch', 'function'],
};
