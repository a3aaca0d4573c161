import { dn, parseDn } from '@ldapurl/dn';
import { parseFilter } from '@ldapurl/filter';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileLogin, fill, format, ldapUrl, parse } from '../index.js';

const nasty = fc.string({ unit: fc.constantFrom(...'ab ,+=\\*()?/%#"<>;{}$é\0', '{user}', '$username'), minLength: 1 });

test('a value stays one value in the DN, in the filter, and in a DN inside the filter', () => {
  fc.assert(
    fc.property(nasty, (value) => {
      const url = parse(format(fill('ldap://h/ou={v},o=x??sub?(&(uid={v})(member=cn={v},o=x))', { v: value })));
      const [plain, inner] = parseFilter(url.filter).filters;
      expect([parseDn(url.dn)[0][0].value, plain.value]).toEqual([value, value]);
      expect(parseDn(inner.value)).toEqual([[{ type: 'cn', value }], [{ type: 'o', value: 'x' }]]);
      expect(url.scope).toBe('sub');
    }),
  );
});

test('a value never adds a placeholder', () => {
  fc.assert(
    fc.property(nasty, (value) => {
      const url = fill('ldap://h/ou={v}??sub?(cn={v})', { v: value });
      expect(fill(url, {})).toEqual(url);
      expect(url.filter).not.toContain('$username');
    }),
  );
});

test.each([
  ['(uniqueMember=uid={v})', '(uniqueMember=uid=a\\5c,b)'],
  ['(customRef=badge={v},o=x)', '(customRef=badge=a\\5c,b,o=x)'],
  ['(memberOf:1.2.840.113556.1.4.1941:=CN=x {v},DC=x)', '(memberOf:1.2.840.113556.1.4.1941:=CN=x a\\5c,b,DC=x)'],
  ['member=cn%3Dx%2Cou%3D{v}', '(member=cn=x,ou=a\\5c,b)'],
  ['(member={type}={v},o=x)', '(member=uid=a\\5c,b,o=x)'],
  ['(member=cn\\3d{v}\\2co\\3dx)', '(member=cn=a\\5c,b,o=x)'],
  ['(member={v})', '(member=a,b)'],
  ['(description=key={v})', '(description=key=a,b)'],
  ['(|(cn={{v}})(sn={{ v }})(l=$' + '{v}))', '(|(cn=a,b)(sn=a,b)(l=a,b))'],
  ['(|(cn={v})(olcDatabase={1}mdb)(userPassword={SSHA}*))', '(|(cn=a,b)(olcDatabase={1}mdb)(userPassword={SSHA}*))'],
])('%s is filled as %s', (filter, expected) => {
  expect(fill(`ldap://h/??sub?${filter}`, { v: 'a,b', type: 'uid' }).filter).toBe(expected);
});

test('a value stays one value in the DN of an identity', () => {
  const { extensions } = fill('ldap://h/????!x-authzid=dn:uid={v}%2Co=x,bindname=cn={v},x-note={v}', { v: 'a,b' });
  expect(extensions.map(({ value }) => value)).toEqual(['dn:uid=a\\,b,o=x', 'cn=a\\,b', 'a,b']);
});

test('a server, a whole DN and an attribute can be values too', () => {
  const values = { server: 'ldaps://h:1636', base: parseDn('o=x'), name: 'mail' };
  expect(format(fill('{server}/ou=a,{base}?{name}', values))).toBe('ldaps://h:1636/ou=a,o=x?mail');
});

test.each([
  ['ldap://h/??sub?(uid={user})', {}, '{user}'],
  ['ldap://h/??sub?(uid={toString})', {}, '{toString}'],
  ['ldap://h/??sub?(uid=CORP\\{user})', { user: '2a' }, 'backslash'],
  ['ldap://h/??sub?{user}', { user: '(uid=*)' }, 'can only be a value'],
  [`ldap://h/??sub?(uid=${'a'.repeat(20_000)}{user})`, { user: 'a' }, 'at most'],
])('a template that cannot be filled is refused (%#)', (template, values, words) => {
  expect(() => fill(template, values)).toThrow(words);
});

