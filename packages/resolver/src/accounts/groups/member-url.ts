import { type LdapUrl, parse, type Scope } from '@ldapurl/core';
import { type Filter, parseFilter } from '@ldapurl/filter';
import { printable } from '@ldapurl/text';
import type { Sink } from '../../common/sink.js';
import { ANY_ENTRY } from '../../dispatch/probe.js';
import type { Entry } from '../../entry.js';
import type { Layout } from './layout.js';
import { readDn } from './names.js';

/** The entries that a URL selects. Its server, attributes and extensions are no part of this. */
export interface Selection {
  readonly dn: string;
  readonly scope: Scope;
  readonly filter: Filter;
}

export function selectionOf({ dn = '', scope = 'base', filter }: LdapUrl): Selection {
  return { dn, scope, filter: filter ? parseFilter(filter) : ANY_ENTRY };
}

/** The URL itself is not shown, as its extensions may hold a password. */
export function warnOfUrl(group: Entry, why: string, sink: Sink): void {
  const message = `A memberURL of ${printable(group.dn)} selects nobody, because ${why}`;
  sink.warn({ code: 'member-url-ignored', message });
}

/** The selection, or why there is none. OpenLDAP's dynlist overlay passes over the same URLs. */
function readMemberUrl(text: string, layout: Layout): Selection | string {
  try {
    const url = parse(text);
    if (url.host) return 'it names a host';
    if (url.attributes?.length) return 'it lists attributes';
    const selection = selectionOf(url);
    const isHere = readDn(selection.dn) && layout.treeOf(selection.dn) !== undefined;
    return isHere ? selection : 'its base is not on this server';
  } catch {
    return 'it is not a valid URL';
  }
}

/** What a group's `memberURL` values select. */
export function selectionsOf(group: Entry, layout: Layout, sink: Sink): Selection[] {
  if (layout.traits.listsOnlyInMember) return [];
  return group.text('memberURL').flatMap((text) => {
    const read = readMemberUrl(text, layout);
    if (typeof read !== 'string') return read;
    warnOfUrl(group, read, sink);
    return [];
  });
}
