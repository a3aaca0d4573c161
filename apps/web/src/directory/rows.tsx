import { printable } from '@ldapurl/text';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { count } from '../words.js';
import { type Row, STEP, type View } from './messages.js';
import { ReasonsBox } from './reasons.js';
import type { Directory } from './use-directory.js';

export interface RowActions extends Pick<Directory, 'select' | 'showChildren'> {
  readonly selected: View['selected'];
  readonly onBase: (dn: string) => void;
}

function Item({ row, actions }: { readonly row: Row; readonly actions: RowActions }) {
  const { id, dn, name, isBase, canBeBase, isInScope, verdict, matchesBelow, lines, childCount, children } = row;
  const isSelected = actions.selected?.id === id;
  const reasons = isSelected && actions.selected?.reasons;
  const isUnfolded = children.length > 0;
  // "Use as the base" disappears once it has worked, and the row may move, so the focus then goes to the row's name.
  const nameButton = useRef<HTMLButtonElement>(null);
  const wantsFocus = useRef(false);
  useLayoutEffect(() => {
    if (wantsFocus.current && document.activeElement === document.body) nameButton.current?.focus();
    wantsFocus.current = false;
  }, [isBase]);
  const makeBase = () => {
    wantsFocus.current = true;
    actions.onBase(dn);
  };
  return (
    <li>
      <div class={`row ${isInScope ? 'in-scope' : ''} ${verdict ?? ''} ${isSelected ? 'selected' : ''}`}>
        {childCount > 0 && (
          <button
            type="button"
            class="fold"
            aria-expanded={isUnfolded}
            aria-label={`The entries below ${printable(name)}`}
            onClick={() => actions.showChildren(id, isUnfolded ? 0 : STEP)}
          />
        )}
        <button
          type="button"
          class="name"
          ref={nameButton}
          aria-expanded={isSelected}
          onClick={() => actions.select(isSelected ? undefined : { id, dn })}
        >
          {printable(name)}
        </button>
        {isBase && <span class="tag base">base</span>}
        {verdict && <span class={`tag ${verdict}`}>{verdict}</span>}
        {isInScope && !verdict && <span class="tag scope">in scope</span>}
        {!isUnfolded && matchesBelow > 0 && <span class="aside">{count(matchesBelow, 'match', 'matches')} below</span>}
      </div>
      {reasons && <ReasonsBox reasons={reasons} />}
      {(lines.length > 0 || isSelected) && (
        <div class="values">
          <pre>{lines.map(printable).join('\n')}</pre>
          {isSelected && canBeBase && (
            <button type="button" onClick={makeBase}>
              Use as the base
            </button>
          )}
        </div>
      )}
      {isUnfolded && <Rows parent={row} actions={actions} />}
    </li>
  );
}

export function Rows({ parent, actions }: { readonly parent: Row; readonly actions: RowActions }) {
  const { id, children, childCount } = parent;
  return (
    <ul class={id === 0 ? 'tree entries' : undefined}>
      {children.map((row) => (
        <Item key={row.id} row={row} actions={actions} />
      ))}
      {childCount > children.length && (
        <li>
          <button type="button" class="more" onClick={() => actions.showChildren(id, children.length + STEP)}>
            Show more of these {childCount.toLocaleString('en')}
          </button>
        </li>
      )}
    </ul>
  );
}
