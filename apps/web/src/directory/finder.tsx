import { useEffect } from 'preact/hooks';
import type { Found } from './messages.js';
import type { Directory } from './use-directory.js';

const describe = ({ index, total }: Found) =>
  total === 0 ? 'No DN contains this.' : `${(index + 1).toLocaleString('en')} of ${total.toLocaleString('en')}`;

/** In a large file most entries are not drawn, so the user needs another way to select one. */
export function Finder({ directory: { view, selection, select } }: { readonly directory: Directory }) {
  const { text, steps } = selection && 'text' in selection ? selection : { text: '', steps: 0 };
  const found = view?.found;
  const canStep = !!found?.total;
  const step = (by: number) => text !== '' && select({ text, steps: steps + by });
  // Only a new request scrolls. An edit to the URL also brings a new view, and must leave the page where it is.
  useEffect(() => {
    if (found) document.querySelector('.row.selected')?.scrollIntoView({ block: 'nearest' });
  }, [found?.text, found?.steps]);
  return (
    <div class="inline finder">
      <label class="inline">
        Find an entry
        <input
          value={text}
          placeholder="any part of its DN"
          spellcheck={false}
          autocomplete="off"
          autocapitalize="off"
          data-native-undo
          onInput={({ currentTarget: { value } }) => select(value === '' ? undefined : { text: value, steps: 0 })}
          onKeyDown={({ key, shiftKey, isComposing }) => key === 'Enter' && !isComposing && step(shiftKey ? -1 : 1)}
        />
      </label>
      <button type="button" aria-disabled={!canStep} onClick={() => step(-1)}>
        Previous
      </button>
      <button type="button" aria-disabled={!canStep} onClick={() => step(1)}>
        Next
      </button>
      <span aria-live="polite">{found && describe(found)}</span>
    </div>
  );
}
