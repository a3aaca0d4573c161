import { expect, test } from 'vitest';
import { open, paste, soon } from './browser.js';

const textOf = (page) => soon(() => page.editor.inputValue());
const verdictOf = (page) => soon(() => page.locator('#verdict').textContent());

test.each([
  ['ldap:///o=x', 'ldap.example.com:636', 'ldap://ldap.example.com:636/o=x', 'ldap.example.com', '636'],
  ['ldap://:389', '[::1]:1389', 'ldap://[::1]:1389', '[::1]', '1389'],
  ['ldap://:389', '2001:8::7', 'ldap://[2001:8::7]:389', '[2001:8::7]', '389'],
])('in %s, typing %s into Host sets the host and the port', async (text, typed, url, host, port) => {
  const page = await open(text);
  await page.field('Host').pressSequentially(typed);
  await textOf(page).toBe(url);
  await page.field('Host').blur();
  await soon(() => page.field('Host').inputValue()).toBe(host);
  expect(await page.field('Port').inputValue()).toBe(port);
});

test('a DN and a password with commas are one extension each', async () => {
  const page = await open('ldaps://h');
  const typed = 'bindname=cn=a,o=x,x-bindpw=1,!b%,x-sizelimit=5';
  await page.field('Extensions').pressSequentially(typed);
  await textOf(page).toBe('ldaps://h/????bindname=cn=a%2Co=x,x-bindpw=1%2C!b%25,x-sizelimit=5');
  await page.field('Extensions').blur();
  await soon(() => page.field('Extensions').inputValue()).toBe(typed);
});

test('a DN with braces becomes a URL with no warning', async () => {
  const page = await open();
  await paste(page, 'olcDatabase={1}mdb,cn=config');
  await verdictOf(page).toContain('This is a DN');
  expect(await page.locator('.findings').count()).toBe(0);
  await page.getByRole('button', { name: 'Make it a URL' }).click();
  await textOf(page).toBe('ldap:///olcDatabase=%7B1%7Dmdb,cn=config');
  expect(await page.locator('.findings').count()).toBe(0);
});

test('a port before its host asks for the host, and offers no mend', async () => {
  const page = await open('');
  await page.field('Port').fill('1389');
  await verdictOf(page).toContain('The port needs a host');
  expect(await page.getByRole('button', { name: 'Apply' }).count()).toBe(0);
  await page.field('Host').pressSequentially('h');
  await textOf(page).toBe('ldap://h:1389');
});

test('the ldapsearch command keeps TLS for a URL with no host', async () => {
  const page = await open('ldaps:///o=x????bindname=cn=a');
  await soon(() => page.locator('.output pre').nth(1).textContent()).toContain('-H ldaps:// -D cn=a -W');
});

test('the words name the character, the missing parentheses and the TLS mode', async () => {
  const page = await open('ldap://h/o=a|b');
  await verdictOf(page).toContain('The character "|" must be percent-encoded in a URL; write "%7C"');
  await paste(page, '&(sn=Lee)(l=*)');
  await page.getByRole('button', { name: 'Apply this mend' }).click();
  await textOf(page).toBe('(&(sn=Lee)(l=*))');
  await paste(page, 'AuthLDAPURL ldap://h/o=x TLS');
  await verdictOf(page).toContain('on h:389 with StartTLS');
});
