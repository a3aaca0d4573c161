import type { LdapUrl } from '@ldapurl/core';
import { type Extension, withBuiltIns } from '@ldapurl/extensions';
import { compileSelection, type MatchingOptions } from '@ldapurl/filter';
import { Matcher, referralsOf } from '@ldapurl/ldif';
import type { Sink } from '../common/sink.js';
import { lower, sizeLimitError } from '../common/size-limit.js';
import { asResolveError } from '../dispatch/criticality.js';
import { readUrls } from '../dispatch/locate.js';
import { type Entry, fromPlugins } from '../entry.js';
import { ResolveError } from '../error.js';
import { ResultCode, redactAll } from '../protocol/result.js';
import { prepareOffline } from './prepare.js';
import { type LdifSource, readRecords } from './read.js';

/** The options that only a search of a file takes. */
export interface FileOptions extends Pick<MatchingOptions, 'rules'> {
  /** The most entries to return. If the URL has a limit too, the lower one applies. */
  readonly sizeLimit?: number;
  /** Plugins, in addition to the built-in extensions. */
  readonly extensions?: readonly Extension[];
}

/** A slice keeps the whole piece of the file that it was cut from in memory; a slice of a fresh copy does not. */
const detached = (text: string) => (text.length < 13 ? text : ` ${text}`.slice(1));

export async function searchFile(
  source: LdifSource,
  url: LdapUrl | string,
  options: FileOptions,
  stream: Sink,
): Promise<void> {
  const plugins = withBuiltIns(options.extensions);
  const { request, onEntry, onResult } = await prepareOffline(readUrls(url)[0] as LdapUrl, plugins, stream);
  const { dn, scope, filter } = request;
  const query = { dn, scope, filter, managesReferrals: request.controls.length > 0 };
  const matcher = new Matcher(query, { rules: options.rules, onWarning: stream.warn });
  const select = compileSelection(request.attributes);
  const sizeLimit = lower(options.sizeLimit, request.sizeLimit);
  let hasEntries = false;
  let hasReferences = false;
  let hasSucceeded = false;
  let count = 0;

  for await (const { entries, references, warnings, succeeded } of readRecords(source, stream.cancellation)) {
    for (const urls of scope === 'base' ? [] : references) stream.references.push({ urls: redactAll(urls, plugins) });
    hasEntries ||= entries.length > 0;
    hasReferences ||= references.length > 0;
    hasSucceeded ||= succeeded;
    const batch: Entry[] = [];
    for (const warning of warnings) stream.warn(warning);
    for (const entry of entries) {
      const verdict = matcher.judge(entry);
      if (verdict === 'referral') {
        if (batch.length > 0) await stream.deliver(batch);
        const referrals = redactAll(referralsOf(entry), plugins);
        const details = { resultCode: ResultCode.Referral, matchedDn: entry.dn, referrals };
        throw new ResolveError(
          'referral-not-followed',
          `The file refers ${entry.dn} to ${referrals.join(' or ')}`,
          details,
        );
      }
      if (verdict === 'reference') {
        stream.references.push({ urls: redactAll(referralsOf(entry), plugins) });
      } else if (verdict === 'match' && (++count <= sizeLimit || !sizeLimit)) {
        const attributes = select(entry.attributes).map(({ name, values }) => ({
          name,
          values: values.map((value) => (typeof value === 'string' ? detached(value) : value)),
        }));
        const draft = { dn: detached(entry.dn), attributes };
        const shown = onEntry ? await onEntry(draft).catch((error) => Promise.reject(asResolveError(error))) : draft;
        const kept = fromPlugins(shown, undefined);
        if (kept) batch.push(kept);
        if (onEntry && kept) await stream.deliver(batch.splice(0));
      }
    }
    if (batch.length > 0) await stream.deliver(batch);
    if (sizeLimit && count > sizeLimit) throw sizeLimitError(sizeLimit);
  }
  const isEmptyAnswer = !hasEntries && (hasSucceeded || stream.references.length > 0);
  if (!isEmptyAnswer && !hasEntries && !hasReferences)
    throw new ResolveError('invalid-ldif', 'The file has no entries');
  if (!isEmptyAnswer && !matcher.hasSeenBase)
    throw new ResolveError(
      'server-error',
      `The file has no entry ${dn || 'for the root; give a base DN or the scope sub'}`,
      { resultCode: ResultCode.NoSuchObject },
    );
  const success = { resultCode: ResultCode.Success, message: '', controls: [] };
  await onResult?.(success, stream.extensionResults).catch((error) => Promise.reject(asResolveError(error)));
}
