import { readFileSync } from 'node:fs';
import { watch } from '@ldapurl/sync';
import { makeCertificates, startDs389, startSamba } from '@ldapurl/testing';
import { started } from '@ldapurl/testing/vitest';
import { describe, expect, test } from 'vitest';
import { clientOf, collect, ENTRIES, testWatching } from '../sync/cases.js';

describe('389 DS', () => testWatching(() => startDs389({ ldif: ENTRIES, sync: true }), { seeds: [4] }));

test('the error for Active Directory points to DirSync', async () => {
  const tls = makeCertificates();
  const samba = await started(startSamba(tls));
  const { resolver, options } = clientOf(samba, { ca: readFileSync(tls.ca) });
  const changes = watch(resolver, `${samba.url}/CN=Users,${samba.base}?cn?sub`, options);
  await expect(collect(changes)).rejects.toThrow(/RFC 4533.*DirSync example/);
});
