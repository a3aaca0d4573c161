import { type Dn, formatDn, isWithinScope, parseDn } from '@ldapurl/dn';
import { equal, or } from '@ldapurl/filter';
import type { Examination } from './examination.js';

export function tryParseDn(text: string): Dn | undefined {
  try {
    return parseDn(text);
  } catch {
    return undefined;
  }
}

/** The deepest of the server's naming contexts that a DN is in. */
export function contextOf({ contexts }: Examination, dn: Dn): Dn | undefined {
  const holders = contexts.map(tryParseDn).filter((context) => context && isWithinScope(dn, context)) as Dn[];
  return holders.sort((a, b) => b.length - a.length)[0];
}

/** The DN with its parts in the other order, if that entry exists. */
export async function findReversed(examination: Examination, dn: Dn): Promise<string | undefined> {
  const reversed = formatDn(dn.toReversed());
  return reversed !== formatDn(dn) && (await examination.exists(reversed)) ? reversed : undefined;
}

/** The DN of the only entry with this bare name, in the naming context of the URL's base. */
export async function findNamed(examination: Examination, name: string): Promise<string | undefined> {
  const base = tryParseDn(examination.request.dn) ?? [];
  const context = contextOf(examination, base);
  const dn = formatDn(context?.length ? context : base.slice(-1));
  const filter = or(equal('cn', name), equal('uid', name));
  const { entries, isWhole } = await examination.probe({ dn, scope: 'sub', filter, limit: 2 });
  return isWhole && entries.length === 1 ? entries[0]?.dn : undefined;
}
