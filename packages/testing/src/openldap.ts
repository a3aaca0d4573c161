import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Certificates } from './certificates.js';
import { freePort, LOOPBACK, startDaemon } from './daemon.js';
import { type Installation, openLdap } from './openldap-install.js';
import { scratchFolder } from './paths.js';

export const ADMIN = { dn: 'cn=admin', password: 'admin-secret' } as const;

export interface OpenLdapOptions {
  /** The entries, as LDIF. They may have any number of roots. */
  readonly ldif?: string;
  readonly ldifFile?: string;
  /** For servers that must know each other's address before they start. */
  readonly port?: number;
  readonly tls?: Pick<Certificates, 'ca' | 'server'>;
  /** The one naming context. The default is the root, which admits any name. */
  readonly suffix?: string;
  readonly ipv6?: boolean;
  /** More lines of slapd.conf, before the database and inside it. */
  readonly global?: string;
  readonly database?: string;
  readonly env?: NodeJS.ProcessEnv;
  /** What slapd logs. The default, `stats`, is each operation. */
  readonly logLevel?: 'none' | 'stats' | 'args';
}

export interface OpenLdap {
  readonly port: number;
  /** `ldap://127.0.0.1:PORT` */
  readonly url: string;
  /** Listens only if the server was given certificates. */
  readonly ldapsUrl: string;
  readonly ldapiUrl: string;
  /** One line for each connection, operation and result. */
  log(): string;
  /** Makes the server hang until `thaw`. The kernel still accepts connections for it. */
  freeze(): Promise<void>;
  thaw(): Promise<void>;
  /** Kills the server. `restart` brings it back. */
  kill(): Promise<void>;
  /** Drops every connection, and keeps the ports and the data. */
  restart(): Promise<void>;
  stop(): Promise<void>;
}

function configure(
  folder: string,
  { schemas, modules }: Installation,
  { tls, global = '', database = '', suffix = '' }: OpenLdapOptions,
): string {
  const octets = 'EQUALITY octetStringMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.40';
  const admin = [`rootdn "${ADMIN.dn}"`, `rootpw ${ADMIN.password}`];
  return [
    ...['core', 'cosine', 'inetorgperson', 'nis', 'dyngroup'].map((name) => `include "${schemas}/${name}.schema"`),
    // The attributes that the standards' examples make up, under the enterprise number for examples (RFC 5612).
    `attributetype ( 1.3.6.1.4.1.32473.1 NAME 'int' ${octets} )`,
    `attributetype ( 1.3.6.1.4.1.32473.2 NAME 'four-octet' ${octets} )`,
    ...['back_mdb', 'back_ldap', 'sssvlv', 'ppolicy', 'dynlist', 'deref', 'syncprov']
      .filter((name) => modules && existsSync(`${modules}/${name}.so`))
      .map((name) => `moduleload "${modules}/${name}.so"`),
    ...(tls
      ? [
          `TLSCACertificateFile "${tls.ca}"`,
          `TLSCertificateFile "${tls.server.cert}"`,
          `TLSCertificateKeyFile "${tls.server.key}"`,
          'TLSVerifyClient allow',
        ]
      : []),
    'sizelimit unlimited',
    global,
    // A password must be set in the database that its name is in.
    ...(suffix ? ['database ldif', `suffix "${ADMIN.dn}"`, `directory "${folder}"`, ...admin] : []),
    'database mdb',
    `suffix "${suffix}"`,
    ...(suffix ? admin.slice(0, 1) : admin),
    `directory "${folder}/data"`,
    'maxsize 8589934592',
    'dbnosync',
    database,
    '',
  ].join('\n');
}

/** Starts a throwaway OpenLDAP server on free loopback ports. It cannot outlive this process. */
export async function startOpenLdap(options: OpenLdapOptions = {}): Promise<OpenLdap> {
  const installation = openLdap();
  const { slapd } = installation;
  const env = { ...installation.env, ...options.env };
  const folder = scratchFolder();
  const config = join(folder, 'slapd.conf');
  mkdirSync(join(folder, 'data'));
  writeFileSync(config, configure(folder, installation, options));
  const source = options.ldifFile ?? join(folder, 'entries.ldif');
  if (!options.ldifFile) writeFileSync(source, options.ldif ?? '');
  if (options.ldif || options.ldifFile)
    execFileSync(
      slapd,
      ['-T', 'add', '-q', '-f', config, ...(options.suffix ? ['-b', options.suffix] : []), '-l', source],
      { env, stdio: 'pipe', encoding: 'utf8' },
    );

  const [port, tlsPort] = [options.port ?? (await freePort()), await freePort()];
  const hosts = options.ipv6 ? ['[::1]', LOOPBACK] : [LOOPBACK];
  const ldapiUrl = `ldapi://${encodeURIComponent(join(folder, 'ldapi'))}`;
  const secure = options.tls ? hosts.map((host) => `ldaps://${host}:${tlsPort}`) : [];
  const listeners = [ldapiUrl, ...secure, ...hosts.map((host) => `ldap://${host}:${port}`)];
  const start = () =>
    startDaemon([slapd, '-f', config, '-h', listeners.join(' '), '-d', options.logLevel ?? 'stats'], env, port);
  let daemon = await start();
  return {
    port,
    url: `ldap://${LOOPBACK}:${port}`,
    ldapsUrl: `ldaps://${LOOPBACK}:${tlsPort}`,
    ldapiUrl,
    log: () => daemon.log(),
    freeze: () => daemon.signal('STOP'),
    thaw: () => daemon.signal('CONT'),
    kill: () => daemon.stop(),
    async restart() {
      await daemon.stop();
      daemon = await start();
    },
    async stop() {
      await daemon.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
