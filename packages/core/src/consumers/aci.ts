import { tryDecode } from '../percent.js';
import type { Written } from '../read/layout.js';
import { decoded } from './libldap.js';
import { filterWithoutScope, neverMatches, refusal, warning, withoutSuggestion } from './rules.js';
import { ACI_KEYWORD } from './settings.js';
import type { ConsumerRules, Facts } from './types.js';

const SUBJECTS: ReadonlyMap<string, string> = new Map([
  ['self', 'the user whose own entry is asked for'],
  ['anyone', 'anyone, with or without a bind'],
  ['all', 'every user who has bound'],
  ['parent', 'the user whose entry is the parent of the one that is asked for'],
]);

/** The ACI keyword that the URL belongs to. A URL on its own is read as a `userdn`. */
function keywordOf({ setting }: Facts): string {
  const word = ACI_KEYWORD.exec(setting?.before.slice(-1024) ?? '')?.[1]?.toLowerCase() ?? 'userdn';
  return word.endsWith('attr') ? 'userattr' : word.replace(/_.*/, '');
}

const isIn = (facts: Facts, ...keywords: string[]) => keywords.includes(keywordOf(facts));
/**
 * Whether the text has a "?". If so, 389 DS parses it as a URL. If not, it takes the text as a DN and decodes nothing.
 */
const hasQuery = ({ attributes }: Written) => attributes !== undefined;
const isSearch = (facts: Facts) => hasQuery(facts.written) && isIn(facts, 'userdn', 'groupdn');
const wordOf = ({ dn = '' }: Written) => dn.trim().toLowerCase();
const subjectOf = (written: Written) => (hasQuery(written) ? undefined : SUBJECTS.get(wordOf(written)));

function standardize(written: Written): Partial<Written> {
  // In a userattr, a suffix such as #GROUPDN follows the attribute's name.
  if (hasQuery(written)) return { attributes: written.attributes?.replace(/#(?:GROUP|USER|ROLE|SELF)DN\s*$/i, '') };
  if (subjectOf(written)) return { dn: '' };
  // Our DN parser has no wildcard for a type, so `*=` becomes `name=`, the supertype of the naming attributes.
  return { dn: written.dn?.replaceAll('%', '%25').replace(/(?<=^|,)\*=/g, 'name=') };
}

function describe(facts: Facts, matching: string): string {
  const dn = facts.written.dn?.trim() ?? '';
  const named = dn.includes('*') ? `each entry whose DN fits ${dn}` : `the entry ${dn}`;
  const entries = isSearch(facts) ? matching : named;
  const meanings: Readonly<Record<string, string>> = {
    target: `${entries}, and the entries below`,
    groupdn: `the members of ${entries}`,
    roledn: `the users who have the role ${dn}`,
    userattr: `the users that an attribute of the entry leads to, within ${dn}`,
  };
  return `389 DS applies the rule to ${subjectOf(facts.written) ?? meanings[keywordOf(facts)] ?? entries}.`;
}

/**
 * The rules for a URL in an ACI of 389 Directory Server. None has a suggestion, since a changed ACI could let more
 * people in.
 */
export function aci(): ConsumerRules {
  return {
    title: '389 DS',
    label: 'An access rule of 389 DS',
    keepsText: true,
    ownPlaceholders: /^(?:\(\$(?:dn|attr\..*)\)|\[\$dn\])$/i,
    ownForms: [
      'unencoded-character',
      'invalid-percent-escape',
      'invalid-unicode',
      'double-encoding',
      'dn-legacy-syntax',
      'dn-missing-equals',
      'dn-invalid-type',
      'invalid-attribute',
    ],
    noHost: 'the server that holds the rule',
    findsNothing: 'matches nothing',
    ignoresExtensions: true,
    standardize,
    describe,
    rules: [
      refusal(
        'scheme',
        '389 DS refuses this scheme in an ACI; write ldap://, in lower case',
        (facts) => !/^ldaps?$/.test(facts.written.scheme) && isIn(facts, 'userdn'),
      ),
      neverMatches(
        'scheme',
        '389 DS matches no group or role with ldaps://; write ldap://',
        (facts) => facts.url.scheme === 'ldaps' && !hasQuery(facts.written) && isIn(facts, 'groupdn', 'roledn'),
      ),
      refusal(
        'server',
        '389 DS refuses a host in an ACI; put the DN or keyword right after "ldap:///"',
        (facts) => facts.written.server && !isIn(facts, 'userattr'),
      ),
      neverMatches(
        'dn',
        '389 DS matches nothing with an empty DN; add a DN',
        (facts) => !facts.written.server && !wordOf(facts.written) && !hasQuery(facts.written) && isIn(facts, 'userdn'),
      ),
      warning(
        'dn',
        '389 DS does not decode percent-escapes in this DN, so the rule misses the entry that is meant; write the characters themselves',
        ({ written }) =>
          !hasQuery(written) && written.dn?.match(/(?:%[\da-f]{2})+/gi)?.some((run) => tryDecode(run) !== undefined),
      ),
      warning(
        'dn',
        String.raw`389 DS does not match a user by "\20" inside a name; write a space`,
        (facts) => isIn(facts, 'userdn') && !isSearch(facts) && /[^=\\]\\20[^,]/.test(facts.written.dn ?? ''),
      ),
      refusal(
        'dn',
        '389 DS does not accept a keyword as a target; write a DN',
        (facts) => subjectOf(facts.written) && isIn(facts, 'target'),
      ),
      neverMatches(
        'dn',
        '389 DS knows this keyword only in a userdn; write userdn before it',
        (facts) => subjectOf(facts.written) && wordOf(facts.written) !== 'anyone' && isIn(facts, 'groupdn', 'roledn'),
      ),
      warning(
        'dn',
        '389 DS takes "*" literally in a group, a role and the base of a search; write the whole DN',
        (facts) => facts.written.dn?.includes('*') && (isSearch(facts) || isIn(facts, 'groupdn', 'roledn')),
      ),
      neverMatches(
        'dn',
        '389 DS does not accept a list as a target; write one ACI for each DN',
        (facts) => isIn(facts, 'target') && /^\s*\|\|/.test(facts.setting?.after ?? ''),
      ),
      neverMatches(
        'attributes',
        '389 DS does not run a search for a target or a role, so this matches nothing; write only a DN',
        (facts) => hasQuery(facts.written) && isIn(facts, 'target', 'roledn'),
      ),
      neverMatches(
        'filter',
        '389 DS matches nobody if there is a "?" and no filter; add a filter such as (objectClass=*), or write only the DN',
        (facts) => isSearch(facts) && !facts.url.filter,
      ),
      neverMatches(
        'scope',
        '389 DS matches no user with this scope; write base, one or sub',
        (facts) => isIn(facts, 'userdn') && /^(?:children|subord)/i.test(decoded(facts.written.scope)),
      ),
      withoutSuggestion(filterWithoutScope()),
    ],
  };
}
