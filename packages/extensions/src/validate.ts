import { format, parse } from '@ldapurl/core';
import { isAttribute, isNumericOid, isOid, isSelector, MAX_INT } from '@ldapurl/text';
import type { Control, EntryDraft, LdapRequest, SortKey } from './types.js';

// Plugins are often plain JavaScript, so what they leave behind is checked before it is used.

type Test = (value: never) => boolean;

const isText = (value: unknown) => typeof value === 'string';
const isCount = (value: number) => Number.isInteger(value) && value >= 0 && value <= MAX_INT;
const optional = (test: Test) => (value: unknown) => value === undefined || test(value as never);
const oneOf =
  (...words: unknown[]) =>
  (value: unknown) =>
    words.includes(value);
const listOf = (test: Test) => (value: unknown) =>
  Array.isArray(value) && value.every((item) => item != null && test(item as never));
const isFlag = /* @__PURE__ */ oneOf(undefined, true, false);

function isSortKey({ attribute, rule, reverse }: SortKey): boolean {
  return isText(attribute) && isAttribute(attribute) && (rule === undefined || isOid(rule)) && isFlag(reverse);
}

function isControl({ oid, critical, value }: Control): boolean {
  return isText(oid) && isNumericOid(oid) && isFlag(critical) && (value === undefined || value instanceof Uint8Array);
}

export function validateRequest(request: LdapRequest, operation: LdapRequest['operation']): void {
  const count: [Test, string] = [optional(isCount), `a whole number from 0 to ${MAX_INT}`];
  const fields: Record<keyof LdapRequest, [Test, string]> = {
    operation: [oneOf(operation), 'left as it is'],
    dn: [isText, 'text'],
    scope: [oneOf('base', 'one', 'sub', 'subordinates'), 'base, one, sub or subordinates'],
    filter: [(filter: string) => isText(filter) && filter.trim() !== '', 'the text of a filter'],
    attributes: [listOf((name: string) => isText(name) && isSelector(name)), 'an array of attribute names'],
    sizeLimit: count,
    timeLimit: count,
    pageSize: count,
    derefAliases: [oneOf(undefined, 'never', 'search', 'find', 'always'), 'never, search, find or always'],
    startTls: [oneOf(undefined, 'off', 'try', 'require'), 'off, try or require'],
    bind: [
      optional(
        (bind: object) =>
          typeof bind === 'object' &&
          Object.entries(bind).every(([key, value]) => oneOf('name', 'password')(key) && optional(isText)(value)),
      ),
      '{ name, password }',
    ],
    sort: [optional(listOf(isSortKey)), 'an array of { attribute, rule, reverse }'],
    controls: [listOf(isControl), 'an array of { oid, value }, with a numeric OID and a Uint8Array'],
  };
  const unknown = Object.keys(request).find((key) => !Object.hasOwn(fields, key));
  if (unknown) throw new Error(`a request has no field "${unknown}"`);
  for (const [key, [test, rule]] of Object.entries(fields)) {
    if (!test(request[key as keyof LdapRequest] as never)) throw new Error(`request.${key} must be ${rule}`);
  }
  parse(format({ scheme: 'ldap', dn: request.dn, filter: request.filter }));
}

export function validateEntry({ dn, attributes }: EntryDraft): void {
  const areValues = listOf((value) => isText(value) || (value as unknown) instanceof Uint8Array);
  const isWellFormed = ({ name, values }: EntryDraft['attributes'][number]) =>
    isText(name) && isSelector(name) && areValues(values);
  if (!isText(dn) || !listOf(isWellFormed)(attributes)) {
    throw new Error('an entry is { dn, attributes: [{ name, values }] }, and each value is text or a Uint8Array');
  }
}
