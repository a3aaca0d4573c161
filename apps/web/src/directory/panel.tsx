import { printable } from '@ldapurl/text';
import { useEffect } from 'preact/hooks';
import type { Reading, Values } from '../reading.js';
import { count } from '../words.js';
import { Finder } from './finder.js';
import { STEP, type View } from './messages.js';
import { Rows } from './rows.js';
import { type Directory, EXAMPLE } from './use-directory.js';

interface Props {
  readonly directory: Directory;
  readonly reading: Reading;
  readonly values: Values;
  readonly onValues: (values: Values) => void;
  readonly onBase: (dn: string) => void;
}

function summarize(
  { matches, inScope, entries, hasBase, searchError, fileError }: View,
  { obstacle }: Reading,
): string {
  if (obstacle ?? searchError) return `${obstacle ?? searchError}.`;
  if (!hasBase && entries === 1)
    return 'The file has one entry, which is not the base. Select it to use it as the base.';
  if (!hasBase)
    return `The base is not among these ${count(entries, 'entry', 'entries')}. Select one to use it as the base.`;
  return `${count(matches, 'match', 'matches')} among ${count(inScope, 'entry', 'entries')} in scope${fileError ? ', in the part that was read' : ''}.`;
}

/** Takes a file that is dropped anywhere on the page. By default, the browser would leave the page to show the file. */
function useDrop(onFile: (file: File) => void): void {
  useEffect(() => {
    const handle = (event: DragEvent) => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      const file = event.type === 'drop' && event.dataTransfer.files[0];
      if (file) onFile(file);
    };
    for (const type of ['dragover', 'drop'] as const) addEventListener(type, handle);
    return () => {
      for (const type of ['dragover', 'drop'] as const) removeEventListener(type, handle);
    };
  }, [onFile]);
}

export function DirectoryPanel({ directory, reading, values, onValues, onBase }: Props) {
  const { isReading, view, failure, open, select, showChildren } = directory;
  useDrop(open);
  const name = view?.source.name;
  const errors = isReading ? [] : [failure, view?.refusal, view?.fileError].filter((error) => error !== undefined);
  return (
    <section class="card directory" aria-labelledby="directory-title">
      <div class="heading">
        <h2 id="directory-title">Run on {printable(name ?? 'a directory')}</h2>
        <div class="buttons">
          {(failure || (view && name !== EXAMPLE.name)) && (
            <button type="button" onClick={() => open(EXAMPLE)}>
              Back to the example
            </button>
          )}
          <label class="button">
            Open or drop an LDIF file
            <input
              type="file"
              onChange={({ currentTarget }) => {
                const file = currentTarget.files?.[0];
                if (file) open(file);
                // A browser reports no change if the user chooses the file that the input already holds.
                currentTarget.value = '';
              }}
            />
          </label>
        </div>
      </div>
      {reading.names.map((name) => (
        <label key={name} class="inline value">
          {name === 'user' ? 'The user who logs in' : `{${name}}`}
          <input
            value={Object.hasOwn(values, name) ? values[name] : ''}
            spellcheck={false}
            autocapitalize="off"
            data-native-undo
            onInput={(event) => onValues({ ...values, [name]: event.currentTarget.value })}
          />
        </label>
      ))}
      <p class="summary" role="status">
        {isReading ? 'Reading the file…' : view && printable(summarize(view, reading))}
      </p>
      {(errors.length > 0 || !!view?.warnings.length) && (
        <ul class="findings">
          {errors.map((error) => (
            <li key={error} class="error">
              <span role="alert">
                <strong>Error</strong> {printable(error)}.
              </span>
            </li>
          ))}
          {view?.warnings.slice(0, 3).map((warning) => (
            <li key={warning} class="warning">
              <strong>Note</strong> {printable(warning)}.
            </li>
          ))}
        </ul>
      )}
      {view && <p class="aside hint">Select an entry to see why it does or does not match.</p>}
      {view && (view.entries > STEP || view.found) && <Finder directory={directory} />}
      {view && <Rows parent={view.root} actions={{ selected: view.selected, select, showChildren, onBase }} />}
      <p class="aside">No server is contacted, so the host and most extensions are ignored.</p>
    </section>
  );
}
