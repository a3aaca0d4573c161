import type { Duplex } from 'node:stream';
import type { LdapUrl } from '@ldapurl/core';
import type { Extension, LdapRequest } from '@ldapurl/extensions';
import type { TraceEvent } from '../common/notes.js';
import type { SaslMechanism } from './sasl.js';

/**
 * What to bind with. A simple bind needs `dn` and `password`. A SASL bind needs `mechanism`. `cert` and `key` alone
 * mean SASL EXTERNAL.
 */
export interface Credentials {
  /** The name to bind as. */
  readonly dn?: string;
  readonly password?: string;
  /** `EXTERNAL`, or the name of one of the resolver's `mechanisms`, such as `GSSAPI`. */
  readonly mechanism?: string;
  /** A client certificate, in PEM. It needs `key` too. */
  readonly cert?: string | Uint8Array;
  /** The private key for `cert`, in PEM. */
  readonly key?: string | Uint8Array;
  /** The passphrase, if `key` is encrypted. */
  readonly passphrase?: string;
  /** Set this to `false` to present `cert` in the TLS handshake, and send no bind. */
  readonly bind?: boolean;
}

/** The credentials for one server, in the policy's `credentials`. */
export interface ServerCredentials extends Credentials {
  /** A scheme, host and port together, such as `ldaps://dc1.example.com`. */
  readonly server: string;
}

/**
 * An exception for a server whose certificate fails the usual checks and cannot be replaced. It also makes TLS
 * mandatory for that server.
 */
export interface ServerTrust {
  /** A scheme, host and port together, such as `ldaps://dc1.example.com`. */
  readonly server: string;
  /**
   * The SHA-256 fingerprint of a certificate to accept, whatever its issuer, names and dates. With a list, any one of
   * them is accepted.
   */
  readonly pin?: string | readonly string[];
  /** The name that the certificate must be for, in place of the server's own. */
  readonly tlsName?: string;
}

/** The server that is about to be used, as the policy's `approve` and `credentials` callbacks get it. */
export interface Destination {
  /** The server, as `ldap://host:389`. */
  readonly server: string;
  /** The whole URL, with any secret hidden. */
  readonly url: string;
  readonly operation: LdapRequest['operation'];
  /** The server whose referral leads here, if one does. */
  readonly referredBy?: string;
  /** The name that the URL asks to bind as, if it does. */
  readonly bindName?: string;
}

/**
 * The rules of a resolver: which servers it may use, how connections are protected, which credentials go where, and its
 * limits.
 */
export interface Policy {
  /**
   * If set, only these hosts may be used. Each is a name, `*.example.com`, an address or a CIDR range, with an optional
   * `:port`.
   */
  readonly allowHosts?: readonly string[];
  /** Hosts that may never be used, even if `allowHosts` has them. They are written in the same way. */
  readonly denyHosts?: readonly string[];
  /** Requires StartTLS on every `ldap://` connection. A server that does not offer it is refused. */
  readonly requireTls?: boolean;
  /** The certificate authorities to trust in place of the system's and Node's: PEM, one certificate in DER, or a list of these. */
  readonly ca?: string | Uint8Array | readonly (string | Uint8Array)[];
  /** Files and folders with further certificate authorities to trust. A path that cannot be read is skipped. */
  readonly extraCaPaths?: readonly string[];
  /** Pinned certificates and TLS names for single servers. */
  readonly trust?: readonly ServerTrust[];
  /** Permit passwords and updates on a connection that is not encrypted. */
  readonly allowPlaintext?: boolean;
  /** Permits a password in the caller's own URL. A password in a referral is never used. */
  readonly allowUrlPassword?: boolean;
  /** Whether to follow referrals and references, or only report them. The default is `list`. */
  readonly referrals?: 'list' | 'follow';
  /**
   * The credentials for each server, as a list or as a callback. A server with none is used anonymously, unless the
   * call has its own.
   */
  readonly credentials?:
    | readonly ServerCredentials[]
    | ((destination: Destination) => Credentials | undefined | Promise<Credentials | undefined>);
  /** Called before each use of a server that the other rules permit. Any result but `true` refuses the server. */
  readonly approve?: (destination: Destination) => boolean | Promise<boolean>;
  /** The longest chain of referrals. The default is 16. */
  readonly maxHops?: number;
  /** The most referrals that one operation follows. The default is 256. */
  readonly maxReferrals?: number;
  /** The most pages of one search on one server. The default is 100,000. */
  readonly maxPages?: number;
  /** The most bytes in one message, or in all the ranges of one attribute. The default is 64 MiB. */
  readonly maxMessageSize?: number;
  /**
   * The time-out for the name look-up, for the connection and for the TLS handshake, each. The default is 10,000.
   */
  readonly connectTimeoutMs?: number;
  /** How long a server may stay silent while a call waits for its answer. The default is 30,000. */
  readonly idleTimeoutMs?: number;
  /** How long a bound connection serves new calls before the password is checked again. The default is 60,000. */
  readonly maxBindAgeMs?: number;
  /** The most connections to one address of a server. Further calls wait their turn. By default there is no fixed limit. */
  readonly maxConnections?: number;
}

/** One URL, or several that are tried in turn. Text may hold a list, as `parseList` reads it. */
export type Urls = string | LdapUrl | readonly (LdapUrl | string)[];

/** The options of {@link createResolver}. */
export interface ResolverOptions {
  readonly policy?: Policy;
  /** Plugins, in addition to the built-in extensions. */
  readonly extensions?: readonly Extension[];
  /** SASL mechanisms, in addition to EXTERNAL. Credentials choose one by its name. */
  readonly mechanisms?: readonly SaslMechanism[];
  /** The server, or list of servers, for a URL that has no host. The default is the environment variable `LDAPURI`. */
  readonly defaultServer?: Urls;
  /**
   * If a URL has no host and there is no default server, looks for a server in DNS by the `dc` parts of the URL's DN.
   */
  readonly discover?: boolean;
  /** The DNS servers to ask for SRV records, as `address` or `address:port`. The default is the system's. */
  readonly dnsServers?: readonly string[];
  /**
   * If true, a password that a server has rejected is never sent again. By default, a later call tries it again, and a
   * login does so after a wait.
   */
  readonly rememberRejections?: boolean;
  /**
   * Opens each `ldap://` and `ldaps://` connection, for example through a proxy. The host is then not looked up in DNS.
   * The resolver still does TLS and binds. `signal` aborts if it stops waiting for the stream.
   */
  readonly createConnection?: (to: { host: string; port: number; signal: AbortSignal }) => Duplex | Promise<Duplex>;
  /** Called for each connection, handshake, bind, request and referral. No event holds a secret. */
  readonly onTrace?: (event: TraceEvent) => void;
}
