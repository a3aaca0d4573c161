import { type Consumer, format, type LdapUrl, redact } from '@ldapurl/core';
import { toLdapsearch } from '@ldapurl/extensions';
import { HIDDEN, printable } from '@ldapurl/text';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Reading } from '../reading.js';

interface Props {
  readonly as: Consumer | undefined;
  readonly reading: Reading;
}

const COPIED_MS = 1500;

function Output({ label, text }: { readonly label: string; readonly text: string }) {
  const [word, setWord] = useState('Copy');
  const shown = useRef<HTMLPreElement>(null);
  const copy = async () => {
    try {
      await navigator.clipboard.writeText(text);
      setWord('Copied');
    } catch {
      // The clipboard API is not available to a page that is served over plain http://.
      getSelection()?.selectAllChildren(shown.current as HTMLElement);
      setWord(document.execCommand('copy') ? 'Copied' : 'Selected');
    }
    setTimeout(() => setWord('Copy'), COPIED_MS);
  };
  return (
    <div class="output">
      <h3>{label}</h3>
      <pre ref={shown}>{text}</pre>
      <button type="button" aria-label={`${word}: ${label}`} onClick={copy}>
        {word}
      </button>
    </div>
  );
}

function useLdapsearch(search: LdapUrl | undefined): string {
  const [command, setCommand] = useState('');
  useEffect(() => {
    const show = ({ command: line, omitted }: Awaited<ReturnType<typeof toLdapsearch>>) =>
      setCommand(omitted.length > 0 ? `${line}\n# ldapsearch has no flag for ${omitted.join(', ')}` : line);
    if (search) toLdapsearch(search).then(show, ({ message }) => setCommand(`# ${printable(message)}`));
  }, [search]);
  return command;
}

function libraryCall({ as, reading: { source, isLogin, names } }: Props, url: string): string {
  const literal = (words: string) => `'${printable(words.replace(/['\\]/g, '\\$&'))}'`;
  if (!isLogin)
    return `import { resolve } from '@ldapurl/resolver';\n\nconst { entries } = await resolve(${literal(url)});`;
  const options = [as && `as: '${as}'`, names.length > 1 && 'values'].filter(Boolean).join(', ');
  return [
    "import { createResolver } from '@ldapurl/resolver';\n",
    `const url = ${literal(redact(source).trim())};`,
    `const login = await createResolver().authenticate(url, { user, password }${options && `, { ${options} }`});`,
  ].join('\n');
}

export function Outputs(props: Props) {
  const { source, search, isLogin } = props.reading;
  const command = useLdapsearch(search);
  if (!search) return null;
  const url = redact(format(search));
  const hasSecret = url.includes(HIDDEN) && redact(source) !== source;
  return (
    <section class="card wide" aria-labelledby="outputs-title">
      <div class="heading">
        <h2 id="outputs-title">Take it with you</h2>
        {isLogin && <p>The URL and the command search for the user named above.</p>}
        {hasSecret && <p>Its password is shown as {HIDDEN}, and is not copied.</p>}
      </div>
      <Output label="URL" text={url} />
      <Output label="ldapsearch" text={command} />
      <Output label="Library call" text={libraryCall(props, url)} />
    </section>
  );
}
