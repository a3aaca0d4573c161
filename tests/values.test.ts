import { ldapUrl } from '@ldapurl/core';
import { resolve } from '@ldapurl/resolver';
import { runCli, startExample } from '@ldapurl/testing';
import { afterAll, beforeAll, expect, test } from 'vitest';

let server;
beforeAll(async () => {
  server = await startExample();
});
afterAll(() => server?.stop());

test("OpenLDAP's aliases, UUIDs and times are read, and a date finds its entry", async () => {
  const url = `${server.url}/c=GB?countryName,entryUUID,createTimestamp`;
  const [entry] = (await resolve(url)).entries;
  expect([entry.attributes[0].name, entry.first('countryName')]).toEqual(['c', 'GB']);
  expect(entry.guid('entryUUID')).toBe(entry.text('entryUUID')[0]);

  const created = entry.date('createTimestamp');
  const found = async (date) => (await resolve(ldapUrl`${server.url}/c=GB???(createTimestamp=${date})`)).entries.length;
  expect([await found(created), await found(new Date(+created + 1))]).toEqual([1, 0]);

  const shown = async (format) => (await runCli(['search', '--format', format, url])).stdout;
  expect(await shown('table')).toContain(`${created.toISOString().slice(0, 19).replace('T', ' ')} UTC`);
  expect(await shown('csv')).toContain(entry.first('createTimestamp'));
});
