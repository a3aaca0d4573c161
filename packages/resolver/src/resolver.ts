import { groupsOf, members } from './accounts/groups/calls.js';
import type { GroupOptions } from './accounts/groups/types.js';
import { Logins } from './accounts/login/login.js';
import type {
  AuthenticateOptions,
  Authentication,
  AuthenticationWith,
  ChangeClaim,
  ChangePasswordOptions,
  Claim,
  PasswordChange,
} from './accounts/login/types.js';
import { setPassword } from './accounts/passwords/reset.js';
import { checkShape } from './common/shape.js';
import type { Sink } from './common/sink.js';
import { diagnose } from './diagnosis/diagnose.js';
import { ping } from './diagnosis/ping.js';
import type { DiagnoseOptions, Diagnosis } from './diagnosis/types.js';
import { startCall } from './dispatch/call.js';
import { createEnvironment, type Environment } from './dispatch/environment.js';
import type { Answer, Operation } from './dispatch/types.js';
import type { Entry } from './entry.js';
import { withResults } from './error.js';
import { add } from './operations/add.js';
import type { InputValue } from './operations/attributes.js';
import { compare } from './operations/compare.js';
import { remove } from './operations/delete.js';
import { type Modification, modify } from './operations/modify.js';
import { checkOptions, REQUEST_KINDS, RESOLVER_KINDS } from './operations/options.js';
import { type NewName, rename } from './operations/rename.js';
import { Runner } from './operations/runner.js';
import type { OperationOptions, RequestOptions, Search, SearchOptions, Updated, Updating } from './operations/types.js';
import type { ResolverOptions, Urls } from './policy/types.js';
import { ResultCode } from './protocol/result.js';

/**
 * Resolves URLs under one policy, and keeps connections for reuse. An idle resolver does not keep the process alive.
 */
export interface Resolver extends AsyncDisposable {
  /** Streams the entries that the URL selects. Leaving the loop or aborting the signal abandons the search. */
  search(url: Urls, options?: SearchOptions): Search;
  // Both overloads need the same type parameter, or TypeScript infers no types for the parameters of an implementation.
  /** Checks a user's password, and looks up the user's groups. An accepted login always has `groups`. */
  authenticate<Groups extends Urls>(
    url: Urls,
    login: Claim,
    options: AuthenticateOptions & { readonly groups: Groups },
  ): Promise<AuthenticationWith<Groups>>;
  /**
   * Checks a user's password. The URL says how to find the user: with `{user}` in its filter or DN, or as Apache's
   * `AuthLDAPURL` does. If the password cannot be checked, the call throws, so an outage never looks like a wrong
   * password.
   */
  authenticate<_Groups extends Urls>(url: Urls, login: Claim, options?: AuthenticateOptions): Promise<Authentication>;
  /**
   * Changes a user's password, even one that has expired or must be changed. It takes the same URL as
   * {@link Resolver.authenticate}. The server always checks the old password. If the call throws after the change was
   * sent, either password may be the valid one.
   */
  changePassword(url: Urls, change: ChangeClaim, options?: ChangePasswordOptions): Promise<PasswordChange>;
  /**
   * Sets the password of the entry at the URL, as an administrator does. The server hashes it, and does not ask for the
   * old one.
   */
  setPassword(entryUrl: Urls, newPassword: string, options?: RequestOptions): Promise<PasswordChange>;
  /**
   * Returns the user's groups. A `groupsUrl` with `{dn}` or `{uid}` in it is a template for the search. With any other,
   * every known kind of membership counts, in the groups that the URL selects. It throws if a limit or a failure may have
   * hidden a group.
   */
  groupsOf(user: Pick<Entry, 'dn'> | string, groupsUrl: Urls, options?: GroupOptions): Promise<Entry[]>;
  /**
   * Streams a group's members, each once. A member that is itself a group is replaced by its members. The URL's
   * attributes are the ones to return for each member.
   */
  members(groupUrl: Urls, options?: GroupOptions): Search;
  /**
   * Finds out why a URL fails or finds nothing. It only reads, and binds at most once. An invalid URL is reported as a
   * finding, and is not thrown.
   */
  diagnose(url: Urls, options?: DiagnoseOptions): Promise<Diagnosis>;
  /**
   * Checks that a server works, for a health endpoint or at start-up. It connects and binds as any call does, and reads
   * the entry at the URL's DN. It throws if no server of the list answers.
   */
  ping(url: Urls, options?: OperationOptions): Promise<{ readonly server: string; readonly durationMs: number }>;
  /** Asks the server whether the attribute of the entry at the URL has this value. */
  compare(url: Urls, attribute: string, value: InputValue, options?: RequestOptions): Promise<boolean>;
  /** Creates the entry at the URL, with these attributes. */
  add(
    url: Urls,
    attributes: Readonly<Record<string, InputValue | readonly InputValue[]>>,
    options?: RequestOptions,
  ): Updating;
  /** Changes the attributes of the entry at the URL. The server makes all of the changes, or none. */
  modify(url: Urls, changes: readonly Modification[], options?: RequestOptions): Updating;
  /** Deletes the entry at the URL. */
  delete(url: Urls, options?: RequestOptions): Updating;
  /** Renames the entry at the URL, or moves it to another parent. */
  rename(url: Urls, name: NewName, options?: RequestOptions): Updating;
  /** Is aborted when `close` is called, with the error `closed` as its reason. It ends work that waits between calls. */
  readonly closing: AbortSignal;
  /** Refuses new calls, lets running ones finish for at most `drainMs`, and then closes every connection. */
  close(options?: { readonly drainMs?: number }): Promise<void>;
  /** Closes every connection. Calls that are still running fail with the code `closed`. */
  close(): Promise<void>;
}

