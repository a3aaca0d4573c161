import { readFileSync } from 'node:fs';
import { type OpenLdap, type OpenLdapOptions, startOpenLdap } from './openldap.js';
import { exampleDirectory } from './paths.js';

/** The server's one database starts at the root, so every entry needs its parent. */
const TOP = 'dn: dc=com\nobjectClass: domain\ndc: com\n';

/** Serves the example directory, and after it any entries in `options.ldif`. */
export function startExample(options: OpenLdapOptions = {}): Promise<OpenLdap> {
  // slapadd takes no version line.
  const example = readFileSync(exampleDirectory, 'utf8').replace(/^version: 1\n/m, '');
  return startOpenLdap({ ...options, ldif: `${TOP}\n${example}\n${options.ldif ?? ''}` });
}
