import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';

// A user's program, compiled against the built declarations. A line that must not compile is marked, so a type that
// has become `any` fails too.

const PROGRAM = `
import { parse } from '@ldapurl/core';
import { defineExtension, resultOf } from '@ldapurl/extensions';
import { createResolver, Entry, listServers, resolve, ResolveError } from '@ldapurl/resolver';
import type { AuthenticateOptions, Authentication, CertificateSummary, ChangeClaim, Claim, Resolver } from '@ldapurl/resolver';

declare const thing: unknown;
declare const claim: Claim;
declare const change: ChangeClaim;
declare const perhaps: string | undefined;
declare const options: AuthenticateOptions;

if (thing instanceof Entry) thing.dn satisfies string;
if (thing instanceof ResolveError) thing.certificate satisfies CertificateSummary | undefined;

const urls = ['ldap://a/o=x', 'ldap://b/o=x'];
const resolver = createResolver({ defaultServer: urls });
listServers(urls, { defaultServer: urls });
resolve([...urls, parse('ldap://c/o=x')]);
resolver.search(urls);
resolver.changePassword(urls, change);
resolver.groupsOf('cn=a', urls);
resolver.delete(urls);
process.on('SIGTERM', resolver.close);
export const stop = (how?: { drainMs?: number }) => resolver.close(how);
resolver.diagnose(urls, { onWarning: ({ message }) => message satisfies string });
// @ts-expect-error
resolver.search([389]);

export async function logins() {
  const given = await resolver.authenticate(urls, claim, { groups: urls, onFound: (dn) => dn satisfies string });
  if (given.ok) given.groups satisfies Entry[];
  else given.reason satisfies string;
  given satisfies Authentication;
  const absent = await resolver.authenticate(urls, claim);
  // @ts-expect-error
  if (absent.ok) absent.groups.length;
  const unsure = await resolver.authenticate(urls, claim, { groups: perhaps });
  // @ts-expect-error
  if (unsure.ok) unsure.groups.length;
  const passed = await resolver.authenticate(urls, claim, options);
  // @ts-expect-error
  if (passed.ok) passed.groups.length;
  // @ts-expect-error
  await resolver.authenticate(urls, claim, { groups: urls, nestd: true });
}

const extension = defineExtension({ names: ['x-n'], description: '', parse: Number, onResult: async (_, count) => ({ count }) });
export async function plugins() {
  const result = resultOf(extension, await resolver.delete(urls, { use: [{ extension, value: 1 }] }));
  result?.count satisfies number | undefined;
  // @ts-expect-error
  result?.cuont;
}

// Mocks and wrappers that were written for one signature.
type Logins = Pick<Resolver, 'authenticate'>;
declare const entry: Entry;
declare const outcome: Authentication;
export const mock: Logins = { authenticate: async () => ({ ok: true, entry }) };
export const wrapper: Logins = { authenticate: (url, login, more) => resolver.authenticate(url, login, more) };
export class Fake implements Logins {
  async authenticate(_url: unknown, _login: Claim, _options?: AuthenticateOptions): Promise<Authentication> {
    return outcome;
  }
}
outcome satisfies Awaited<ReturnType<Resolver['authenticate']>>;
[urls, claim] satisfies Parameters<Resolver['authenticate']>;
`;

test.each(['mts', 'cts'])('a strict program in a .%s file compiles', (ending) => {
  const file = join(import.meta.dirname, `program.${ending}`);
  const options = { strict: true, skipLibCheck: true, module: ts.ModuleKind.NodeNext, types: ['node'] };
  const host = ts.createCompilerHost(options);
  host.readFile = (name) => (name === file ? PROGRAM : ts.sys.readFile(name));
  const program = ts.createProgram([file], options, host);
  expect(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host)).toBe('');
});
