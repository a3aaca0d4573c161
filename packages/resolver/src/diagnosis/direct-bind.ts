import { formatDn } from '@ldapurl/dn';
import { type Filter, present } from '@ldapurl/filter';
import { explainMissing } from './base.js';
import type { Examination } from './examination.js';
import { tryParseDn } from './lookup.js';
import type { Finding } from './types.js';

// A login that binds straight to the user's DN, with no account to search as, reads the entry as that user. The doctor
// has no such password, so what is hidden from an anonymous reader is no fault.

const MAX_ATTRIBUTES = 16;

const readsAsUser = ({ usage, reached }: Examination) =>
  !!usage.login?.bindsDirectly && !reached.permission.credentials;

function attributesOf(filter: Filter): string[] {
  if ('filters' in filter) return filter.filters.flatMap(attributesOf);
  return filter.type === 'not' ? attributesOf(filter.filter) : filter.attribute ? [filter.attribute] : [];
}

/** Takes the place of an error in the step `base`, if an anonymous reader sees no user there at all. */
export async function excuseBase(examination: Examination, fault: Finding): Promise<Finding | undefined> {
  if (!readsAsUser(examination) || fault.mend || fault.error?.code === 'referral-not-followed') return undefined;
  const parent = formatDn(tryParseDn(examination.request.dn)?.slice(1) ?? []);
  if ((await examination.probe({ dn: parent, scope: 'one' })).entries.length > 0) return undefined;
  const isMisspelt = !(await examination.exists(parent)) && (await explainMissing(examination, parent)).mend;
  if (isMisspelt) return undefined;
  const message = 'An anonymous reader sees no user there. That does not stop a login, which binds as the user';
  return { status: 'skipped', message: `${message}. Only a login can show that this user exists` };
}

/** Takes the place of an error in the step `filter`, if the entry does not show an attribute of the filter. */
export async function excuseFilter(examination: Examination, filter: Filter): Promise<Finding | undefined> {
  if (!readsAsUser(examination)) return undefined;
  const { dn } = examination.request;
  const names = [...new Set(attributesOf(filter))].slice(0, MAX_ATTRIBUTES);
  const seen = await Promise.all(names.map((name) => examination.probe({ dn, filter: present(name) })));
  const unseen = names.find((_, index) => seen[index]?.entries.length === 0);
  if (!unseen) return undefined;
  const message = `The entry shows no ${unseen} to an anonymous reader. A login reads the entry as the user, and fails if the filter still does not match`;
  return { status: 'warning', message };
}
