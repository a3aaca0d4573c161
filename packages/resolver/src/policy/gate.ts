import { format, type LdapUrl, redact, type UrlExtension } from '@ldapurl/core';
import type { Extension, LdapRequest, PreparedRequest } from '@ldapurl/extensions';
import { andThen } from '../common/and-then.js';
import type { Cancellation } from '../common/cancellation.js';
import { ExtensionFailure, ownersOf } from '../common/extension-failure.js';
import { ResolveError } from '../error.js';
import type { Rules } from './compile.js';
import { type ClientCertificate, clientCertificateOf, isFor } from './credentials.js';
import type { AddressCheck } from './hosts.js';
import { addsIdentity, ownBindName } from './identity.js';
import type { Purpose } from './purpose.js';
import { Protection, protectionOf, type SaslMechanism } from './sasl.js';
import type { Server } from './server.js';
import type { Trust } from './trust.js';
import type { Credentials, Destination } from './types.js';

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
  /** The server whose entry of `trust` holds, if this is that server by another scheme. */
  readonly trustedAs?: string;
}

export interface Referral {
  readonly from: string;
  /** How well the connection was protected over which the referral came. */
  readonly protection: Protection;
  readonly hops: number;
  /** The requests that were answered with nothing but a referral on the way here, since the last real answer. */
  readonly chain: readonly string[];
}

/** All that decides how a connection is made. */
export interface Route {
  readonly server: Server;
  /** The address of the server's name to connect to. The pool chooses it. */
  readonly address?: string;
  /** The names that the certificate must hold. */
  readonly names: readonly string[];
  /** It must have one of these fingerprints, and then needs no authority. */
  readonly pins?: readonly string[];
  readonly startTls: 'off' | 'try' | 'require';
  readonly clientCertificate?: ClientCertificate;
  /** What to bind with. A client certificate with no bind is not here. */
  readonly credentials?: Credentials;
  /** Set if the credentials are for a SASL bind. */
  readonly mechanism?: SaslMechanism;
  /** Set if the connection is not to be bound when it is opened. Whoever gets it may bind it. */
  readonly isUnbound?: boolean;
  readonly checkAddress: AddressCheck;
}

/** How a connection may be made, and who asked for it to be so. */
export interface Permission extends Route {
  /** Who demands StartTLS, if it is not just the URL. */
  readonly tlsDemand?: 'requireTls' | 'referrals' | 'caller';
  /** Whether the credentials are in use only because the URL's extensions asked for them. */
  readonly boundByUrl: boolean;
}

/** What the caller gave beside the URL. */
export interface CallOptions {
  readonly credentials?: Credentials;
  readonly startTls?: boolean;
}

interface Choice extends Pick<Permission, 'credentials' | 'boundByUrl'> {
  /** Whether the policy held them for this server, and they are not the caller's own. */
  readonly isHeld?: boolean;
}

/** The same way to a server, with the client certificate if there is one, but with no bind. */
export function unbound({ server, names, pins, startTls, clientCertificate, checkAddress }: Route): Route {
  return { server, names, pins, startTls, clientCertificate, checkAddress, isUnbound: true };
}

/** An update needs a protected connection, and is never sent twice. */
export function isUpdate(operation: LdapRequest['operation']): boolean {
  return operation !== 'search' && operation !== 'compare';
}

function refusal(
  code: 'referral-refused' | 'not-approved' | 'plaintext-refused',
  { name }: Server,
  rule: string,
  why: string,
): ResolveError {
  return new ResolveError(code, `The policy refuses ${name}: ${why}`, { server: name, rule });
}

function inTheClear(server: Server, what: string): ResolveError {
  const why = `${what} would travel unencrypted; use ldaps:// or StartTLS, or set allowPlaintext`;
  return refusal('plaintext-refused', server, 'allowPlaintext', why);
}

/** The one place that every connection of a call passes. It runs after the extensions, so that none can loosen it. */
export class Gate {
  #approved: Set<Target> | undefined;

  constructor(
    private readonly rules: Rules,
    private readonly plugins: readonly Extension[],
    private readonly options: CallOptions,
    /** What the caller named. Only these servers get the caller's credentials. */
    private readonly named: readonly Target[],
    readonly purpose: Purpose,
  ) {}

  /** The servers of the caller's list if this is one of them, and otherwise this one alone. */
  listOf(server: Server): string[] {
    return this.#isNamed(server) ? [...new Set(this.named.map((each) => each.server.name))] : [server.name];
  }

