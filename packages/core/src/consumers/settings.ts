import type { Reach } from '../paste/url-end.js';
import type { Consumer } from './index.js';

// These stand apart from the programs' rules, so that `redact` can find a URL on a line without bundling those rules.

/** How the URL is written in a program's config file. */
interface Setting {
  /** Matches the text before the URL, up to the URL's first letter. A function also gets the rest of the line. */
  readonly directive: RegExp | ((lead: string, rest: string) => boolean);
  /** Where the URL ends if it has no quotes around it. */
  readonly unquoted: Reach;
  /** Whether several URLs may stand in one pair of quotes. */
  readonly takesList?: boolean;
  /** Whether the word after the directive is always meant as a URL. */
  readonly takesOnlyUrl?: boolean;
  /** Whether a word such as STARTTLS may follow the URL. */
  readonly hasModeWord?: boolean;
}

/** Matches the ACI keyword just before a URL, such as `userdn="`. The URL may also be a later item of a `||` list. */
export const ACI_KEYWORD =
  /(?<![\w.-])(userdn|groupdn|roledn|target(?:_to|_from)?|(?:user|userdn|groupdn)attr)\s*!?=\s*(?:\\?"\s*(?:[^"]*\|\|\s*)?)?$/i;
export const AUTHZ_REGEXP = /^\s*(?:(?:authz|sasl)-regexp\s|olcAuthzRegexp:)/i;
export const AUTHZ_ATTRIBUTE = /^\s*authz(?:To|From):/i;

/**
 * Whether the URL is in an ACI. Other programs also have settings named `target` or `userDn`, but their URLs have a
 * host and no ACI syntax around them.
 */
function isAci(lead: string, rest: string): boolean {
  if (!ACI_KEYWORD.test(lead)) return /^\s*aci:\s*"?$/i.test(lead);
  return /^ldaps?:\/\/\//.test(rest) || /^\s*aci:|\(\s*target|\bversion 3\.0|\b(?:allow|deny)\s*\(/i.test(lead);
}

export const SETTINGS: Readonly<Partial<Record<Consumer, Setting>>> = {
  apache: { directive: /\bAuthLDAPURL\s+["'“‘]?$/i, unquoted: 'space', takesOnlyUrl: true, hasModeWord: true },
  postgres: { directive: /\bldapurl="?$/, unquoted: 'space' },
  memberurl: { directive: /^\s*memberURL:\s*$/i, unquoted: 'all' },
  nginx: {
    directive: (lead, rest) => /(?:^|[{;])\s*url\s+["']?$/.test(lead) && /;(?:\s|\}|$)/.test(rest),
    unquoted: 'words',
  },
  aci: { directive: isAci, unquoted: 'value', takesList: true },
  authz: { directive: (lead) => AUTHZ_REGEXP.test(lead) || AUTHZ_ATTRIBUTE.test(lead), unquoted: 'all' },
};

/** Finds the program whose directive is in `lead`, the text before a URL. `rest` is the line from the URL on. */
export function programOfSetting(lead: string, rest: string): Consumer | undefined {
  return (Object.keys(SETTINGS) as Consumer[]).find((name) => {
    const directive = SETTINGS[name]?.directive;
    return typeof directive === 'function' ? directive(lead, rest) : directive?.test(lead);
  });
}
