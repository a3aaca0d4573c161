import { parse } from '@ldapurl/core';
import { expect, test } from 'vitest';
import { toLdapsearch } from './index.js';

test.each([
  ['ldaps:///o=x????bindname=cn=a', '-H ldaps:// -D cn=a -W'],
  ['ldap:///o=x????!StartTLS', '-ZZ'],
  ['ldapi:///o=x', '-H ldapi://'],
  ['ldap://:1389/o=x', '-H ldap://:1389'],
])('the command for %s, which has no host, keeps its transport', async (url, flags) => {
  expect((await toLdapsearch(parse(url))).command).toContain(`-LLL ${flags} -b o=x`);
});
