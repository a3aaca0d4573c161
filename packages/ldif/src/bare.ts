import { check, readParts, redact, withPart } from '@ldapurl/core';
import { LdapSyntaxError, parseDn } from '@ldapurl/dn';
import { catching } from '@ldapurl/text';

interface Span {
  readonly offset: number;
  readonly length: number;
}

const attempt = catching<LdapSyntaxError>(LdapSyntaxError);

const HAS_SCHEME = /ldap[si]?:/i;
/** An operator, or an attribute and a comparison. A URL in parentheses starts with neither. */
const FILTER_START = /^\(\s*(?:[&|!]|[\w.;:-]+[~<>]?=)/;
const CLAUSE_WITHOUT_PARENTHESES = /^[\w.;:-]+[~<>]?=[^=]*$/;
/** A filter without its outer parentheses that cannot be a DN: a list, a negation, or a comparison other than "=". */
const OPEN_FILTER_START = /^(?:[&|!]\s*(?:\(|[\w.;-]+=)|[\w.;:-]*[~<>:]=)/;
/** What may stand before the filter or DN: LDIF's `dn:`, or the quote that a shell needs. */
const LEAD = /^\s*(?:dn:[ \t]*(?!:)|(["']))?/i;

/** Encoding turns a placeholder such as `%s` into the literal text `%25s`. This turns it back, so that `check` reports it. */
function keepPlaceholders(url: string): string {
  const kept = url.replace(/%25(?![\da-f]{2})/gi, '%');
  if (kept === url) return url;
  const codes = check(kept).diagnostics.map(({ code }) => code);
  return codes.includes('placeholder') && !codes.includes('invalid-percent-escape') ? kept : url;
}

/** A filter or a DN that stands alone in a text, and the URL that runs it. */
export class BareText {
  /** For a filter, a search of every entry. For a DN, a read of that one entry. */
  readonly url: string;
  /** Whether it would be a filter if it had parentheses, as `uid=ann` would. */
  readonly isAmbiguous: boolean;

  constructor(
    private readonly text: string,
    readonly part: 'filter' | 'dn',
    /** Where the filter or DN is in the text. */
    readonly span: Span,
  ) {
    const value = text.slice(span.offset, span.offset + span.length);
    this.url = keepPlaceholders(withPart(part === 'filter' ? 'ldap:///??sub' : 'ldap:///', part, value));
    this.isAmbiguous = part === 'dn' && CLAUSE_WITHOUT_PARENTHESES.test(value);
  }

  /** Turns a span of the URL into a span of the text, which has no percent-escapes. */
  locate({ offset, length }: Span): Span {
    const originOf = (end: number) => {
      const before = readParts(this.url.slice(0, end))[this.part];
      return this.span.offset + Math.min(before.length, this.span.length);
    };
    const start = originOf(offset);
    return { offset: start, length: Math.max(originOf(offset + length) - start, 0) };
  }

  /** The text that stands for a mended URL. It stays bare if the mend changed only the filter or DN. */
  rewrite(url: string): string {
    const value = readParts(url)[this.part];
    const { offset, length } = this.span;
    const text = this.text.slice(0, offset) + value + this.text.slice(offset + length);
    const isSame = JSON.stringify(readParts(readBare(text)?.url ?? '')) === JSON.stringify(readParts(url));
    return isSame ? text : url;
  }
}

function partOf(value: string): BareText['part'] | undefined {
  if (value.startsWith('(')) return FILTER_START.test(value) || !HAS_SCHEME.test(value) ? 'filter' : undefined;
  if (OPEN_FILTER_START.test(value) && (/^[&|!]/.test(value) || (!HAS_SCHEME.test(value) && redact(value) === value)))
    return 'filter';
  // A config line, a password setting and a URL without its scheme can all be valid DNs. `check` deals with those.
  if (HAS_SCHEME.test(value) || redact(value) !== value || /\?.*\?/s.test(value) || !value.includes('='))
    return undefined;
  const isDn = !(attempt(() => parseDn(value)) instanceof LdapSyntaxError);
  if (CLAUSE_WITHOUT_PARENTHESES.test(value) && (!isDn || value.includes('*'))) return 'filter';
  // A DN with a fault is still taken as a DN, so that the fault can be shown.
  return isDn || /^[a-z][\w-]*=/i.test(value) ? 'dn' : undefined;
}

/** Recognises a text that is only a filter or a DN. For a URL, a config line or anything else, returns undefined. */
export function readBare(text: string): BareText | undefined {
  const [lead = '', quote] = LEAD.exec(text) ?? [];
  let value = text.slice(lead.length).trimEnd();
  if (quote && !value.endsWith(quote)) return undefined;
  if (quote) value = value.slice(0, -1);
  // A DN may end with an escaped space, which trimming has removed.
  else if (/(?<!\\)(?:\\\\)*\\$/.test(value) && text[lead.length + value.length] === ' ') value += ' ';
  const part = partOf(value);
  return part && new BareText(text, part, { offset: lead.length, length: value.length });
}
