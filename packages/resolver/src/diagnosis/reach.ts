import type { LdapUrl } from '@ldapurl/core';
import type { Cancellation } from '../common/cancellation.js';
import type { Sink } from '../common/sink.js';
import { describeCertificate } from '../connection/certificate.js';
import type { Connection } from '../connection/connection.js';
import { isLegacyServer } from '../connection/tls.js';
import type { Environment } from '../dispatch/environment.js';
import { targetOf } from '../dispatch/locate.js';
import { type Outcome, probe } from '../dispatch/probe.js';
import type { PermittedRequest } from '../dispatch/types.js';
import { acquire } from '../dispatch/with-connection.js';
import { hasCode, ResolveError } from '../error.js';
import type { Target } from '../policy/gate.js';
import type { Lease } from '../pool/lease.js';
import { ResultCode } from '../protocol/result.js';
import { Session } from '../session/session.js';
import { ROOT_DSE } from './root-dse.js';
import { asCertificateDemand, explainCertificate, isCertificateDemand, judgeTls } from './tls.js';
import type { DiagnoseOptions, Finding } from './types.js';
import { sentences } from './words.js';

const START_TLS = { type: 'StartTLS', critical: true };

/** A connection that has answered, and is not yet bound. */
export interface Reached extends PermittedRequest {
  /** Its searches run on this connection. */
  readonly session: Session;
  readonly lease: Lease;
  readonly connection: Connection;
  readonly root: Outcome;
  readonly roundTripMs: number;
}

/** What the steps `connection` and `tls` have found for one server. */
export interface ServerFindings {
  /** Perhaps by another scheme than the URL's. */
  readonly reached?: Reached;
  readonly connection: Finding;
  readonly tls: Finding;
}

const isOpen = ({ server }: Target): Finding => ({ status: 'ok', message: `${server.name} accepts the connection` });

/** Step 2. No password is sent here, so a server can be tried in several ways. */
export class Connector {
  readonly #leases: Lease[] = [];

  constructor(
    private readonly environment: Environment,
    private readonly options: DiagnoseOptions,
    private readonly sink: Sink,
    private readonly cancellation: Cancellation,
    private readonly isLogin: boolean,
  ) {}

