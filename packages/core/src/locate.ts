import { attempt } from './error.js';
import { subjectsOf } from './paste/subject.js';
import type { Part } from './read/layout.js';
import { type Listener, readUrl } from './read/url.js';
import type { Span } from './types.js';

/** Where each part of a URL is in its text. An empty part is absent. */
type Parts = Partial<Record<Part | 'scheme', Span>>;

/** `redact` calls this and not {@link locateParts}, whose lenient mode would bundle the rules of every program. */
export function locateInValidUrl(text: string): Parts {
  const parts: Parts = {};
  readUrl(text, {
    found(part, offset, length) {
      parts[part] = { offset, length };
    },
  });
  return parts;
}

function locateLeniently(text: string): Parts {
  const [subject] = subjectsOf(text, undefined);
  const parts: Parts = {};
  const scheme = /ldap[si]?(?=:\/\/)/i.exec(subject.masked.text);
  const listener: Listener = {
    recover() {},
    found(part, start, length) {
      parts[part] = subject.locate({ offset: start, length });
    },
  };
  const stop = attempt(() => readUrl(subject.masked.text, listener));
  const isUnread = stop instanceof Error && stop.code !== 'too-many-fields';
  return scheme && !isUnread
    ? { scheme: subject.locate({ offset: scheme.index, length: scheme[0].length }), ...parts }
    : {};
}

/**
 * Finds where each non-empty part of a URL is in its text. `server` is the host and port.
 *
 * With `lenient`, it accepts whatever {@link check} accepts: a URL with faults or placeholders, or a config line. The
 * result then includes `scheme` too.
 *
 * @group For our own tools
 * @example
 * locateParts('ldap://h/o=x'); // { server: { offset: 7, length: 1 }, dn: { offset: 9, length: 3 } }
 * @throws {@link LdapSyntaxError}
 */
export function locateParts(text: string, options?: { readonly lenient?: boolean }): Parts {
  return options?.lenient ? locateLeniently(text) : locateInValidUrl(text);
}
