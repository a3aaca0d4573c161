import type { UrlExtension } from '@ldapurl/core';
import type { Control } from '@ldapurl/extensions';
import { pageControl } from '../protocol/controls/paged-results.js';
import { PROXIED_AUTHORIZATION } from '../protocol/controls/proxied-authorization.js';
import { sortControl } from '../protocol/controls/sort.js';
import { ResultCode } from '../protocol/result.js';
import type { Examination } from './examination.js';
import type { Finding } from './types.js';
import { listOf, sentences } from './words.js';

const MAX_EXTENSIONS = 8;

async function controlsOf(examination: Examination, extensions: readonly UrlExtension[]): Promise<Control[]> {
  const optional = extensions.map((each) => ({ ...each, critical: false }));
  const { controls, sort, pageSize } = await examination.prepare({ ...examination.url, extensions: optional });
  return [
    ...(sort?.length ? [sortControl(sort, true)] : []),
    ...controls,
    ...(pageSize ? [pageControl(pageSize, true)] : []),
  ];
}

/** The URL's extensions whose controls the server lacks. It may have one that it does not list, so each is tried. */
async function findUnsupported(examination: Examination, listed: readonly string[]) {
  const { url, request } = examination;
  const all = url.extensions ?? [];
  const unlisted = (await controlsOf(examination, all)).filter(({ oid }) => !listed.includes(oid));
  // An extension's controls are those that go away without it. It is not tried alone, since a window needs its sort.
  const judge = async (extension: UrlExtension) => {
    const others = await controlsOf(
      examination,
      all.filter((each) => each !== extension),
    );
    const control = unlisted.find(({ oid }) => !others.some((each) => each.oid === oid));
    if (!control) return [];
    const { result } = await examination.probe({ dn: request.dn, controls: [{ ...control, critical: true }] });
    return result.resultCode === ResultCode.UnavailableCriticalExtension ? [{ extension, oid: control.oid }] : [];
  };
  return (await Promise.all(all.slice(0, MAX_EXTENSIONS).map(judge))).flat();
}

/** Step 3 */
export async function examineServer(examination: Examination): Promise<Finding> {
  const { info, contexts, url, reader } = examination;
  if (info.isHidden) return { status: 'skipped', message: `The server hides its root DSE from ${reader}` };
  const named = contexts.filter(Boolean).map((context) => examination.quote(context));
  const holds =
    named.length > 0 ? `, which holds ${listOf(named, 3)}` : contexts.length > 0 ? ', which has the empty suffix' : '';
  const product = examination.quote(info.vendor ?? info.product ?? 'A server that does not name itself') + holds;
  const lacking = await findUnsupported(examination, info.controls);
  const critical = lacking.filter(({ extension }) => extension.critical);
  const faults = lacking.map(({ extension: { type, critical: isCritical }, oid }) =>
    isCritical
      ? `The server lacks the control of the critical extension ${type} (${oid})`
      : `The extension ${type} has no effect, as the server lacks its control`,
  );
  if (critical.length === 0)
    return { status: faults.length > 0 ? 'warning' : 'ok', message: sentences(product, ...faults) };
  // Without that one, the search would be another identity's.
  const mayDrop = critical.every(({ oid }) => oid !== PROXIED_AUTHORIZATION);
  const extensions = url.extensions?.filter((each) => !critical.some(({ extension }) => extension === each));
  return {
    status: 'error',
    message: sentences(...faults, `It is ${product}`),
    ...(mayDrop && { mend: { extensions } }),
  };
}
