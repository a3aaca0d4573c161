import { canonicalType } from '@ldapurl/text';
import { CallLimitError, hasCode, type ResolveError } from '../error.js';
import { ResultCode } from '../protocol/result.js';
import { type Examination, MOST_COUNTED } from './examination.js';
import { isName } from './names.js';
import type { Finding } from './types.js';
import { entries, listOf, sentences } from './words.js';

const keyOf = (name: string) => canonicalType(name.replace(/;.*/, ''));

/** What stopped the search. It is no fault if that was a limit of the URL's or of the diagnosis's own. */
function describeStop(
  error: ResolveError,
  count: number,
  { request }: Examination,
): Pick<Finding, 'status' | 'message'> {
  const { sizeLimit, timeLimit } = request;
  if (sizeLimit && count >= sizeLimit)
    return { status: 'warning', message: `There are more entries, but the URL's size limit is ${sizeLimit}` };
  if (error.code === 'time-limit') {
    const whose = timeLimit || !(error instanceof CallLimitError) ? 'a time limit' : "the doctor's own time limit";
    return {
      status: 'warning',
      message: `The search is slow, and reached ${whose}; an attribute in the filter may lack an index`,
    };
  }
  const isSize = hasCode(error, 'size-limit') && error.resultCode === ResultCode.SizeLimitExceeded;
  const limit =
    'The server stops there, at a size limit that paging does not lift. Narrow the search, or use an account with higher limits';
  return { status: 'error', message: isSize ? limit : error.message };
}

/** Step 8 */
export async function examineAnswer(examination: Examination, isMended: boolean): Promise<Finding> {
  const { login, isForOneUser } = examination.usage;
  const { count, shown, references, warnings, error } = await examination.answer();
  const isCapped = count >= MOST_COUNTED;
  const found = isCapped ? `More than ${entries(MOST_COUNTED - 1)}, where counting stopped` : entries(count);
  const isCut = error?.code === 'size-limit' && count > 0;
  if (isForOneUser && (count > 1 || isCut))
    return {
      status: 'error',
      message: `${count > 1 ? found : 'Several entries'} match this user, and a login needs exactly one`,
    };
  // A login asks for one user, so it never meets the size limit that the search for anyone does.
  const stop = error && !isCapped && !(login && isCut) ? describeStop(error, count, examination) : undefined;
  const seen = new Set([...shown].map(keyOf));
  const asked = examination.url.attributes?.filter(isName) ?? [];
  const missing = count > 0 ? asked.filter((name) => !seen.has(keyOf(name))) : [];
  const urls = references.flatMap((reference) => reference.urls.slice(0, 1));
  const remarks = [
    missing.length > 0 && `No entry shows ${listOf(missing)}, which may be unset, or hidden from ${examination.reader}`,
    urls.length > 0 && `For more, the server refers to ${listOf(urls, 2)}`,
    ...new Set(warnings.map(({ message }) => message)),
  ].filter(Boolean);
  const lead = count > 0 || !stop ? `${found}${isMended ? ', with the URL mended' : ''}` : undefined;
  const status = stop?.status ?? (remarks.length > 0 ? 'warning' : count > 0 ? 'ok' : 'skipped');
  return {
    status,
    message: sentences(lead, stop?.message, ...remarks),
    error: stop?.status === 'error' ? error : undefined,
  };
}
