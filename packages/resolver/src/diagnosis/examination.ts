import type { LdapUrl } from '@ldapurl/core';
import { type LdapRequest, prepareRequest } from '@ldapurl/extensions';
import { withoutSecrets } from '@ldapurl/text';
import type { Reference, Warning } from '../common/notes.js';
import { asResolveError } from '../dispatch/criticality.js';
import type { Environment } from '../dispatch/environment.js';
import { type Outcome, type Probe, probe } from '../dispatch/probe.js';
import { recognise, type ServerInfo } from '../dispatch/products.js';
import type { ResolveError } from '../error.js';
import { PAGED_RESULTS } from '../protocol/controls/paged-results.js';
import type { Reached } from './reach.js';
import type { Usage } from './reading.js';
import { PROBE_SECONDS } from './root-dse.js';
import { readSchema, type Schema } from './schema.js';
import { clip } from './words.js';

/** One more than the limit that servers most often have, so that such a limit is met. */
export const MOST_COUNTED = 1001;
const SEARCH_SECONDS = 5;

/** What the URL's own search gives. */
export interface SearchSummary {
  readonly count: number;
  /** The names of the attributes that any entry had. */
  readonly shown: ReadonlySet<string>;
  readonly references: readonly Reference[];
  readonly warnings: readonly Warning[];
  readonly error?: ResolveError;
}

/** The one connection on which a server is examined, so that there is one bind, and the URL as it is mended so far. */
export class Examination {
  url: LdapUrl;
  request: LdapRequest;
  info: ServerInfo;
  #schema: Promise<Schema | undefined> | undefined;
  #answer: Promise<SearchSummary> | undefined;

  constructor(
    readonly reached: Reached,
    readonly usage: Usage,
  ) {
    this.url = reached.target.url;
    this.request = reached.prepared.request;
    this.info = recognise(reached.root.entries[0]);
  }

  get environment(): Environment {
    return this.reached.call.environment;
  }

  get contexts(): readonly string[] {
    return this.info.namingContexts;
  }

  /** For "may be hidden from…". */
  get reader(): string {
    return this.reached.permission.credentials ? 'this account' : 'an anonymous reader';
  }

  async prepare(url: LdapUrl): Promise<LdapRequest> {
    try {
      return (await prepareRequest(url, this.environment.plugins)).request;
    } catch (error) {
      // The doctor may have dropped an extension that another one needs.
      throw asResolveError(error);
    }
  }

  async mend(change: Partial<LdapUrl>): Promise<void> {
    this.url = { ...this.url, ...change };
    this.request = await this.prepare(this.url);
    this.#answer = undefined;
  }

  /** It sees the directory as the URL does: with its controls, and following aliases as it does. */
  probe(wanted: Probe): Promise<Outcome> {
    const forOneSearch = [PAGED_RESULTS, ...(this.reached.prepared.statefulControls ?? [])];
    const controls = this.request.controls.filter(({ oid }) => !forOneSearch.includes(oid));
    const { derefAliases } = this.request;
    const { connection, cancellation } = this.reached;
    return probe(connection, { controls, derefAliases, timeLimit: PROBE_SECONDS, ...wanted }, cancellation.fork());
  }

  async exists(dn: string): Promise<boolean> {
    return (await this.probe({ dn })).entries.length > 0;
  }

  /** Text from the server, short and with no secret in it. */
  quote(text: string): string {
    return clip(withoutSecrets(text, this.#secrets));
  }

  schema(): Promise<Schema | undefined> {
    this.#schema ??= readSchema(this);
    return this.#schema;
  }

  answer(): Promise<SearchSummary> {
    this.#answer ??= this.#search();
    return this.#answer;
  }

  get #secrets(): (string | undefined)[] {
    return [this.reached.permission.credentials?.password, ...this.reached.prepared.secrets];
  }

  /** The resolver's own search, but for no values, up to a limit, and with no referral followed. */
  async #search(): Promise<SearchSummary> {
    const named = this.url.attributes?.filter((name) => !/^[*+]$/.test(name));
    const url = { ...this.url, attributes: named?.length ? named : ['1.1'] };
    const target = { ...this.reached.target, url, own: url.extensions ?? [] };
    const query = { typesOnly: true, sizeLimit: MOST_COUNTED, timeLimit: SEARCH_SECONDS };
    const { entries, references, warnings, error } = await this.reached.session.at([target]).collect(query);
    const shown = new Set(entries.flatMap(({ attributes }) => attributes.map(({ name }) => name)));
    return { count: entries.length, shown, references, warnings, error };
  }
}