  /** It returns a promise only if the credentials must be looked up, or a hook asked. */
  admit(target: Target, prepared: PreparedRequest, cancellation: Cancellation): Permission | Promise<Permission> {
    const { rules } = this;
    const { server } = target;
    const { request } = prepared;
    if (target.referral && server.scheme === 'ldapi')
      throw refusal('referral-refused', server, 'referrals', 'a referral to a local socket is never followed');
    const updating = isUpdate(request.operation);
    if (updating && target.referral && addsIdentity(target, prepared))
      throw refusal('referral-refused', server, 'referrals', 'a referral cannot choose the identity of an update');
    const checkAddress = rules.checkServer(server);
    const choice =
      rules.approve && !this.#approved?.has(target)
        ? this.#approve(target, request, cancellation).then(() => this.#choose(target, prepared, cancellation))
        : this.#choose(target, prepared, cancellation);
    return andThen(choice, (chosen) => this.#permissionFor(target, prepared, chosen, checkAddress));
  }

  #choose(target: Target, prepared: PreparedRequest, cancellation: Cancellation): Choice | Promise<Choice> {
    const { bind, operation } = prepared.request;
    const bindName = bind?.name ?? (isUpdate(operation) ? ownBindName(target, this.plugins) : undefined);
    return this.rules.findCredentials || bind || bindName
      ? cancellation.race(this.#chooseCredentials(target, prepared, bindName))
      : { boundByUrl: false, credentials: this.#isNamed(target.server) ? this.options.credentials : undefined };
  }

  #permissionFor(target: Target, prepared: PreparedRequest, choice: Choice, checkAddress: AddressCheck): Permission {
    const { rules } = this;
    const { server } = target;
    const { request } = prepared;
    const updating = isUpdate(request.operation);
    const { boundByUrl } = choice;
    const credentials = choice.credentials?.bind === false ? undefined : choice.credentials;

    const mechanism =
      credentials && !credentials.password ? rules.findMechanism(credentials.mechanism ?? 'EXTERNAL') : undefined;
    const layer = protectionOf(mechanism);

    const asked = server.scheme === 'ldaps' ? 'off' : (request.startTls ?? 'off');
    let tlsDemand = this.#demandForTls(target, choice.credentials, layer);
    // Only an anonymous read may go on in the clear after asking for TLS.
    if (asked === 'try' && (credentials || updating || this.purpose === 'login')) tlsDemand ??= 'caller';
    const startTls = tlsDemand ? 'require' : asked;
    if (
      server.scheme === 'ldap' &&
      startTls === 'off' &&
      layer < Protection.Sealed &&
      (credentials?.password || updating) &&
      !rules.allowPlaintext
    ) {
      const error = inTheClear(server, credentials?.password ? 'a password' : 'an update');
      throw boundByUrl && !updating
        ? new ExtensionFailure(ownersOf(prepared, 'bind.name', 'bind.password'), error)
        : error;
    }
    const permission = {
      server,
      names: this.#namesToProve(target, choice),
      pins: this.#trustOf(target)?.pins,
      startTls,
      clientCertificate: choice.credentials && clientCertificateOf(choice.credentials),
      credentials,
      mechanism,
      checkAddress,
      tlsDemand,
      boundByUrl,
    };
    // If the password could not be sent, no answer may come first, such as that there is no such user.
    if (this.purpose === 'login' && !target.referral) this.#tlsForPassword(target, permission);
    return permission;
  }

  /** How a user's password may go to a server that was admitted. */
  admitPassword(target: Target, permission: Permission): Permission {
    const startTls = this.#tlsForPassword(target, permission);
    return Object.assign(unbound(permission), { startTls, tlsDemand: permission.tlsDemand, boundByUrl: false });
  }

  /** A user's password needs the same permission as any other, and this throws if it has none. */
  #tlsForPassword({ referral }: Target, permission: Permission): Route['startTls'] {
    const { server, credentials, clientCertificate, mechanism, startTls } = permission;
    if (!credentials && !clientCertificate && !this.#isNamed(server)) {
      const why = "after a referral, a user's password is sent only to a server that the policy holds credentials for";
      throw refusal('referral-refused', server, 'credentials', why);
    }
    if (server.scheme !== 'ldap') return 'off';
    // The layer of another identity's bind does not protect this one.
    if (startTls !== 'off' || referral?.protection) return 'require';
    if (this.rules.allowPlaintext) return 'off';
    // Samba takes Kerberos only without TLS, and a password only with it. So each gets its own kind of connection.
    if (mechanism?.protection) return 'require';
    throw inTheClear(server, 'a password');
  }

