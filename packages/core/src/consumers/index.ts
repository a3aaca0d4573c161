import { fail } from '../error.js';
import { ALL } from './all.js';
import type { ConsumerRules } from './types.js';

/**
 * The name of a program that reads LDAP URLs, for the option `as`. The same URL can mean different things to different
 * programs. `rfc` is a client that follows the standard.
 *
 * @useDeclaredType
 */
export type Consumer = keyof typeof ALL;

const built: Partial<Record<Consumer, ConsumerRules>> = {};

const names = (): Consumer[] => Object.keys(ALL) as Consumer[];

/** A program's rules are built only when they are first used. */
export function rulesOf(consumer: Consumer): ConsumerRules {
  if (!Object.hasOwn(ALL, consumer)) fail('invalid-argument', `The consumer must be one of ${names().join(', ')}`);
  built[consumer] ??= ALL[consumer]();
  return built[consumer];
}

/**
 * Lists the programs that the option `as` accepts, with the standard first. `isLogin` is true for a program that uses
 * its URL to log users in.
 *
 * @group For our own tools
 * @example
 * listConsumers()[0]; // { name: 'rfc', label: 'The standard (RFC 4516)', isLogin: false }
 */
export function listConsumers(): { readonly name: Consumer; readonly label: string; readonly isLogin: boolean }[] {
  return names().map((name) => {
    const { title, label = title, login } = rulesOf(name);
    return { name, label, isLogin: login !== undefined };
  });
}
