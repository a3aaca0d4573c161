import type { LdapUrl, UrlExtension } from '@ldapurl/core';
import type { Extension, LdapRequest, PreparedRequest } from '@ldapurl/extensions';
import type { Setup } from '../connection/establish.js';
import type { Lease, Pool } from '../connection/pool.js';
import type { FinalResult } from '../connection/reply.js';
import type { Entry } from '../entry.js';
import type { Server } from '../server.js';
import type { Reference, SearchOptions, Warning } from '../types.js';

/** One call of the resolver, across all the servers that it comes to. */
export interface Job extends Setup {
  readonly operation: LdapRequest['operation'];
  readonly options: SearchOptions;
  readonly plugins: readonly Extension[];
  readonly pool: Pool;
  /** Runs the operation on one server. A search yields entries on the way. */
  readonly perform: (visit: Visit) => AsyncGenerator<readonly Entry[], FinalResult>;
  readonly warn: (warning: Warning) => void;
  readonly references: Reference[];
  /** The servers that the caller named. Only they get the caller's credentials. */
  readonly named: Set<string>;
  readonly approved: Set<Target>;
  /** The requests that a server has answered with more than a referral. */
  readonly answered: Set<string>;
  /** Entries received, referrals followed and milliseconds spent waiting for replies, so far. */
  received: number;
  followed: number;
  waitedMs: number;
  /** Set once a limit of the caller's has ended the whole job. */
  limited?: boolean;
}

/** A URL with its server settled. */
export interface Target {
  readonly url: LdapUrl;
  readonly server: Server;
  /** The extensions that the caller wrote, as opposed to a referral. */
  readonly own: readonly UrlExtension[];
  /** The name that the certificate must hold, if it is not the host. */
  readonly identity?: string;
  /** The URL said `ldaps`, and its server was found as `ldap`. */
  readonly wantsTls?: boolean;
  readonly referral?: Referral;
}

export interface Referral {
  readonly from: string;
  /** Whether the referral came over TLS. */
  readonly tls: boolean;
  readonly hops: number;
  /** The requests that were answered with nothing but a referral on the way here, since the last real answer. */
  readonly chain: readonly string[];
}

/** An operation on one server. */
export interface Visit {
  readonly job: Job;
  readonly target: Target;
  readonly prepared: PreparedRequest;
  readonly lease: Lease;
  /** Another connection of the same kind, for use while the first is busy. */
  readonly borrow: () => Promise<Lease>;
  /** To be called once the server has shown, by sending entries, that it accepts the request. */
  readonly accepted: () => void;
  /** The continuation references so far, each a list of alternatives. */
  readonly references: string[][];
}

/** An update needs a protected connection, and is never sent twice. */
export function isUpdate({ operation }: Job): boolean {
  return operation !== 'search' && operation !== 'compare';
}
