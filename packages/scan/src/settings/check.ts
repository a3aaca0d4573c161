import type { Diagnostic, DiagnosticCode } from '@ldapurl/core';
import { LdapSyntaxError, parseDn } from '@ldapurl/dn';
import { parseFilter } from '@ldapurl/filter';
import { MAX_TEXT_LENGTH } from '@ldapurl/text';
import type { Kind } from './recognise.js';

// Checks a DN or a filter. Its program is not known, so whatever some program accepts is no fault.
// Each rewriting keeps the text's length, so that a parser's offsets hold for the original.

/** With a template's statements, or with another language's operators, the text is not what a server gets. */
const COMPUTED =
  /\{%|\{#|<%(?!=)|\{\{-?\s*(?:if|else|end|range|with|[#/^])|#(?:if|foreach)\b|\$\([^)]*\(|\[\^|\(\.[*+]|==[^)]|=~|\) ?(?:&&|\|\||and|or)[ (]/i;
const PLACEHOLDER = new RegExp(
  [
    /\{\{.{0,500}?\}\}+|<%.{0,500}?%>|\[\[.{0,200}?\]\]|\(\([\w./-]+\)\)|`[^`]{0,200}`/,
    /[$%#@]?\{(?:[^{}]|\{[^{}]{0,200}\}){0,500}\}|\$\([^()]{0,200}\)|%\(\w+\)\w?|<[^<>()]{1,200}>|\[[^[\]()]{1,200}\]/,
    /\$[\w.]+\$?|%\w+%|%(?:\[\d+\]|\d+\$)?\w+|@[\w.]+@|#+\w+#+|\.{2,}|…|(?<=[()])[A-Z_]{4,}(?=[()])/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'gs',
);
/** Stands for each character of a placeholder. */
const HOLE = '\0';

const filler = (start: string, { length }: string, end = '') => start.padEnd(length - end.length, 'x') + end;

function faultOf(parse: (text: string) => unknown, text: string, offset = 0): Diagnostic | undefined {
  try {
    parse(text);
    return undefined;
  } catch (error) {
    if (!(error instanceof LdapSyntaxError)) throw error;
    const { code, message, length } = error;
    return { severity: 'error', code: code as DiagnosticCode, message, offset: offset + error.offset, length };
  }
}

/** A part of a DN that is a placeholder or a fill-in word, such as BASE_DN, may stand for any number of RDNs. */
const fillRdn = (part: string) =>
  /^[^=]*[\0_]|^\s*[A-Z-]*(?:BASE|DN|SUFFIX|DOMAIN)\s*$/.test(part) ? filler('x=', part) : part;

function checkDn(text: string, name: string): Diagnostic | undefined {
  // Programs take lists of bases, and sssd takes "base?scope?filter".
  for (const { 0: item, index } of text.replace(/\?.*/s, '').matchAll(/[^;|]+/g)) {
    if (!item.includes('=')) continue;
    let dn = item.replace(/[^,]+/g, fillRdn).replaceAll(HOLE, 'x');
    // A program joins a relative name to its base, or a suffix to a name, so either may bring the comma.
    if (!/\b(?:dc|o)\s*=/i.test(dn)) dn = dn.replace(/,\s*$/, '');
    if (/suffix/i.test(name)) dn = dn.replace(/^,/, ' ');
    const fault = faultOf(parseDn, dn, index);
    if (fault && fault.code !== 'dn-invalid-hex') return fault;
  }
  return undefined;
}

/** What some programs accept: "((a=b))", "(!a=b)", "(a = b)", "()" and clauses that they put inside "(&…)". */
const LENIENT_FILTER = /\(\s*[()]|\(\s*![^(]|\s[~<>]?=|^[^(]*\)/;
const ALWAYS_WRONG = new Set(['filter-invalid-attribute', 'filter-invalid-operator', 'filter-unclosed']);

function checkFilter(text: string): Diagnostic | undefined {
  const filled = text
    .replace(/(?<=(?:^|\)|\([&|!])\s{0,200})\0[\0\s]*(?=[()]|$)/g, (clause) => filler('(x=', clause, ')'))
    .replace(/(?<=\()[^()=]*\0[^()=]*(?=\))/g, (inside) => filler('x=', inside))
    .replace(/[\0_]/g, 'x');
  // A short placeholder has no room for a clause, and one after "(" may be an operator.
  if (filled.length !== text.length || /\(\0+\s*\(/.test(text)) return undefined;
  const fault = faultOf(parseFilter, filled);
  if (!fault || fault.code === 'filter-too-deep') return undefined;
  const isBalanced = filled.split('(').length === filled.split(')').length;
  return !isBalanced || (ALWAYS_WRONG.has(fault.code) && !LENIENT_FILTER.test(filled)) ? fault : undefined;
}

/** A value of another shape is a user's name, a path, a reference to another setting, or an expression. */
const SHAPES: Readonly<Record<Kind, RegExp>> = {
  dn: /^(?=[^"']*$)(?![^=]*[:/(^*])(?:.*[,\s\0])?(?:dc|ou|cn|o|uid|c)\s*=/is,
  filter: /^[&|!]?\s*\(.*=|^[\w\0.;:-]+[~<>]?=/s,
};

/** A secret's name and what follows it, or what follows a DN in a connection string such as "cn=a,dc=x:password". */
const SECRETS: Readonly<Record<Kind, RegExp>> = {
  dn: /(?<=(?:pass\w{0,6}|pwd?|secret|token|credentials?|key) ?[=:])|[:|/@%;](?!\s*(?:ou|cn|dc|o)=)|(?<=\bdc=[\w.-]{1,63})[\s\0](?!\s*(?:,|\w+=))/i,
  filter: /(?<=(?:pass\w{0,6}|pwd?|secret|token|credentials?|key) ?[~:]?[=:])|:\/\/|(?<=\))\s*[^\s()\0]/i,
};

/** Returns the value with its secrets hidden, and its fault. Undefined if the value is no DN or filter. */
export function checkValue(kind: Kind, name: string, value: string): { input: string; fault?: Diagnostic } | undefined {
  const trimmed = value.trim();
  const text = /^\$\{[\w.]+:[-=]?([^{}]*)\}$/.exec(trimmed)?.[1] ?? trimmed;
  if (text.length > MAX_TEXT_LENGTH || COMPUTED.test(text)) return undefined;
  const masked = text
    .replace(PLACEHOLDER, ({ length }) => HOLE.repeat(length))
    // How many layers of quoting will take a backslash away is not known.
    .replace(/\\+.?/gs, (escaped) => filler('', escaped));
  if (!SHAPES[kind].test(masked)) return undefined;
  const fault = kind === 'dn' ? checkDn(masked, name) : checkFilter(masked);
  // A placeholder's default value may be a secret too.
  const cuts = [masked.search(SECRETS[kind]), text.search(/(?:pass|pwd?|secret|token)\w{0,20}[:|]/i)];
  const cut = Math.min(...cuts.filter((each) => each >= 0), text.length);
  const shown = text.slice(0, cut).replace(/\s/g, ' ');
  if (cut === text.length) return { input: shown, fault };
  const input = `${shown}***`;
  if (!fault || fault.offset + fault.length <= cut) return { input, fault };
  // The parser's message may quote the text.
  const message = `The ${kind === 'dn' ? 'DN' : 'filter'} is not valid. A part of it is hidden, since it may be a secret`;
  return { input, fault: { ...fault, message, offset: Math.min(fault.offset, cut), length: 3 } };
}
