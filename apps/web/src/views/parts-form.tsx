import type { PlainParts } from '@ldapurl/core';
import { useState } from 'preact/hooks';
import { readFields, withField } from '../fields.js';
import { isKeystroke } from '../history.js';

type Field = keyof PlainParts;

interface Props {
  readonly text: string;
  readonly hasUrl: boolean;
  /** `typedIn` is set if the change is a keystroke. */
  readonly onChange: (text: string, typedIn?: Field) => void;
}

const SCHEMES = { ldap: 'ldap', ldaps: 'ldaps', ldapi: 'ldapi' };
const SCOPES = {
  '': 'Not given',
  base: 'base: the entry itself',
  one: 'one: its children',
  sub: 'sub: it and all below',
  subord: 'subord: all below it',
};

export function PartsForm({ text, hasUrl, onChange }: Props) {
  // A field with the focus shows exactly what was typed, even if the URL holds a tidier form. An undo ends that.
  const [draft, setDraft] = useState<{ field: Field; plain: string; before: string; text: string }>();
  const draftOf = (field: Field) => (draft?.field === field && draft.text === text ? draft : undefined);
  const fields = readFields(text);
  const classOf = (field: Field) => `field-${field} part-${field === 'host' || field === 'port' ? 'server' : field}`;

  const input = (field: Field, label: string, placeholder: string) => (
    <label class={classOf(field)}>
      {label}
      <input
        value={draftOf(field)?.plain ?? fields[field]}
        placeholder={placeholder}
        inputMode={field === 'port' ? 'numeric' : undefined}
        spellcheck={false}
        autocomplete="off"
        autocapitalize="off"
        onBlur={() => setDraft(undefined)}
        onInput={(event) => {
          const plain = event.currentTarget.value;
          // Each keystroke edits the text as it was before the typing began. Otherwise a half-typed value, such as
          // the host "h:6", would leave a part of itself in another field.
          const before = draftOf(field)?.before ?? text;
          const changed = withField(before, field, plain);
          setDraft({ field, plain, before, text: changed });
          onChange(changed, isKeystroke(event) ? field : undefined);
        }}
      />
    </label>
  );
  const select = (field: Field, label: string, choices: Readonly<Record<string, string>>) => (
    <label class={classOf(field)}>
      {label}
      <select value={fields[field]} onChange={(event) => onChange(withField(text, field, event.currentTarget.value))}>
        {Object.entries({
          ...choices,
          ...(!Object.hasOwn(choices, fields[field]) && { [fields[field]]: fields[field] }),
        }).map(([value, title]) => (
          <option key={value} value={value}>
            {title}
          </option>
        ))}
      </select>
    </label>
  );

  return (
    <section class="card" aria-labelledby="parts-title">
      <div class="heading">
        <h2 id="parts-title">Its parts</h2>
        <p>Type plain text. It is encoded for you.</p>
      </div>
      {/* If the text holds no URL, an edit here would overwrite the text, so the form is disabled. */}
      <fieldset class="parts" disabled={!hasUrl && text.trim() !== ''} aria-labelledby="parts-title">
        {select('scheme', 'Scheme', SCHEMES)}
        {input('host', 'Host', 'the default server')}
        {input('port', 'Port', fields.scheme === 'ldaps' ? '636' : '389')}
        {input('dn', 'Base DN', 'the root')}
        {input('attributes', 'Attributes', 'all user attributes')}
        {select('scope', 'Scope', SCOPES)}
        {input('filter', 'Filter', '(objectClass=*)')}
        {input('extensions', 'Extensions', 'none')}
      </fieldset>
    </section>
  );
}