  async examine(target: Target): Promise<ServerFindings> {
    const { name } = target.server;
    const outcome = await this.#try(target);
    if (outcome instanceof ResolveError) return this.#explain(target, outcome);
    const { connection, roundTripMs, root } = outcome;
    const address = connection.address === name || name.endsWith(connection.address) ? '' : ` at ${connection.address}`;
    const message = `${name}${address} answers in ${Math.max(Math.round(roundTripMs), 1)} ms`;
    if (
      root.result.resultCode === ResultCode.ConfidentialityRequired &&
      !connection.certificate &&
      !outcome.permission.mechanism?.protection
    ) {
      outcome.lease.release();
      return this.#withStartTls(
        target,
        { status: 'ok', message },
        { status: 'error', message: 'The server answers only over TLS' },
      );
    }
    return { reached: outcome, connection: { status: 'ok', message }, tls: judgeTls(outcome, this.isLogin) };
  }

  close(): void {
    for (const lease of this.#leases) lease.release();
  }

  async #explain(target: Target, error: ResolveError): Promise<ServerFindings> {
    const { scheme, port } = target.server;
    const failed: Finding = { status: 'error', message: error.message, error };
    const skipped: Finding = { status: 'skipped', message: 'There is no connection' };
    const open = isOpen(target);
    if (error.code === 'plaintext-refused') return this.#withStartTls(target, failed, undefined);
    if (error.certificate) return { connection: open, tls: explainCertificate(error) };
    if (error.rule === 'cert' || isLegacyServer(error.cause) || hasCode(error, 'starttls-declined', 'tls-required'))
      return { connection: open, tls: failed };

    const noHandshake =
      error.code === 'tls-failed' || (error.code === 'connect-timeout' && error.message.includes('TLS'));
    if (scheme === 'ldaps' && noHandshake) {
      const plain = { scheme: 'ldap', port } as const;
      const secured = { ...plain, extensions: [...(target.url.extensions ?? []), START_TLS] };
      for (const mend of [secured, plain]) {
        const reached = await this.#try(target, mend);
        // Credentials that were meant for TLS are never sent without it.
        if (reached instanceof ResolveError || (mend === plain && (this.isLogin || reached.permission.credentials)))
          continue;
        const cure =
          mend === plain
            ? "Use the server's ldaps:// port, or else use ldap://, which is not encrypted"
            : 'Use ldap:// with StartTLS';
        const message = sentences(`Port ${port} speaks plain LDAP, not TLS`, cure);
        return { reached, connection: open, tls: { status: 'error', message, mend } };
      }
    }
    const overTls = await this.#tryTlsPort(target, error);
    if (overTls) return overTls;
    return error.code === 'tls-failed' ? { connection: open, tls: failed } : { connection: failed, tls: skipped };
  }

  /** A port that expects TLS hangs up on a plain request, answers it with an alert, or waits for more. */
  async #tryTlsPort(target: Target, error: ResolveError): Promise<ServerFindings | undefined> {
    const { scheme, port } = target.server;
    if (scheme !== 'ldap' || !hasCode(error, 'connection-lost', 'protocol-error', 'idle-timeout')) return undefined;
    const mend = { scheme: 'ldaps', port } as const;
    const reached = await this.#try(target, mend);
    const message = `Port ${port} speaks TLS from the start, so the URL needs ldaps://`;
    if (!(reached instanceof ResolveError))
      return { reached, connection: isOpen(target), tls: { status: 'error', message, mend } };
    if (!reached.certificate) return undefined;
    const doubt = sentences(message, describeCertificate(reached.certificate));
    return { connection: isOpen(target), tls: { status: 'error', message: doubt, error: reached } };
  }

  async #withStartTls(target: Target, connection: Finding, fault: Finding | undefined): Promise<ServerFindings> {
    const mend = { extensions: [...(target.url.extensions ?? []), START_TLS] };
    const reached = await this.#try(target, mend);
    if (reached instanceof ResolveError) {
      const overTls = await this.#tryTlsPort(target, reached);
      if (overTls) return overTls;
      const message = sentences(fault?.message, `StartTLS would not work: ${reached.message}`);
      return { connection, tls: { status: fault ? 'error' : 'warning', message, error: reached } };
    }
    return {
      reached,
      connection,
      tls: { status: fault ? 'error' : 'ok', message: sentences(fault?.message, 'StartTLS works'), mend },
    };
  }

  async #try(given: Target, mend?: Partial<LdapUrl>): Promise<Reached | ResolveError> {
    const { environment } = this;
    const target = mend
      ? targetOf({ ...given.url, ...mend }, { identity: given.identity, trustedAs: given.server.name })
      : given;
    const { options, sink, cancellation } = this;
    const session = Session.open(environment, 'diagnosis', [target], options, sink, cancellation);
    return session
      .withOneServer((one) => one.withRequest((request) => this.#open(session, request)))
      .catch((error) => (error instanceof ResolveError && !cancellation.reason ? error : Promise.reject(error)));
  }

  async #open(session: Session, request: PermittedRequest): Promise<Reached> {
    const lease = await acquire({ ...request, permission: { ...request.permission, isUnbound: true } }, 'private');
    const { connection } = lease;
    this.#leases.push(lease);
    const started = connection.clock.now();
    const root = await probe(connection, ROOT_DSE, request.cancellation).catch((error) => {
      lease.release();
      const lacksOwn = connection.certificate && !request.permission.clientCertificate;
      const isDemand = lacksOwn && error instanceof ResolveError && isCertificateDemand(error);
      throw isDemand ? asCertificateDemand(error, request.target.server.name) : error;
    });
    return {
      ...request,
      session: session.on(connection),
      lease,
      connection,
      root,
      roundTripMs: connection.clock.now() - started,
    };
  }
}