  #trustOf({ server, trustedAs }: Target): Trust | undefined {
    return this.rules.trust.get(trustedAs ?? server.name) ?? this.rules.trust.get(server.name);
  }

  #isNamed({ name }: Server): boolean {
    return this.named.some(({ server }) => server.name === name);
  }

  /** DNS chose the name of a discovered server, so it must prove each name by which it got permission or credentials. */
  #namesToProve(target: Target, { credentials, isHeld }: Choice): string[] {
    const { server, identity } = target;
    const trust = this.#trustOf(target);
    if (trust) return trust.tlsName ? [trust.tlsName] : [];
    const host = server.scheme === 'ldapi' ? 'localhost' : server.host;
    if (identity)
      return isHeld || this.rules.approve || this.rules.isAllowedByName(server) ? [identity, host] : [identity];
    // A referral may lead to a server that is the caller's only because DNS said so.
    if (isHeld || (!credentials && this.purpose !== 'login')) return [host];
    const sources = this.named.filter((each) => each.server.name === server.name);
    const domain = sources.every((each) => each.identity) ? sources[0]?.identity : undefined;
    return domain ? [host, domain] : [host];
  }

  #destinationOf({ server, url, referral }: Target, { operation }: LdapRequest, bindName?: string): Destination {
    return {
      server: server.name,
      url: redact(format(url), { extensions: this.plugins }),
      operation,
      ...(referral && { referredBy: referral.from }),
      ...(bindName && { bindName }),
    };
  }

  async #approve(target: Target, request: LdapRequest, cancellation: Cancellation): Promise<void> {
    const answer = await cancellation.race(
      this.rules.approve?.(this.#destinationOf(target, request, request.bind?.name)),
    );
    if (answer !== true) throw refusal('not-approved', target.server, 'approve', 'it was not approved');
    this.#approved ??= new Set();
    this.#approved.add(target);
  }

  #demandForTls(target: Target, credentials: Credentials | undefined, layer: Protection): Permission['tlsDemand'] {
    const { server, referral, wantsTls, identity } = target;
    if (server.scheme !== 'ldap') return undefined;
    if (this.rules.requireTls) return 'requireTls';
    if (referral && referral.protection > layer) return 'referrals';
    // A layer proves only the host's name, and DNS chose that. Outside the domain, it takes a certificate to prove more.
    if (layer && identity && !`.${server.host}`.endsWith(`.${identity}`)) return 'caller';
    return this.options.startTls || wantsTls || credentials?.cert || this.#trustOf(target) ? 'caller' : undefined;
  }

  #credentialsInUrl(target: Target, prepared: PreparedRequest): Credentials | undefined {
    const { name, password } = prepared.request.bind ?? {};
    if (password === undefined) return undefined;
    const refuse = (why: string, rule?: string) =>
      new ExtensionFailure(
        ownersOf(prepared, 'bind.password'),
        new ResolveError('critical-extension-failed', why, { rule }),
      );
    // Even in a hop that comes back to the caller's server, only the caller's own extensions count.
    const foreign = ownersOf(prepared, 'bind.name', 'bind.password').some((each) => !target.own.includes(each));
    if (foreign || !this.#isNamed(target.server))
      throw refuse('a password in a URL is never taken from a referral, or sent to a server that a referral leads to');
    if (!this.rules.allowUrlPassword)
      throw refuse(
        'the policy does not allow a password in a URL; set allowUrlPassword to permit it',
        'allowUrlPassword',
      );
    if (!name || !password) throw refuse('a password must not be empty, and needs a bind name beside it');
    return { dn: name, password };
  }

  async #chooseCredentials(target: Target, prepared: PreparedRequest, name: string | undefined): Promise<Choice> {
    const { request } = prepared;
    const held = (bindName?: string) => this.rules.findCredentials?.(this.#destinationOf(target, request, bindName));
    const inUrl = this.#credentialsInUrl(target, prepared);
    if (inUrl) return { credentials: inUrl, boundByUrl: true };

    const given = this.#isNamed(target.server) ? this.options.credentials : undefined;
    if (given && (!name || isFor(given, name))) return { credentials: given, boundByUrl: false };
    if (!name) {
      const credentials = await held();
      return { credentials, boundByUrl: false, isHeld: credentials !== undefined };
    }
    const chosen = await held(name);
    if (!chosen) {
      const why = `the policy holds no credentials for ${name} on ${target.server.name}; add them to its credentials`;
      const error = new ResolveError('critical-extension-failed', why, { rule: 'credentials' });
      throw new ExtensionFailure(ownersOf(prepared, 'bind.name'), error);
    }
    const usual = given ?? (await held());
    return { credentials: chosen, boundByUrl: !usual || !isFor(usual, name), isHeld: true };
  }
}
