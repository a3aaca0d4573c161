import type { SaslContext, SaslLayer, SaslMechanism, SaslSession } from '@ldapurl/resolver';
import { argumentError } from '@ldapurl/text';
import { Context } from './context.js';
import { explainRefusal, KerberosError } from './errors.js';
import { loadLibrary } from './library.js';
import type { Library } from './native.js';

/** The options of {@link gssapi}. */
export interface GssapiOptions {
  /**
   * How Kerberos protects a connection that has no TLS. The default, `seal`, encrypts the traffic. `sign` only detects
   * tampering, and `none` adds no protection. If the server does not offer the chosen protection, the bind fails.
   */
  readonly protection?: 'seal' | 'sign' | 'none';
  /** The name or path of the GSS-API library. By default MIT's library is tried first, and then Heimdal's. */
  readonly library?: string;
}

type Protection = NonNullable<GssapiOptions['protection']>;

/** RFC 4752 §3.3 */
const BITS: Readonly<Record<Protection, number>> = { none: 1, sign: 2, seal: 4 };
/** The largest frame size that the three-octet field can hold. We need it because Samba sends a whole answer in one frame. */
const MAX_RECEIVE = 0xff_ffff;

/** RFC 4752 §3.1: first the context is established, and then the two sides agree on a layer. */
class Session implements SaslSession {
  readonly #context: Context;
  /** The largest frame that the server takes. It is set by the last step. */
  #serverMax: number | undefined;

  constructor(
    library: Library,
    private readonly peer: SaslContext,
    private readonly protection: Protection,
  ) {
    this.#context = new Context(library, peer.host, protection === 'seal', peer.channelBinding);
  }

  step(challenge?: Uint8Array): Uint8Array | Promise<Uint8Array> {
    if (this.#serverMax !== undefined)
      throw new KerberosError('failed', 'the server sent another challenge after the last step');
    return this.#context.isEstablished ? this.#chooseLayer(challenge) : this.#context.step(challenge);
  }

  finish(): SaslLayer | undefined {
    const context = this.#context;
    if (this.#serverMax === undefined)
      throw new KerberosError('failed', 'the server reported success before it had proved who it is');
    if (this.protection === 'none') return undefined;
    const seals = this.protection === 'seal';
    return {
      maxSend: context.roomIn(this.#serverMax),
      maxReceive: MAX_RECEIVE,
      wrap: (plain) => context.wrap(plain, seals),
      unwrap: (frame) => context.unwrap(frame, seals),
    };
  }

  explain({ serverMessage }: { readonly serverMessage: string }): string | undefined {
    return explainRefusal(serverMessage, this.peer.host, this.peer.channelBinding !== undefined);
  }

  dispose(): void {
    this.#context.dispose();
  }

  #chooseLayer(challenge: Uint8Array = new Uint8Array()): Uint8Array {
    const { protection } = this;
    const offer = Buffer.from(this.#context.unwrap(challenge, false));
    if (offer.length !== 4) throw new KerberosError('failed', "the server's offer of layers is malformed");
    if (!(offer.readUInt8() & BITS[protection])) {
      const offered = Object.entries(BITS).flatMap(([name, bit]) => (offer.readUInt8() & bit ? `"${name}"` : []));
      const cure = this.peer.channelBinding ? 'use ldap:// with no StartTLS' : 'use TLS, or ask for what it offers';
      const message = `the server offers the protection ${offered.join(' or ') || 'of no layer'}, and not "${protection}"; ${cure}`;
      throw new KerberosError('protection-refused', message);
    }
    this.#serverMax = offer.readUIntBE(1, 3);
    const choice = Buffer.of(BITS[protection], 0, 0, 0);
    if (protection !== 'none') choice.writeUIntBE(MAX_RECEIVE, 1, 3);
    return this.#context.wrap(choice, false);
  }
}

/**
 * Returns the SASL mechanism GSSAPI (RFC 4752), which binds with the Kerberos ticket that the user already has. The
 * server must prove its identity, and the ticket is never delegated. Over TLS, no SASL security layer is added, and the
 * bind is tied to the server's certificate.
 *
 * @example
 * const resolver = createResolver({ mechanisms: [gssapi()] });
 * resolver.search('ldap://dc1.example.com/dc=example,dc=com', { credentials: { mechanism: 'GSSAPI' } });
 */
export function gssapi(options: GssapiOptions = {}): SaslMechanism {
  const { protection = 'seal', library, ...unknown } = options;
  const [key] = Object.keys(unknown);
  if (key) throw argumentError(`Unknown key "${key}" for gssapi(); the keys are protection, library`);
  if (!Object.hasOwn(BITS, protection)) throw argumentError('"protection" must be "seal", "sign" or "none"');
  return {
    name: 'GSSAPI',
    protection: protection === 'none' ? undefined : protection,
    // Active Directory forbids a SASL security layer over TLS.
    start: async (peer) => new Session(await loadLibrary(library), peer, peer.channelBinding ? 'none' : protection),
  };
}
