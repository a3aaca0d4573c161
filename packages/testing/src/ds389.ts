import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { freePort, LOOPBACK, startDaemon } from './daemon.js';
import { AS_NOBODY, isolated } from './namespace.js';
import { scratchFolder } from './paths.js';

const MANAGER = { dn: 'cn=Directory Manager', password: 'manager-secret' } as const;
const BACKEND = 'cn=userRoot,cn=ldbm database,cn=plugins,cn=config';

/** With no such rule, 389 DS shows nothing to anyone but its manager. */
const OPEN_TO_ALL =
  '(targetattr!="userPassword")(version 3.0; acl "all"; allow (read,search,compare) userdn="ldap:///anyone";)';

type Settings = Readonly<Record<string, string | number>>;

export interface Ds389Options {
  /** The entries below `o=x`, as LDIF. */
  readonly ldif: string;
  /** Attributes of `cn=config`. */
  readonly settings?: Settings;
  /** Changes the text of dse.ldif, as a plugin's settings need. */
  readonly edit?: (config: string) => string;
  /** Turns on content synchronization (RFC 4533), and the change log that it reads. */
  readonly sync?: boolean;
}

function record(dn: string, objectClass: string | undefined, attributes: Settings): string {
  const classes = ['extensibleObject', ...(objectClass ? [objectClass] : [])].map((name) => `objectClass: ${name}`);
  return [`dn: ${dn}`, ...classes, ...Object.entries(attributes).map((pair) => pair.join(': '))].join('\n');
}

/** What the installer would write to dse.ldif: the package's template, filled in, and one database. */
function configure(values: Settings, settings: Settings): string {
  const [top = '', ...others] = readFileSync('/usr/share/dirsrv/data/template-dse.ldif', 'utf8')
    .replace(/%(\w+)%/g, (_, name) => String(values[name]))
    // The caches would take a large share of the machine's memory.
    .replace(
      /^nsslapd-mode: .*\n/m,
      '$&nsslapd-cache-autosize: 1\nnsslapd-import-cache-autosize: 0\nnsslapd-import-cachesize: 64000000\n',
    )
    .trim()
    .split('\n\n');
  const untouched = top.split('\n').filter((line) => !(line.slice(0, line.indexOf(':')) in settings));
  const indexes = others.flatMap((text) =>
    /^dn: cn=\w+,cn=default indexes/.test(text) ? text.replace(/cn=default indexes.*/, `cn=index,${BACKEND}`) : [],
  );
  return [
    [...untouched, ...Object.entries(settings).map((pair) => pair.join(': '))].join('\n'),
    ...others,
    record(BACKEND, 'nsBackendInstance', {
      cn: 'userRoot',
      'nsslapd-suffix': 'o=x',
      'nsslapd-directory': `${values.db_dir}/userRoot`,
    }),
    record(`cn=index,${BACKEND}`, undefined, { cn: 'index' }),
    ...indexes,
    record('cn=o\\3Dx,cn=mapping tree,cn=config', 'nsMappingTree', {
      cn: 'o=x',
      'nsslapd-state': 'backend',
      'nsslapd-backend': 'userRoot',
    }),
    '',
  ].join('\n\n');
}

function withSync(config: string): string {
  const enable = (name: string) =>
    new RegExp(`^(dn: cn=${name},cn=plugins,cn=config\\n(?:.+\\n)*?nsslapd-pluginenabled:) off`, 'im');
  return config
    .replace(enable('Retro Changelog Plugin'), '$1 on\nnsslapd-attribute: nsuniqueid:targetUniqueId')
    .replace(enable('Content Synchronization'), '$1 on');
}

/** Starts a throwaway 389 Directory Server for `o=x`, with its default limits, which anyone may read. */
export async function startDs389({ ldif, settings, edit = String, sync }: Ds389Options) {
  const { root, env } = isolated('ds389');
  const port = await freePort();
  const folder = scratchFolder();
  const name = `slapd-${basename(folder)}`; // It also names a semaphore for the whole machine.
  const instance = join(folder, name);
  cpSync(join(root, 'etc/dirsrv/config'), instance, { recursive: true });
  cpSync(join(root, 'etc/dirsrv/schema'), join(instance, 'schema'), { recursive: true });
  const folders = ['lock', 'tmp', 'ldif', 'bak', 'run', 'log', 'db'].map((each) => [`${each}_dir`, join(folder, each)]);
  for (const [, path] of folders) mkdirSync(path as string);
  const values = {
    ...Object.fromEntries(folders),
    config_dir: instance,
    cert_dir: instance,
    inst_dir: instance,
    schema_dir: join(instance, 'schema'),
    db_home_dir: join(folder, 'db'),
    db_lib: 'bdb',
    fqdn: 'localhost',
    ds_port: port,
    ds_user: 'nobody',
    ds_suffix: 'o=x',
    rootdn: MANAGER.dn,
    ds_passwd: `{SHA256}${createHash('sha256').update(MANAGER.password).digest('base64')}`,
    ldapi: join(folder, 'ldapi'),
    ldapi_enabled: 'on',
    ldapi_autobind: 'off',
  };
  const config = edit(configure(values, { 'nsslapd-listenhost': LOOPBACK, ...settings }));
  writeFileSync(join(instance, 'dse.ldif'), sync ? withSync(config) : config);

  const source = join(folder, 'entries.ldif');
  writeFileSync(source, `${record('o=x', 'organization', { o: 'x', aci: OPEN_TO_ALL })}\n\n${ldif}`);
  // As root it would set its groups, which an ordinary user's namespace forbids.
  const [program, ...words] = [...AS_NOBODY, 'ns-slapd'];
  execFileSync(program, [...words, 'ldif2db', '-D', instance, '-n', 'userRoot', '-i', source], { env, stdio: 'pipe' });
  const [skipped] = /skipping entry.*/i.exec(readFileSync(join(folder, 'log/errors'), 'utf8')) ?? [];
  if (skipped) throw new Error(`389 DS did not load the LDIF: ${skipped}`);

  const start = () =>
    startDaemon([program, ...words, '-D', instance, '-i', join(folder, 'run/pid'), '-d', '0'], env, port);
  let daemon = await start();
  return {
    port,
    url: `ldap://${LOOPBACK}:${port}`,
    /** 389 DS changes a password only over TLS or this socket. */
    ldapiUrl: `ldapi://${encodeURIComponent(values.ldapi)}`,
    admin: MANAGER,
    /** Drops every connection, and keeps the port and the data. */
    async restart() {
      await daemon.stop();
      daemon = await start();
    },
    async stop() {
      await daemon.stop();
      rmSync(`/dev/shm/sem.${name}.stats`, { force: true });
    },
  };
}
