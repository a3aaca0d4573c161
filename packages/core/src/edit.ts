import { attempt } from './error.js';
import { encodeField } from './format.js';
import { findUrls } from './paste/line.js';
import { bareBraces, findPlaceholders } from './paste/placeholders.js';
import { tryDecode } from './percent.js';
import { joinFields, type Written, writtenOf } from './read/layout.js';
import { bounds } from './read/unwrap.js';
import { requireText } from './read/url.js';

// Supports a form that is shown beside a URL's text. One part is edited in place, and everything else stays as it was
// typed, faults included.

/**
 * A URL's parts as a person would type them into a form. Extensions stay encoded, since a value may hold a comma.
 *
 * @group For our own tools
 */
export type PlainParts = Readonly<
  Record<'scheme' | 'host' | 'port' | 'dn' | 'attributes' | 'scope' | 'filter' | 'extensions', string>
>;

function splitServer(server: string): { host: string; port: string } {
  const [, host = '', port = ''] = /^(.*?)(?::(\d*))?$/s.exec(server) ?? [];
  return { host, port };
}

/** The first URL of the text, and where it stands. */
function firstUrl(text: string): { written: Written; host: string; port: string; start: number; end: number } {
  const none = { written: { scheme: 'ldap', server: '' }, host: '', port: '', start: 0, end: text.length };
  const found = attempt(() => {
    requireText(text);
    const [line = { start: 0, end: text.length }] = findUrls(text);
    const url = text.slice(line.start, line.end);
    return { line, url, placeholders: findPlaceholders(url) };
  });
  if (found instanceof Error) return none;
  const { line, url, placeholders } = found;
  const [start, end] = bounds(url).map((offset) => line.start + offset) as [number, number];
  const spans = placeholders.map(({ offset, length }) => ({ offset: line.start + offset - start, length }));
  const written = writtenOf(text.slice(start, end), spans);
  if (!/^ldap[si]?$/i.test(written.scheme)) return none;
  return { written, ...splitServer(written.server), start, end };
}

const decode = (raw = '') => raw.replace(/(?:%[\da-f]{2})+/gi, (run) => tryDecode(run) ?? run);
const encode = (plain: string) => bareBraces(encodeField(plain));

function encodeHost(host: string, scheme: string): string {
  if (/i$/i.test(scheme)) return encodeURIComponent(host);
  if (/^[\da-f.]*:[\da-f.]*:[\da-f.:]*$/i.test(host)) return `[${host}]`;
  return host.replace(/[/?]|[^\0-~]+/g, encodeURIComponent);
}

/**
 * Returns the parts of the first URL in a text, decoded but not checked. A missing part is an empty string.
 *
 * @group For our own tools
 * @example
 * readParts('url "ldap://h/o=a%20b"').dn; // 'o=a b'
 */
export function readParts(text: string): PlainParts {
  const { written, host, port } = firstUrl(text);
  const { scheme, dn, attributes, scope = '', filter, extensions = '' } = written;
  return {
    scheme: scheme.toLowerCase(),
    host: decode(host),
    port,
    dn: decode(dn),
    attributes: decode(attributes),
    scope: /^\w+$/.test(scope) ? scope.toLowerCase() : decode(scope),
    filter: decode(filter),
    extensions,
  };
}

/**
 * Returns the text with one part of its first URL replaced. A placeholder's braces are not encoded, so that it keeps
 * working. A host that ends in a port, such as `h:636`, replaces the port too.
 *
 * @group For our own tools
 * @example
 * withPart('url "ldap://h/o=x"', 'filter', '(cn=a b)'); // 'url "ldap://h/o=x???(cn=a%20b)"'
 */
export function withPart(text: string, part: keyof PlainParts, value: string): string {
  const { written, host, port, start, end } = firstUrl(text);
  const plain = value.replace(/\p{Surrogate}/gu, '\ufffd');
  const server = (name: string, digits: string) => ({ server: digits ? `${name}:${digits}` : name });
  const writers: Partial<Record<keyof PlainParts, () => Partial<Written>>> = {
    host() {
      const typed = splitServer(encodeHost(plain.trim(), written.scheme));
      return server(typed.host, typed.port || port);
    },
    port: () => server(host, plain.replace(/\D/g, '')),
    attributes: () => ({
      attributes: encode(
        plain
          .split(/[\s,]+/)
          .filter(Boolean)
          .join(','),
      ),
    }),
    extensions: () => ({ extensions: plain.replace(/[? ]/g, encodeURIComponent) }),
  };
  const url = joinFields({ ...written, ...(writers[part]?.() ?? { [part]: encode(plain) }) });
  return text.slice(0, start) + url + text.slice(end);
}