test('the tags take a DN as a filter value, and leave text as they did', () => {
  expect(ldapUrl`ldap://h/??sub?(member=${dn`cn=${'a,b'},o=x`})`.filter).toBe('(member=cn=a\\5c,b,o=x)');
  expect(ldapUrl`ldap://h/??sub?(member=cn=${'a,b'},o=x)`.filter).toBe('(member=cn=a,b,o=x)');
});

test.each([
  ['ldap://h/o=x???(uid={user})', {}, 'ldap://h/o=x??sub?(uid=a%5C2a)'],
  [format(parse('ldap://h/o=x??one?(uid={user})')), {}, 'ldap://h/o=x??one?(uid=a%5C2a)'],
  [parse('ldap://h/uid={user},o=x?cn'), {}, 'ldap://h/uid=a*,o=x?cn?base'],
  ['ldap://a b/o=x??one?(uid={user})', {}, 'ldap://a/o=x??one?(uid=a%5C2a) ldap://b/o=x??one?(uid=a%5C2a)'],
  ['ldap://h/o={o}??one?(uid={user})', { values: { o: '{user}' } }, 'ldap://h/o=%5C7buser%7D??one?(uid=a%5C2a)'],
  ['AuthLDAPURL "ldap://h/o=x?cn?one?none" TLS', {}, 'ldap://h/o=x?cn?one?(cn=a%5C2a)?x-deref=always,!StartTLS'],
  ['AuthLDAPURL ldap://h/o=x?cn?one?none SSL', {}, 'ldaps://h:389/o=x?cn?one?(cn=a%5C2a)?x-deref=always'],
  ['AuthLDAPURL ldap://h:1636/o=x?cn?one?none SSL', {}, 'ldaps://h:1636/o=x?cn?one?(cn=a%5C2a)?x-deref=always'],
  ['AuthLDAPURL ldaps://h/o=x?cn?one?none TLS', {}, 'ldaps://h/o=x?cn?one?(cn=a%5C2a)?x-deref=always'],
  ['ldap://h/o=x??sub?(cn=$username)', { as: 'postgres' }, 'ldap://h/o=x??sub?(cn=a%5C2a)'],
  ['ldap://h/o={o}?cn', { as: 'openshift', values: { o: 'x' } }, 'ldap://h/o=x?cn?sub?(&(objectClass=*)(cn=a%5C2a))'],
])('the login URL %j makes its search', (url, options, expected) => {
  expect(compileLogin(url, options).urlsFor('a*').map(format).join(' ')).toBe(expected);
});

test('a login URL gives for any name what fill does', () => {
  const template = 'ldap://h/ou={user},o=x??sub?(|(uid={user})(member=cn={user},o=x))';
  const login = compileLogin(template);
  fc.assert(
    fc.property(fc.oneof(nasty, fc.stringMatching(/^[\w.@-]+$/)), (user) => {
      expect(login.urlsFor(user)).toEqual([fill(template, { user })]);
    }),
  );
});

test.each([
  ['ldap://h/o=x??sub?(uid={{username}})', 'write {user}'],
  ['ldap://h/o=x??sub?(uid=%s)', 'write {user}'],
  ['ldap://h/o=x??sub?(uid=$username)', 'PostgreSQL'],
  ['ldap://{user}/o=x', 'can only stand for a value'],
  ['ldap://h/{user},o=x', 'can only stand for a value'],
  ['ldap://h/o=x??sub?({user}=a)', 'can only stand for a value'],
  ['ldap://h/o=x?*', 'login attribute'],
])('the login URL %s is refused', (url, words) => {
  expect(() => compileLogin(url)).toThrow(words);
});

test('a name is filled into a value that is not text', () => {
  expect(compileLogin('ldap://h/o=x???(cn=%5Cff{user})').urlsFor('ann')[0].filter).toBe('(cn=\\ff\\61\\6e\\6e)');
});
