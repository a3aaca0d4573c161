import { execFileSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { run } from './cli.js';
import { freePort, LOOPBACK, startDaemon } from './daemon.js';
import { AS_NOBODY, isolated } from './namespace.js';
import { scratchFolder } from './paths.js';

const TRUSTED = `host all admin ${LOOPBACK}/32 trust`;

/** Starts PostgreSQL with one rule in pg_hba.conf for each of these options of the method `ldap` that it accepts. */
export async function startPostgres(options: readonly string[]) {
  const { env } = isolated('postgres');
  const bin = join('/usr/lib/postgresql', readdirSync('/usr/lib/postgresql').at(-1) as string, 'bin');
  const data = join(scratchFolder(), 'data');
  const port = await freePort();
  const initdb = [join(bin, 'initdb'), '-A', 'trust', '-N', '-U', 'admin', '--no-locale', '-E', 'UTF8', data];
  execFileSync(AS_NOBODY[0], [...AS_NOBODY.slice(1), ...initdb], { env, stdio: 'pipe' });
  // The database that a client names picks the rule. It need not exist: the login comes first.
  const configure = (chosen: readonly string[]) => {
    const rules = chosen.map((each) => `host db${options.indexOf(each)} all ${LOOPBACK}/32 ldap ${each}`);
    writeFileSync(join(data, 'pg_hba.conf'), `${[TRUSTED, ...rules].join('\n')}\n`);
  };
  const psql = (user: string, database: string, sql: string, PGPASSWORD = '') =>
    run(join(bin, 'psql'), ['-XAtw', '-h', LOOPBACK, '-p', String(port), '-U', user, '-d', database, '-c', sql], {
      env: { ...env, PGPASSWORD, LC_ALL: 'C' },
    });
  /** It waits for a server that is starting, or recovering from the crash that some URLs cause. */
  async function query(sql: string): Promise<string> {
    for (let tries = 0; ; tries++) {
      const { status, stdout, stderr } = await psql('admin', 'postgres', sql);
      if (status === 0) return stdout;
      if (tries === 300) throw new Error(`PostgreSQL does not answer: ${stderr}`);
      await sleep(100);
    }
  }

  configure([]);
  const settings = [
    'fsync=off',
    'unix_socket_directories=',
    `listen_addresses=${LOOPBACK}`,
    'dynamic_shared_memory_type=mmap',
  ];
  const postgres = [join(bin, 'postgres'), '-D', data, '-p', String(port), ...settings.flatMap((each) => ['-c', each])];
  const daemon = await startDaemon([...AS_NOBODY, ...postgres], env, port);
  configure(options);
  const numbers = await query("select line_number - 2 from pg_hba_file_rules where auth_method = 'ldap'");
  const accepted = options.filter((_, index) => numbers.split('\n').includes(String(index)));
  configure(accepted);
  await query('select pg_reload_conf(), pg_sleep(0.5)');
  return {
    accepts: (each: string) => accepted.includes(each),
    /** Whether a whole pg_hba.conf has no faulty line. The server does not load it. */
    async acceptsFile(text: string): Promise<boolean> {
      writeFileSync(join(data, 'pg_hba.conf'), text);
      // Some refusals leave `error` empty, but no refused line has a method.
      const faults = await query('select count(*) from pg_hba_file_rules where auth_method is null');
      configure(accepted);
      return faults.trim() === '0';
    },
    async admits(each: string, user: string, password: string): Promise<boolean> {
      await query('select 1');
      return /does not exist/.test((await psql(user, `db${options.indexOf(each)}`, 'select 1', password)).stderr);
    },
    async stop() {
      await run('sh', ['-c', 'kill -QUIT "$(head -n 1 "$0/postmaster.pid")" && sleep 0.5', data]);
      await daemon.stop();
    },
  };
}
