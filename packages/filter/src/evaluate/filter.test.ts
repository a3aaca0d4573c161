import { expect, test } from 'vitest';
import { compileFilter, compileSelection, evaluateFilter, parseSid } from '../index.js';

const held = {
  objectClass: ['inetOrgPerson'],
  cn: ['Ann  Lee'],
  'cn;lang-fr-ca': ['Anne'],
  homeDirectory: ['/home/Ann'],
  manager: ['UID=Bo, O=X'],
  uidNumber: ['900'],
  telephoneNumber: ['+1 555-0100'],
  userPassword: [Uint8Array.of(0xff, 0x41)],
  createTimestamp: ['20240101120000Z'],
  userAccountControl: ['514'],
  groupType: ['-2147483646'],
  objectSid: [parseSid('S-1-5-32-544')],
  objectCategory: ['CN=Person,CN=Schema,DC=x'],
  badge: ['AB'],
};
const entry = {
  dn: 'cn=what\\?,ou=Sales,o=x',
  attributes: Object.entries(held).map(([name, values]) => ({ name, values })),
};

test.each([
  ['(commonName= ann lee)', true],
  ['(name=anne)', true],
  ['(cn;lang-fr-=anne)', true],
  ['(cn;lang-fr-ca=ann lee)', false],
  ['(cn=a*n l*e)', true],
  ['(cn=ann*nn lee)', false],
  ['(cn:caseExactMatch:=ann lee)', false],
  ['(objectClass=PERSON)', true],
  ['(homeDirectory=/home/ann)', false],
  ['(manager=uid=bo,o=x)', true],
  ['(uidNumber>=1000)', false],
  ['(telephoneNumber=+15550100)', true],
  ['(userPassword=\\ffA)', true],
  ['(userPassword=\\ffa)', false],
  ['(createTimestamp=202401011330+0130)', true],
  ['(createTimestamp>=2024010112.5Z)', false],
  ['(userAccountControl:1.2.840.113556.1.4.803:=2)', true],
  ['(userAccountControl:1.2.840.113556.1.4.803:=3)', false],
  ['(userAccountControl:1.2.840.113556.1.4.804:=3)', true],
  ['(groupType:1.2.840.113556.1.4.803:=2147483648)', true],
  ['(objectSid=S-1-5-32-544)', true],
  ['(objectCategory=user)', true],
  ['(ou=sales)', false],
  ['(ou:dn:=sales)', true],
  ['(:dn:caseExactMatch:=Sales)', true],
  ['(&)', true],
  ['(|)', false],
  ['(!(mail=a))', true],
  ['(!(uidNumber=abc))', undefined],
  ['(&(uidNumber=abc)(cn=nobody))', false],
  ['(|(uidNumber=abc)(cn=nobody))', undefined],
  ['(|(uidNumber=abc)(cn=anne))', true],
  ['(manager=*bo*)', undefined],
])('%s is %s', (text, expected) => {
  expect(evaluateFilter(text, entry)).toBe(expected);
});

test('a rule can be overridden', () => {
  expect(evaluateFilter('(badge=ab)', entry)).toBe(true);
  expect(evaluateFilter('(badge=ab)', entry, { rules: { BADGE: 'caseExact' } })).toBe(false);
  expect(() => compileFilter('(a=b)', { rules: { a: 'constructor' } })).toThrow(
    expect.objectContaining({ code: 'invalid-argument' }),
  );
});

test.each([
  ['(&(badge=a)(badge=b))', ['unknown-attribute']],
  ['(hasSubordinates=TRUE)', ['operational-attribute']],
  ['(1.2.3=*)', ['unknown-attribute']],
  ['(cn~=a)', ['approximate-match']],
  ['(cn>=a)', ['undefined-clause']],
  ['(&(cn=a)(badge=*))', []],
])('%s warns of %j', (text, expected) => {
  const codes = [];
  compileFilter(text, { onWarning: ({ code }) => codes.push(code) });
  expect(codes).toEqual(expected);
});

test.each(['(memberOf:1.2.840.113556.1.4.1941:=cn=g)', '(|(cn=*)(anr=a))', '(cn:1.2.3:=a)', '(objectClass=2.5.6.6)'])(
  '%s needs a server',
  (text) => {
    expect(() => compileFilter(text)).toThrow(expect.objectContaining({ code: 'filter-unsupported' }));
  },
);

test('selects attributes as a server does', () => {
  const names = (...selectors) => compileSelection(selectors)(entry.attributes).map(({ name }) => name);
  expect(names('CN')).toEqual(['cn', 'cn;lang-fr-ca']);
  expect(names('1.1')).toEqual([]);
  expect(names('+', 'badge')).toEqual(['createTimestamp', 'badge']);
  expect(names('*')).toEqual(Object.keys(held).filter((name) => name !== 'createTimestamp'));
  expect(() => names('@person')).toThrow(expect.objectContaining({ code: 'filter-unsupported' }));
});