/**
 * Makes a {@link Resolver}. By default it connects only to the server that a URL names, does not bind, and lists
 * referrals without following them.
 *
 * @example
 * const resolver = createResolver({ policy: { referrals: 'follow', allowHosts: ['*.example.com'] } });
 * for await (const entry of resolver.search('ldap://ldap.example.com/o=x??sub')) console.log(entry.dn);
 * await resolver.close();
 */
export function createResolver(settings: ResolverOptions = {}): Resolver {
  checkShape(settings, RESOLVER_KINDS, 'the options');
  return resolverIn(createEnvironment(settings));
}

/** The simulation calls this with an environment of its own. */
export function resolverIn(environment: Environment): Resolver {
  const runner = new Runner(environment);
  const logins = new Logins(environment);
  // Bound, and no arrow function: Vitest refuses a hook such as `afterAll(resolver.close)` if its source shows a parameter.
  const close = runner.close.bind(runner);

  function start(name: Operation['name'], url: Urls, operation: () => Operation, options: RequestOptions = {}) {
    const source = (sink: Sink) => {
      checkOptions(options, REQUEST_KINDS);
      return startCall(environment, operation(), url, options, sink);
    };
    return runner.stream(name, source, options);
  }

  async function update(...given: Parameters<typeof start>): Promise<Updated> {
    const call = start(...given);
    const { extensionResults, warnings } = call;
    const { request } = await call.finish<Answer>().catch((error) => {
      throw Object.keys(extensionResults).length > 0 ? withResults(error, { extensionResults }) : error;
    });
    return request.prepared.onResult && { extensionResults, warnings };
  }

  return {
    search: (url, options = {}) => runner.search(url, options),
    authenticate: (url, claim, options = {}) =>
      runner.run('authenticate', (sink) => logins.authenticate(url, claim, options, sink), options),
    changePassword: (url, claim, options = {}) =>
      runner.run('changePassword', (sink) => logins.changePassword(url, claim, options, sink), options),
    setPassword: (url, password, options = {}) =>
      runner.run('setPassword', (sink) => setPassword(environment, url, password, options, sink), options),
    groupsOf: (user, url, options = {}) =>
      runner.run('groupsOf', (sink) => groupsOf(environment, user, url, options, sink), options),
    members: (url, options = {}) =>
      runner.stream('members', (sink) => members(environment, url, options, sink), options),
    diagnose: (url, options = {}) => diagnose(runner, url, options),
    ping: (url, options = {}) => runner.run('ping', (sink) => ping(environment, url, options, sink), options),
    compare: async (url, attribute, value, options) =>
      (await start('compare', url, () => compare(attribute, value), options).finish<Answer>()).result.resultCode ===
      ResultCode.CompareTrue,
    add: (url, attributes, options) => update('add', url, () => add(attributes), options),
    modify: (url, changes, options) => update('modify', url, () => modify(changes), options),
    delete: (url, options) => update('delete', url, remove, options),
    rename: (url, name, options) => update('rename', url, () => rename(name), options),
    get closing() {
      return runner.closing;
    },
    close,
    // Node 24's `await using` refuses a bound function.
    [Symbol.asyncDispose]: () => close(),
  };
}
