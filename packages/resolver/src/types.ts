import type { LdapUrl } from '@ldapurl/core';
import type { Extension } from '@ldapurl/extensions';
import type { Entry } from './entry.js';
import type { ResolveError } from './error.js';
import type { Credentials, Policy } from './policy/types.js';

/** One URL, or several that are tried in turn. Text may hold a list, as `parseList` reads it. */
export type Urls = string | LdapUrl | readonly LdapUrl[];

export interface ResolverOptions {
  readonly policy?: Policy;
  /** Plugins, in addition to the built-in extensions. */
  readonly extensions?: readonly Extension[];
  /** Where a URL with no host goes. The default is the environment's `LDAPURI`. */
  readonly defaultServer?: Urls;
  /** With no host and no default server, look for one in DNS by the DN's `dc` parts. */
  readonly discover?: boolean;
  /** The DNS servers to ask for SRV records, as `address` or `address:port`. The default is the system's. */
  readonly dnsServers?: readonly string[];
  /** Hears of each connection, handshake, bind, request and referral. No event holds a secret. */
  readonly onTrace?: (event: TraceEvent) => void;
}

export interface TraceEvent {
  readonly type: 'discover' | 'connect' | 'tls' | 'bind' | 'request' | 'referral' | 'failover';
  readonly message: string;
}

export interface OperationOptions {
  readonly signal?: AbortSignal;
  /** For the servers that this call names, and no other. The policy holds those for referrals. */
  readonly credentials?: Credentials;
  /** Require StartTLS on `ldap://`. */
  readonly startTls?: boolean;
  readonly onWarning?: (warning: Warning) => void;
}

export interface SearchOptions extends OperationOptions {
  /** The most entries, from all servers together. If the URL has a limit too, the lower one holds. */
  readonly sizeLimit?: number;
  /** The most seconds to wait for servers. If the URL has a limit too, the lower one holds. */
  readonly timeLimit?: number;
  /** Entries per page, unless the URL says. The default is 1000, and 0 turns paging off. */
  readonly pageSize?: number;
}

export interface Warning {
  readonly code:
    | 'extension-ignored'
    | 'starttls-declined'
    | 'referral-loop'
    | 'partial-range'
    | 'unknown-attribute'
    | 'operational-attribute'
    | 'approximate-match'
    | 'undefined-clause';
  readonly message: string;
}

/** A continuation reference whose entries are not among the results. */
export interface Reference {
  /** Alternatives, as the server wrote them but with any secret hidden. */
  readonly urls: readonly string[];
  /** The server that sent it. */
  readonly server?: string;
  /** Why it was refused or failed. Absent if the policy only lists references. */
  readonly error?: ResolveError;
}

/** What a search has to say beside its entries. The lists grow while it runs. */
export interface Notes {
  readonly references: readonly Reference[];
  readonly warnings: readonly Warning[];
}

/** A search, which starts when it is first iterated over and can be iterated over once. */
export interface Search extends AsyncIterable<Entry>, Notes {
  /** The entries in the groups in which they arrive, which spares a promise for each one. */
  batches(): AsyncIterable<readonly Entry[]>;
}
