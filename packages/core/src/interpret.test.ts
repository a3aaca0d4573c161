import { expect, test } from 'vitest';
import { compileLogin, format, formatTemplate, interpret, listConsumers, parse, readParts, withPart } from './index.js';

import { ANYONE, forAnyone } from './interpret-anyone.js';

const searchesOf = (text, options) => interpret(text, options).searches.map((url) => format(url));

test.each([
  ['ldap://h/o=x???(uid={user})', {}],
  ['ldap://h/o=x???(uid={{ user }})', {}],
  ['ldap://h/o=x???(uid=%7Buser%7D)', {}],
  ['ldap://h/uid={user},o=x', {}],
  ['ldap://a/o=x???(uid={user}) ldap://b/o=x???(uid={user})', {}],
  ['AuthLDAPURL "ldap://a b/o=x?mail"', {}],
  ['ldap://h/o=x?uid?sub', { as: 'postgres' }],
])('%s is a login, with the searches that a login makes', (text, options) => {
  const { kind, names, searches } = interpret(text, { ...options, values: { user: 'a*' } });
  expect([kind, names, searches]).toEqual(['login', ['user'], compileLogin(text, options).urlsFor('a*')]);
});

test.each([
  ['ldap://h/o=x?uid', {}, ['ldap://h/o=x?uid']],
  ['ldap://a ldap://b', {}, ['ldap://a', 'ldap://b']],
  ["'ldap://h/o=x'", {}, ['ldap://h/o=x']],
  ['ldap://h/o={o}', { values: { o: 'a,b' } }, ['ldap://h/o=a%5C,b']],
  ['ldap://h/o=x???(uid={user})', {}, ['ldap://h/o=x??sub?(uid=*)']],
])('%s stands for these searches', (text, options, expected) => {
  expect(searchesOf(text, options)).toEqual(expected);
});

test('each placeholder has its place, and says whether it takes a DN', () => {
  expect(interpret('ldap://h/ou={ou},{base}??sub?(a=%s)').placeholders).toEqual([
    { offset: 12, length: 4, name: 'ou', part: 'dn', takesDn: false },
    { offset: 17, length: 6, name: 'base', part: 'dn', takesDn: true },
    { offset: 32, length: 2, part: 'filter', takesDn: false },
  ]);
});

test.each([
  ['ldap://h:0', 'invalid-port'],
  ['ldap://{host}/o=x', 'invalid-argument'],
  ['ldap://h/uid={user},o=x', 'invalid-argument'],
])('%s gives an error in place of a search', (text, code) => {
  expect(interpret(text)).toMatchObject({ searches: [], error: { code } });
});

test('every program that logs users in makes a URL a login', () => {
  for (const { name, isLogin } of listConsumers())
    expect(interpret('ldap://h/o=x?uid', { as: name }).kind).toBe(isLogin ? 'login' : 'search');
});

test('a template keeps its placeholders when it is written', () => {
  expect(formatTemplate(parse('ldap://h/o=a b??sub?(uid={user})'))).toBe('ldap://h/o=a%20b??sub?(uid={user})');
});

test.each([
  ['', 'host', 'h', 'ldap://h'],
  ['ldap://h/o=x?cn?bad', 'dn', 'o=a?b', 'ldap://h/o=a%3Fb?cn?bad'],
  ['AuthLDAPURL "ldap://h/o=x?uid" NONE', 'port', '1389', 'AuthLDAPURL "ldap://h:1389/o=x?uid" NONE'],
  ['ldap://h/o=x??sub', 'scope', '', 'ldap://h/o=x'],
  ['ldap://h', 'filter', '(uid={user})', 'ldap://h/???(uid={user})'],
])('in %j, the %s becomes %j and the rest stays', (text, part, value, expected) => {
  expect([withPart(text, part, value), readParts(expected)[part]]).toEqual([expected, value]);
});

test.each([
  ['(uid={user})', '(uid=*)'],
  ['(mail={user}@x)', '(mail=*@x)'],
  ['(cn=a{user}b{user}{user}c)', '(cn=a*b*c)'],
  ['(cn=*{user}*)', '(cn=*)'],
  ['(cn=a*{user}*b*c{user})', '(cn=a*b*c*)'],
  ['(cn=a%5C2a{user})', '(cn=a\\2a*)'],
  ['(uid~={user})', '(uid=*)'],
  ['(uid>={user})', '(uid=*)'],
  ['(uid<=a{user})', '(uid=*)'],
  ['(uid:caseExactMatch:={user})', '(uid=*)'],
  ['(:caseExactMatch:={user})', '(objectClass=*)'],
  ['(&(sn=Lee)(ou:dn:={user}))', '(&(sn=Lee))'],
  ['(seeAlso=uid={user},o=x)', '(seeAlso=*)'],
  ['(|(uid={user})(mail~={user}))', '(|(uid=*)(mail=*))'],
  ['(&(uid={user})(!(cn={user}))(!(sn=Lee)))', '(&(uid=*)(!(sn=Lee)))'],
  ['(&(uid={user})(!(|(cn={user})(sn=Lee))))', '(&(uid=*)(!(|(sn=Lee))))'],
  ['(&(uid={user})(!(&(cn={user})(sn=Lee))))', '(&(uid=*))'],
  ['(!(!(uid={user})))', '(!(!(uid=*)))'],
  ['(!(uid={user}))', '(objectClass=*)'],
])('with no user, the login filter %s finds everybody as %s', (filter, expected) => {
  const { searches, error } = interpret(`ldap://h/o=x??sub?${filter}`);
  expect(error ?? searches.map((url) => url.filter)).toEqual([expected]);
});

test('a name inside a value that is not text becomes a test of presence', () => {
  expect(forAnyone(`(cn=\\ff${ANYONE})`)).toBe('(cn=*)');
});
