import type { ResolveError } from '@ldapurl/resolver';
import { messageOf } from '@ldapurl/text';
import { Exit, Stop } from '../exit.js';
import { say } from '../terminal/say.js';
import type { ConnectionFlags } from './flags.js';
import { hintForAnswer, hintForCertificate, withoutPolicyAdvice } from './hints.js';
import type { PasswordHints } from './password-hint.js';

const EXITS: Readonly<Record<string, Exit | undefined>> = {
  'invalid-config': Exit.Invalid,
  'invalid-ldif': Exit.Invalid,
  'filter-unsupported': Exit.Invalid,
  'unsupported-offline': Exit.Invalid,
  'invalid-argument': Exit.Usage,
  'no-server': Exit.Usage,
  'empty-password': Exit.Refused,
  'host-not-allowed': Exit.Refused,
  'not-approved': Exit.Refused,
  'tls-required': Exit.Refused,
  'plaintext-refused': Exit.Refused,
  'referral-not-followed': Exit.Refused,
  'referral-refused': Exit.Refused,
  'unsupported-critical-extension': Exit.Refused,
  'critical-extension-failed': Exit.Refused,
  'size-limit': Exit.Incomplete,
  'time-limit': Exit.Incomplete,
};

/** The library's errors name keys of the policy. These hints name the matching flags, by error code or by key. */
const HINTS: Readonly<Record<string, string | undefined>> = {
  'no-server': 'Name a server in the URL, with -H or in LDAPURI; or use --discover, or --ldif FILE',
  'referral-not-followed': 'Use --referrals follow or --referrals ask',
  allowHosts: 'Use --allow-host PATTERN',
  allowPlaintext: 'Use -Z for StartTLS, or --allow-plaintext',
  allowUrlPassword: 'Use --allow-url-password, or better -D with -W or -y FILE',
  credentials: 'Use -D with -W or -y FILE, or put the credentials in the config file',
  passphrase: 'Give the passphrase by --passphrase-file FILE, or by passphraseFile or passphraseEnv in the config file',
  connectTimeoutMs: 'Use --timeout SECONDS to wait longer',
  idleTimeoutMs: 'Use --timeout SECONDS to wait longer',
};

export interface FailureContext {
  readonly flags: ConnectionFlags;
  readonly passwords?: PasswordHints;
  /** Gives further hints that depend on where a setting came from, such as ldap.conf. */
  readonly hints?: (error: Partial<ResolveError>) => readonly string[];
}

/** Returns hints on what the user can do about an error from the resolver. */
export function hintsFor(error: Partial<ResolveError>, { flags, passwords, hints }: FailureContext): string[] {
  const { code = '', rule = '', reason, server, certificate } = error;
  // A referral in an LDIF file has no `rule`. No flag can follow it, so it gets no hint.
  const byRule = code === 'referral-not-followed' && !rule ? undefined : (HINTS[code] ?? HINTS[rule]);
  const oddity = code === 'bind-failed' && reason === 'wrong-password' && passwords?.for(server);
  const own = [byRule, certificate && hintForCertificate(error, flags), server && hintForAnswer(error, flags), oddity];
  return [...own.filter((hint): hint is string => !!hint), ...(hints?.(error) ?? [])];
}

/** Says what went wrong and what to do about it, and gives the exit code. */
export function reportFailure(error: unknown, printed: boolean, context: FailureContext): Exit {
  const message = messageOf(error);
  const outer = error as ResolveError;
  const incomplete = outer.code === 'incomplete';
  const inner = (incomplete ? outer.cause : outer) as Partial<ResolveError>;
  say('error', withoutPolicyAdvice(message, inner));
  if (error instanceof Stop) return error.exit;
  const { code = '', serverMessage = '' } = inner;
  if (!message.replace(/\s+/g, ' ').includes(serverMessage.replace(/\s+/g, ' '))) {
    if (context.flags.verbose) for (const line of serverMessage.split(/\r?\n/)) say('trace', line);
    else say('hint', "Use -v to see all of the server's message");
  }
  for (const hint of hintsFor(inner, context)) say('hint', hint);
  const exit = EXITS[code];
  if (exit === Exit.Invalid || (exit !== undefined && !(incomplete && printed))) return exit;
  return printed ? Exit.Incomplete : Exit.Failed;
}
