import { formatDn, LdapSyntaxError, normalizeDn } from '@ldapurl/dn';
import { fold, foldCharacters, isOid, readTime, toBytes, toHex, toText } from '@ldapurl/text';
import { parseGuid } from '../guid.js';
import { parseSid } from '../sid.js';
import type { Value } from '../types.js';
import type { MatchingRuleName } from './types.js';

export type Key = string | bigint;
export type Place = 'initial' | 'any' | 'final';

/** A way of comparing values. Its functions give undefined for a value that does not have the syntax. */
export interface Rule {
  /** A form in which equal values are identical, and `<` gives their order. */
  readonly key: (value: Value) => Key | undefined;
  /** The same for a part of a substrings filter, if the rule has substrings. */
  readonly part?: (value: Value, place: Place) => Key | undefined;
}

function onText(key: (text: string, place?: Place) => Key | undefined) {
  return (value: Value, place?: Place) => {
    const text = toText(value);
    return text === undefined ? undefined : key(text, place);
  };
}

function orUndefined<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof LdapSyntaxError) return undefined;
    throw error;
  }
}

function directoryString(ignoreCase: boolean): Rule {
  return {
    key: onText((text) => (text === '' ? undefined : fold(text, ignoreCase) || ' ')),
    // A space at the edge of a substring counts, unless that edge is also the start or end of the value.
    part: onText((text, place) => {
      const part = foldCharacters(text, ignoreCase).replace(/ +/g, ' ');
      if (place === 'final') return part.replace(/ $/, '');
      return place === 'initial' ? part.replace(/^ /, '') || ' ' : part;
    }),
  };
}

/** A rule for ASCII text of the given syntax, whose parts are prepared like whole values. */
function ascii(syntax: RegExp, prepare: (text: string) => string): Rule {
  const key = onText((text) => (syntax.test(text) ? prepare(text) : undefined));
  return { key, part: key };
}

function listKey(text: string): string {
  return text
    .toLowerCase()
    .split('$')
    .map((line) => fold(line, true))
    .join('$');
}

const octets = (value: Value) => toHex(toBytes(value), '\\');

/** Active Directory's extended DN control puts `<GUID=…>;<SID=…>;` before a DN. */
const plainDn = (text: string) => text.replace(/^(?:<\w+=[^<>]*>;)+(?=[^<])/, '');

/** A rule for bytes that are also written as text. */
function identifier(shape: RegExp, parse: (text: string) => Uint8Array): Rule {
  return {
    key(value) {
      const text = toText(value)?.trim() ?? '';
      return octets((shape.test(text) && orUndefined(() => parse(text))) || value);
    },
  };
}

export const RULES: Readonly<Record<MatchingRuleName, Rule>> = {
  caseIgnore: /* @__PURE__ */ directoryString(true),
  caseExact: /* @__PURE__ */ directoryString(false),
  caseIgnoreIA5: /* @__PURE__ */ ascii(/^[\0-\x7f]*$/, (text) => fold(text, true)),
  caseExactIA5: /* @__PURE__ */ ascii(/^[\0-\x7f]*$/, (text) => fold(text, false)),
  caseIgnoreList: {
    key: /* @__PURE__ */ onText(listKey),
    part: /* @__PURE__ */ onText((text, place) => listKey(text) || (place === 'final' ? '' : ' ')),
  },
  distinguishedName: {
    key: /* @__PURE__ */ onText((text) =>
      /^\s+$/.test(text) ? undefined : orUndefined(() => formatDn(normalizeDn(plainDn(text)))),
    ),
  },
  // The limit of 1,000 digits keeps parsing fast. No directory stores a longer number.
  integer: {
    key: /* @__PURE__ */ onText((text) => (/^(?:0|-?[1-9]\d{0,999})$/.test(text) ? BigInt(text) : undefined)),
  },
  generalizedTime: { key: /* @__PURE__ */ onText(readTime) },
  telephoneNumber: /* @__PURE__ */ ascii(
    /^[a-z\d'()+,./:=? -]+$/i,
    (text) => text.replace(/[ -]/g, '').toLowerCase() || ' ',
  ),
  numericString: /* @__PURE__ */ ascii(/^[\d ]+$/, (text) => text.replaceAll(' ', '') || ' '),
  boolean: { key: /* @__PURE__ */ onText((text) => (text === 'TRUE' || text === 'FALSE' ? text : undefined)) },
  octetString: { key: octets, part: octets },
};

/** Rules that belong to particular attributes. The option `rules` cannot choose them. */
export const SPECIAL_RULES: Readonly<Record<string, Rule | undefined>> = {
  class: { key: /* @__PURE__ */ onText((text) => (isOid(text) ? text.toLowerCase() : undefined)) },
  // Active Directory takes a SID as text too, and Samba's tools write both of these as text.
  sid: /* @__PURE__ */ identifier(/^S-/i, parseSid),
  guid: /* @__PURE__ */ identifier(/^.{36}/, parseGuid),
  // For objectCategory, Active Directory accepts a class name in place of a DN, and puts users and contacts under
  // "person".
  category: {
    key: /* @__PURE__ */ onText((text) => {
      const name = plainDn(text)
        .replace(/^cn=|,.*|-/gis, '')
        .trim()
        .toLowerCase();
      return /^(?:user|contact|inetorgperson|organizationalperson)$/.test(name) ? 'person' : name;
    }),
  },
};
