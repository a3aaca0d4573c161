import { dn, formatDn, parseDn } from '@ldapurl/dn';
import { and, equal, not, or, parseFilter, present } from '@ldapurl/filter';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileLogin, fill, format, ldapUrl, parse } from './index.js';

const START = 'ldap://h/o=x????';
const nasty = fc.string({ unit: fc.constantFrom(...'ab2 ,+=\\*()&|!?%#{}$é\0', '%29', '{v}'), minLength: 1 });
const tagged = (text, value) => {
  const raw = (START + text).split('{v}');
  return ldapUrl({ raw }, ...raw.slice(1).map(() => value));
};
const filled = (text, v) => fill(START + text, { v });
const valuesOf = (url) => parse(format(url)).extensions.map(({ value }) => value);
const check = (property) => fc.assert(fc.property(nasty, property), { seed: 4528 });

for (const [name, build] of Object.entries({ 'the tag': tagged, fill: filled })) {
  test.each([
    ['(title={v})', (v) => equal('title', v)],
    ['%28title%3D{v}%29', (v) => equal('title', v)],
    ['(%26(a=*)(|(!(b={v}))(c=x{v}{v})))', (v) => and(present('a'), or(not(equal('b', v)), equal('c', `x${v}${v}`)))],
    ['&(a=1%2C2)(b={v})', (v) => and(equal('a', '1,2'), equal('b', v))],
    ['(a>={v})', (value) => ({ type: 'greaterOrEqual', attribute: 'a', value })],
    ['(a=*{v}*)', (v) => ({ type: 'substrings', attribute: 'a', any: [v] })],
    ['(:dn:2.5.13.5:={v})', (value) => ({ type: 'extensible', dnAttributes: true, rule: '2.5.13.5', value })],
  ])(`${name} keeps a value as one value in %s, and the extensions beside it plain`, (text, expected) => {
    check((value) => {
      const [first, filter, last] = valuesOf(build(`x-a={v},!x-assert=${text},x-b={v}:{v}`, value));
      expect(parseFilter(filter)).toEqual(expected(value));
      expect([first, last]).toEqual([value, `${value}:${value}`]);
    });
  });

  test(`${name} keeps a Dn as one value`, () => {
    check((value) => {
      const member = dn`cn=${value},o=x`;
      const [filter, whole] = valuesOf(build('x-assert=(member={v}),x-base={v}', member));
      expect([parseFilter(filter), parseDn(whole)]).toEqual([equal('member', formatDn(member)), member]);
    });
  });

  test.each([
    ['x-values=((mail={v})(cn=a))', '*', '((mail=\\2a)(cn=a))'],
    ['x-each=member:(cn={v})', '*', 'member:(cn=\\2a)'],
    ['x-assert={v}', equal('a', '*,'), '(a=\\2a,)'],
    ['x-assert=(&(a=b){v})', [present('c'), present('d')], '(&(a=b)(c=*)(d=*))'],
    ['x-assert=({v}=a)', 'cn', '(cn=a)'],
    ['x-assert=(a={v})', Uint8Array.of(0xff), '(a=\\ff)'],
    ['x-assert=(a<={v})', new Date(0), '(a<=19700101000000.0Z)'],
    ['x-window={v}:{v}', 20, '20:20'],
    ['x-note=see%20({v})', 'a*', 'see (a*)'],
    ['x-option=key={v}', 'a b', 'key=a b'],
    ['x-base=cn={v}%2Co=x', 'Ann (HR)', 'cn=Ann (HR),o=x'],
    ['bindname=cn={v}', 'Ann (HR)', 'cn=Ann (HR)'],
    ['x-bindpw=(a={v}', '*', '(a=*'],
  ])(`${name} fills %s`, (text, value, expected) => {
    expect(valuesOf(build(text, value))).toEqual([expected]);
  });

  test.each([
    ['x-assert=(&(a=b){v})', '(c=*)', 'parseFilter'],
    ['x-assert=&(a=b){v}', '(c=*)', 'parseFilter'],
    ['x-assert=|{v}(a=b)', '(c=*)', 'parseFilter'],
    ['x-assert=({v}=a)', 'b=*)(c', 'parseFilter'],
    ['x-assert=title={v}', '*', 'in parentheses'],
    ['x-assert=cn={v}', '*', 'in parentheses'],
    ['x-assert=cn=a%2Co={v}', '*', 'in parentheses'],
    ['x-assert={v}=a', '|(b=*)(c', 'in parentheses'],
    ['x-note={v}', ['a', 'b'], 'takes text'],
  ])(`${name} refuses %s with %j`, (text, value, words) => {
    expect(() => build(text, value)).toThrow(words);
  });
}

test("fill keeps a value as one value in a DN inside an extension's filter", () => {
  check((value) => {
    const [filter] = valuesOf(filled('x-assert=(&(a=b)(member=cn={v}%2Co=x))', value));
    expect(parseDn(parseFilter(filter).filters[1].value)).toEqual(dn`cn=${value},o=x`);
  });
});

test("a login escapes its values in an extension's filter, and refuses {user} there", () => {
  const start = 'ldap://h/o=x??sub?(uid={user})?!x-assert=';
  const [url] = compileLogin(`${start}(ou={team})`, { values: { team: '*' } }).urlsFor('ann');
  expect(valuesOf(url)).toEqual(['(ou=\\2a)']);
  for (const user of ['{user}', '%7Buser%7D'])
    expect(() => compileLogin(`${start}(cn=${user})`)).toThrow('can only stand for a value');
});
