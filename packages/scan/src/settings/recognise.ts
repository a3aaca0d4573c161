import { basename } from 'node:path';
import type { Block, Entry } from './entry.js';

// Decides which entries of a file are LDAP's DNs and filters.

export type Kind = 'dn' | 'filter';

const LDAP = /ldap|slapd|sssd|nslcd|active.?directory|(?<![a-z])ad(?![a-z])/i;
/** Names that only LDAP's settings have. */
const LDAP_NAME = /(?:base|bind|root|manager)[_. -]?dns?(?![a-z])/i;
const LDAP_VALUE = /^\s*(?:ldap[si]?:\/\/|(?:open)?ldap$|[\w.]+\.\w*Ldap\w*$)/i;
const LDAP_CLAUSE = /\((?:objectClass|objectCategory|memberOf|sAMAccountName|userPrincipalName)=/i;

const DN_NAME = /(?:dns?|bases?|suffix)(?: ?(?:template|pattern|format|user|group)s?)?$/;
const FILTER_NAME = /filters?(?: ?(?:template|format|users?|groups?))?$/;
/** Words that show a setting to be about something else, or to be a secret, even among LDAP's settings. */
const OTHER_WORD =
  /\b(?:log(?:s|ging|ger)?|metrics?|subject|issuer|cert\w*|tls|ssl|sql|regexp?|pass\w*|pwd?|secrets?|tokens?|credentials?)\b/;
/** The words of a name that leave its subject open, so that its context decides. */
const NEUTRAL =
  /^(?:(?:user|group|role|people|account|member(?:ship)?|admin|login|search|query|sync|bind|base|root|dn|filter|suffix|template|pattern|format|default|additional|extra|(?:auth|config|env)\w*\b|setting|option|server|main|propertie|property|list|value|p)s? ?)*$/;

/** `userSearchBase`, `USER_SEARCH_BASE` and `user.search-base` all give "user search base". */
const wordsOf = (name: string) =>
  name
    .slice(-200)
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .replace(/[^a-z]+/gi, ' ')
    .trim()
    .toLowerCase();

/** Whether a file may have a setting. It is quick, and is asked before the file is parsed. */
export const mayHoldSettings = (path: string, text: string): boolean =>
  (LDAP.test(basename(path)) ||
    /ldap|active.?directory|dc=|objectC|memberOf|sAMAcc|userPrinc/i.test(text) ||
    LDAP_NAME.test(text)) &&
  /dn|base|suffix|filter/i.test(text);

function kindOf({ name, text, isItem }: Entry): Kind | undefined {
  if (!text.includes('=')) return undefined;
  const words = wordsOf(name);
  if (OTHER_WORD.test(words)) return undefined;
  // A list may hold the pieces of one filter.
  if (FILTER_NAME.test(words)) return isItem ? undefined : 'filter';
  return DN_NAME.test(words) ? 'dn' : undefined;
}

/** Returns a function that tells which of a file's entries are settings of LDAP, and of what kind. */
export function recogniser(entries: readonly Entry[]): (entry: Entry) => Kind | undefined {
  /** The blocks that are about LDAP, and those that have LDAP's settings, with "ldap" in their names, among others. */
  const [about, mixed] = [new Set<Block>(), new Set<Block>()];
  for (const { block, name, text } of entries) {
    if (LDAP.test(name)) mixed.add(block);
    else if (LDAP_NAME.test(name) || LDAP_VALUE.test(text))
      (NEUTRAL.test(wordsOf(name)) || !/[._]/.test(name) ? about : mixed).add(block);
  }
  const isInContext = ({ block, name }: Entry): boolean => {
    const words = wordsOf(name);
    if (!NEUTRAL.test(words)) return false;
    if (mixed.has(block) && /user|group|search|bind/.test(words)) return true;
    // The search ends at a block with a subject of its own, such as `logging`.
    for (let each: Block | undefined = block; each; each = each.parent) {
      if (about.has(each) || LDAP.test(each.name)) return true;
      if (!NEUTRAL.test(wordsOf(each.name))) break;
    }
    return false;
  };
  return (entry) => {
    const kind = kindOf(entry);
    if (!kind) return undefined;
    const { name, text } = entry;
    const isEvident = kind === 'filter' ? LDAP_CLAUSE.test(text) : LDAP_NAME.test(name) || /,\s*dc=/i.test(text);
    return isEvident || LDAP.test(name) || isInContext(entry) ? kind : undefined;
  };
}
