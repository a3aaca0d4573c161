import { type LdapUrl, withDefaults } from '@ldapurl/core';
import { EXTENSION_NAMES, hasName } from '@ldapurl/text';
import { useEffect, useMemo, useState } from 'preact/hooks';
import example from '../../../../examples/directory.ldif?raw';
import { DirectoryClient } from './client.js';
import type { Question, Reply, Search, Selection } from './messages.js';

export const EXAMPLE = new File([example], 'the example directory');
const NO_LIMITS: Question['childLimits'] = new Map();

export interface Directory extends Reply {
  readonly isReading: boolean;
  readonly failure?: string;
  readonly selection: Selection | undefined;
  readonly open: (file: File) => void;
  readonly select: (selection: Selection | undefined) => void;
  readonly showChildren: (id: number, limit: number) => void;
}

function toSearch(url: LdapUrl): Search {
  const { dn, scope, filter, extensions } = withDefaults(url);
  const managesReferrals = extensions.some(({ type }) => hasName(EXTENSION_NAMES.manageDsaIt, type));
  return { dn, scope, filter, managesReferrals, attributes: url.attributes };
}

/** Runs a URL on the chosen file, in the worker, and holds the worker's latest reply. */
export function useDirectory(url: LdapUrl | undefined): Directory {
  const [file, setFile] = useState(EXAMPLE);
  const [reply, setReply] = useState<Reply & Pick<Directory, 'failure' | 'isReading'>>({ isReading: true });
  const client = useMemo(
    () =>
      new DirectoryClient(
        // The last counts stay until new ones come, so that they do not flicker at each keystroke.
        (next) =>
          setReply(({ view, counts, isReading }) => ({
            isReading: isReading && !next.view,
            view,
            counts: next.view?.searchError ? undefined : counts,
            ...next,
          })),
        (failure) => setReply({ failure, isReading: false }),
      ),
    [],
  );
  const search = useMemo(() => url && toSearch(url), [url]);
  // The selection outlasts edits to the URL, so that the user can watch its reasons change. Folding does not.
  const [selection, setSelection] = useState<Selection>();
  const [folding, setFolding] = useState<Pick<Question, 'childLimits' | 'search'> & { serial?: number }>();
  const serial = reply.view?.source.serial;
  const childLimits =
    folding && folding.search === search && folding.serial === serial ? folding.childLimits : NO_LIMITS;
  useEffect(() => client.ask({ file, search, childLimits, selection }), [client, file, search, childLimits, selection]);

  return {
    ...reply,
    selection,
    open(chosen) {
      if (chosen === file) return;
      setFile(chosen);
      setReply((last) => ({ ...last, isReading: true }));
    },
    select(chosen) {
      setSelection(chosen);
      // An entry that is found by its DN may be under a row that the user has folded.
      if (chosen && 'text' in chosen) setFolding(undefined);
    },
    showChildren: (id, limit) => setFolding({ search, serial, childLimits: new Map(childLimits).set(id, limit) }),
  };
}
