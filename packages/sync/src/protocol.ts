import {
  ber,
  dataOf,
  defineExtension,
  type Extension,
  type LdapRequest,
  type ResponseControl,
} from '@ldapurl/extensions';
import { type Entry, ResolveError, type Resolver, type SearchOptions, type Urls } from '@ldapurl/resolver';
import { formatUuid } from './uuid.js';

// The messages of RFC 4533 §2.

const SYNC_REQUEST = '1.3.6.1.4.1.4203.1.9.1.1';
const SYNC_STATE = '1.3.6.1.4.1.4203.1.9.1.2';
const SYNC_INFO = '1.3.6.1.4.1.4203.1.9.1.4';
const [ADD, MODIFY, DELETE] = [1, 2, 3];
const [REFRESH_DELETE, REFRESH_PRESENT, ID_SET] = [0xa1, 0xa2, 0xa3];
const [BOOLEAN, SET] = [0x01, 0x31];

/**
 * refreshAndPersist, even for one pass: in refreshOnly, OpenLDAP leaves out an entry that changes during the search.
 *
 * It has no cookie. After one, OpenLDAP and 389 DS say nothing of entries below a renamed one or of what a restored
 * backup undid, and 389 DS says nothing of an entry that has left the filter.
 */
const REQUEST = ber.sequence([ber.enumerated(3)]);

export interface Notice {
  readonly id: string;
  readonly isDeleted: boolean;
}

/** Each call may wait, and holds the server back until it has finished. */
export interface Listener {
  /** Changes what is searched for. */
  adjust?(request: LdapRequest): void;
  onEntries(entries: readonly Entry[], noticeOf: (entry: Entry) => Notice): unknown;
  onDeleted(ids: readonly string[]): unknown;
  /** All of the present entries have been sent. What follows are changes. */
  onRefreshed(): unknown;
}

function readUuid({ bytes }: { bytes: Uint8Array }): string {
  if (bytes.length !== 16) throw new Error('the server sent a UUID that does not have 16 bytes');
  return formatUuid(bytes);
}

function readNotice(controls: readonly ResponseControl[]): Notice {
  const value = controls.find(({ oid }) => oid === SYNC_STATE)?.value;
  if (!value) throw new Error('the server sent an entry with no Sync State control');
  // Each entry of a refresh has this form: SEQUENCE { add, UUID }.
  if (value.length === 23 && value[1] === 21 && value[4] === ADD && value[6] === 16)
    return { id: formatUuid(value, 7), isDeleted: false };
  const fields = ber.decode(value);
  const state = fields.at(0).integer();
  if (state !== ADD && state !== MODIFY && state !== DELETE)
    throw new Error(`the server sent the state ${state} in place of an entry`);
  return { id: readUuid(fields.at(1)), isDeleted: state === DELETE };
}

const BASE_ONLY = /* @__PURE__ */ defineExtension({
  names: ['x-base-only'],
  description: 'Search only the base',
  // For a new connection: after a silent drop, those of the pool may be dead too.
  longLived: true,
  appliesLast: true,
  apply(request) {
    Object.assign(request, { scope: 'base', attributes: ['1.1'] });
  },
});

/**
 * Returns the base, if it matches the filter. Throws as a search would if it is missing: 389 DS never answers a Sync
 * Request for such a base.
 */
export async function checkBase(resolver: Resolver, url: Urls, options: SearchOptions): Promise<Entry | undefined> {
  return (await resolver.search(url, withPlugin(options, BASE_ONLY)).toArray())[0];
}

function withPlugin(options: SearchOptions, extension: Extension): SearchOptions {
  return { ...options, use: [...(options.use ?? []), { extension, critical: true }] };
}

/** Gives the listener the URL's entries and then their changes. It never returns, and throws when the search ends. */
export async function listen(
  resolver: Resolver,
  url: Urls,
  options: SearchOptions,
  listener: Listener,
): Promise<never> {
  let isRefreshed = false;
  const extension = defineExtension<undefined, void, Notice>({
    names: ['x-content-sync'],
    description: 'Follow changes (RFC 4533)',
    longLived: true,
    appliesLast: true,
    apply(request) {
      listener.adjust?.(request);
      request.controls.push({ oid: SYNC_REQUEST, value: REQUEST });
    },
    onEntry(entry) {
      entry.data = readNotice(entry.controls);
    },
    async onIntermediate({ oid, value }) {
      if (oid !== SYNC_INFO) return;
      const { tag, children } = ber.decode(value);
      const flag = children.find((child) => child.tag === BOOLEAN)?.boolean();
      if (tag === ID_SET) {
        const ids = children.find((child) => child.tag === SET)?.children.map(readUuid) ?? [];
        if (flag) await listener.onDeleted(ids);
        else if (ids.length > 0) throw new Error('the server sent UUIDs in place of entries');
      } else if ((tag === REFRESH_DELETE || tag === REFRESH_PRESENT) && flag !== false && !isRefreshed) {
        isRefreshed = true;
        await listener.onRefreshed();
      }
    },
  });
  const search = resolver.search(url, withPlugin(options, extension));
  const noticeOf = (entry: Entry) => dataOf(extension, entry) as Notice;
  for await (const entries of search.batches()) await listener.onEntries(entries, noticeOf);
  if (isRefreshed) throw new ResolveError('disconnected', 'The server ended the search for changes');
  throw new ResolveError('incomplete', 'The search ended before the server had confirmed that it sent every entry');
}
