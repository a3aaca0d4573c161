import { testExtension } from '@ldapurl/extensions';
import { expect, test } from 'vitest';
import plugin from './index.js';

test('attaches the control, with the criticality of the extension', async () => {
  const request = await testExtension(plugin, 'ldap://h/dc=x??sub??!x-show-deleted');
  expect(request.controls).toEqual([{ oid: '1.2.840.113556.1.4.417', critical: true }]);
  expect(request.filter).toBe('(objectClass=*)');
});

test('"only" narrows the filter', async () => {
  const request = await testExtension(plugin, 'ldap://h/dc=x??sub?(cn=a*)?x-show-deleted=only');
  expect(request.filter).toBe('(&(cn=a*)(isDeleted=TRUE))');
});

test('refuses any other value', async () => {
  await expect(testExtension(plugin, 'ldap://h/????!x-show-deleted=all')).rejects.toThrow('no value, or "only"');
});
