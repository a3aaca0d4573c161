import { printable } from '@ldapurl/text';
import type { Finding } from '../reading.js';

const MAX_SHOWN = 8;

interface Props {
  readonly mended: string | undefined;
  readonly diagnostics: readonly Finding[];
  readonly onMend: (text: string) => void;
}

function Suggestion({
  suggestion,
  preview,
  mended,
  onMend,
}: Props & { readonly suggestion: string; readonly preview?: string }) {
  return (
    <div class="suggestion">
      <button type="button" class="primary" onClick={() => onMend(suggestion)}>
        {mended === suggestion ? 'Apply this mend' : 'Apply this guess'}
      </button>
      {preview && <code>{printable(preview)}</code>}
    </div>
  );
}

export function Findings(props: Props) {
  const { diagnostics } = props;
  if (diagnostics.length === 0) return null;
  const isError = ({ severity }: Finding) => Number(severity === 'error');
  const shown = diagnostics.toSorted((a, b) => isError(b) - isError(a)).slice(0, MAX_SHOWN);
  return (
    <ul class="findings">
      {shown.map(({ severity, code, offset, message, suggestion, preview }, index) => (
        <li key={`${code} ${offset} ${message}`} class={severity}>
          <strong>{severity === 'error' ? 'Error' : 'Warning'}</strong> {printable(message)}.
          {suggestion && !shown.slice(index + 1).some((later) => later.suggestion === suggestion) && (
            <Suggestion {...props} suggestion={suggestion} preview={preview} />
          )}
        </li>
      ))}
      {diagnostics.length > MAX_SHOWN && <li>And {diagnostics.length - MAX_SHOWN} more.</li>}
    </ul>
  );
}
