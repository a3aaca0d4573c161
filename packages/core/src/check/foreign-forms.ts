import { blankTags } from '@ldapurl/text';
import type { Subject } from '../paste/subject.js';
import type { Diagnostic } from './types.js';

// Recognises texts that look like LDAP URLs, but that another program reads by its own rules. Errors from our grammar
// would be misleading for them, and a mend would break them.

interface Form {
  readonly applies: (subject: Subject) => boolean;
  readonly message: string;
  /** The default is an error for a URL on its own, and a warning on a config line, where the form probably works. */
  readonly severity?: Diagnostic['severity'];
  readonly code?: Diagnostic['code'];
}

const lead = ({ input, line }: Subject) => input.slice(Math.max(line.start - 200, 0), line.start);

export const HTML_ESCAPE = /&(?:amp|lt|gt|quot|apos|#0*(?:38|60|62)|#x0*(?:26|3c|3e));/i;

const FORMS: readonly Form[] = [
  {
    applies: ({ line }) => line.isMistyped === true,
    code: 'missing-scheme',
    message: 'This looks like another URL of the list; start it with "ldap://" or "ldaps://"',
  },
  {
    applies: ({ consumer, written }) => !!consumer.hostSeparator && /^ldaps?:\/\/[^/?]*[ ,]ldaps?:\/\//i.test(written),
    severity: 'error',
    code: 'url-list',
    message: 'This program takes several hosts in one URL; write the scheme once, as in "ldaps://one two/dc=example"',
  },
  {
    applies: ({ written }) => /^\s*ldaps?:(?:[\w.-]+:)?[\w-]+=/i.test(written),
    message: 'This is autofs\'s own way to name a map, not an LDAP URL; other programs need "ldap:///" before the DN',
  },
  {
    applies: (subject) =>
      /\bjdbc:oracle:[^@\s]*@$/i.test(lead(subject)) || /\/[^=,/]+,\s*cn=OracleContext\b/i.test(subject.written),
    message:
      "This is Oracle's own way to name a database, which only its drivers read; the part after the host is not a DN",
  },
  {
    applies: ({ written }) => /^\s*ldaps?:\/\/[^/@]*;AUTH=[^/]*@/i.test(written),
    message: "This is curl's own way to choose a user and a mechanism; other programs take neither before the host",
  },
  {
    applies: ({ line, written }) => line.kind === 'setting' && /^LDAP:\/\/(?:[^/?]*=|<)/.test(written),
    code: 'adsi-path',
    message: 'This is an ADSI path, which Windows reads as it stands; other programs need "ldap:///" before the DN',
  },
  {
    applies: (subject) => /ldapsam:\S+\s+ldapsam:"?$/.test(lead(subject)),
    code: 'url-list',
    message: 'Samba takes one "ldapsam:"; give it the URLs as one list in quotes, as in ldapsam:"ldap://a ldap://b"',
  },
  {
    applies: (subject) =>
      /^\s*URI\s+(?:\S+\s+)*$/i.test(lead(subject)) &&
      /^\w+:\/\/[^/?=]+,[^/?=]+(?:\/|$)/.test(blankTags(subject.written)),
    severity: 'error',
    code: 'url-list',
    message:
      'OpenLDAP ignores this whole line and goes to localhost; give each host its scheme, as in "ldap://a ldap://b"',
  },
  {
    applies: (subject) => /<[\w.:-]+(?:>|\s[^>]*$)/.test(lead(subject)) && HTML_ESCAPE.test(subject.written),
    message:
      'This has the escapes of XML, such as "&amp;", which are right in that file; write "&" to check the URL alone',
  },
];

/** If the URL is in another program's own syntax, returns the single diagnostic that says so. */
export function findForeignForm(subject: Subject): Diagnostic | undefined {
  const form = FORMS.find(({ applies }) => applies(subject));
  if (!form) return undefined;
  const { start, end, kind } = subject.line;
  const { message, code = 'foreign-form', severity = kind === 'setting' ? 'warning' : 'error' } = form;
  return { severity, code, message, offset: start, length: end - start };
}

/** The text with the escapes of HTML and XML undone. */
export function withoutHtmlEscapes(text: string): string {
  const named: Readonly<Record<string, string>> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };
  return text.replace(new RegExp(HTML_ESCAPE, 'gi'), (found) => {
    const name = found.slice(1, -1).toLowerCase();
    return named[name] ?? String.fromCharCode(Number(name.replace('#', '0')));
  });
}
