import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort, LOOPBACK, startDaemon } from './daemon.js';
import { AS_NOBODY, isolated } from './namespace.js';
import { scratchFolder } from './paths.js';

const MODULES = ['mpm_event', 'authn_core', 'authz_core', 'authz_user', 'auth_basic', 'ldap', 'authnz_ldap'];

/** Whether `apache2 -t` accepts a config file, which is read after the modules are loaded. */
export function apacheAccepts(file: string): boolean {
  const modules = [...MODULES, 'macro'].map(
    (name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`,
  );
  const setup = [...modules, `ServerRoot ${scratchFolder()}`, 'ServerName localhost', 'ErrorLog error.log'];
  const words = ['apache2', '-t', '-f', file, ...setup.flatMap((line) => ['-C', line])];
  return spawnSync(AS_NOBODY[0], [...AS_NOBODY.slice(1), ...words], { env: isolated('apache').env }).status === 0;
}

/** Starts Apache with one protected location for each of these `AuthLDAPURL` lines that it accepts. */
export async function startApache(lines: readonly string[]) {
  const { env } = isolated('apache');
  const folder = scratchFolder();
  const port = await freePort();
  const command = [...AS_NOBODY, 'apache2', '-f', join(folder, 'httpd.conf')] as const;
  const configure = (chosen: readonly string[]) => {
    const locations = chosen.map((line) => {
      const rules = ['AuthType Basic', 'AuthName test', 'AuthBasicProvider ldap', line, 'Require valid-user'];
      return `<Location /${lines.indexOf(line)}/>\n${rules.join('\n')}\n</Location>`;
    });
    const config = [
      ...MODULES.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`),
      ...['ServerRoot', 'DocumentRoot', 'DefaultRuntimeDir'].map((key) => `${key} ${folder}`),
      `ServerName localhost\nListen ${LOOPBACK}:${port}\nPidFile pid\nErrorLog error.log`,
      'LDAPCacheEntries 0\nLDAPOpCacheEntries 0\nLDAPSharedCacheSize 0\nLDAPRetries 0',
      ...locations,
    ];
    writeFileSync(join(folder, 'httpd.conf'), `${config.join('\n')}\n`);
  };
  const accepted = lines.filter((line) => {
    configure([line]);
    return spawnSync(command[0], [...command.slice(1), '-t'], { env }).status === 0;
  });
  configure(accepted);
  const { stop } = await startDaemon([...command, '-X'], env, port);
  return {
    accepts: (line: string) => accepted.includes(line),
    async admits(line: string, user: string, password: string): Promise<boolean> {
      const headers = { authorization: `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}` };
      const response = await fetch(`http://${LOOPBACK}:${port}/${lines.indexOf(line)}/`, { headers });
      await response.arrayBuffer();
      return response.status === 404; // There is nothing behind the door.
    },
    stop,
  };
}
