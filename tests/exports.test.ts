import { createRequire } from 'node:module';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import ts from 'typescript';
import { expect, test } from 'vitest';

// These names are promised to users. Never remove one, and add one only on purpose.

const EXPORTS = {
  dn: {
    values:
      'LdapSyntaxError dn dnEquals dnToDomain domainToDn escapeDnValue formatDn isWithinScope normalizeDn parentDn parseDn',
    types: 'Dn DnErrorCode ParseOptions Rdn Scope',
  },
  filter: {
    values: `LdapSyntaxError and approx compileFilter compileSelection encodeFilter equal escapeFilterValue evaluateFilter
      extensible filter formatFilter formatGuid formatSid greaterOrEqual lessOrEqual not or parseFilter parseGuid parseSid
      present substrings`,
    types: 'AttributeData EntryData Filter FilterErrorCode MatchingOptions MatchingRuleName ParseOptions Value',
  },
  core: {
    values: `LdapSyntaxError applyReferral check checkEach checkSetting compileLogin compileUrl describe equals explainFilter fill format
      formatTemplate interpret ldapUrl listConsumers locateParts mend normalize parse parseList readParts redact selects
      withDefaults withPart`,
    types: `CheckOptions CompleteUrl Consumer Diagnostic DiagnosticCode ExplainedFilter KnownExtension LdapUrl Login LoginOptions ParseOptions Scope
      UrlErrorCode UrlExtension CheckedUrl CheckedSetting SettingOptions Interpretation InterpretOptions Placeholder PlainParts`,
  },
  extensions: {
    values:
      'BerElement ExtensionError applyStudioSettings ber dataOf resultOf defineExtension explainExtension prepareRequest testExtension toLdapsearch withBuiltIns',
    types: `Control EntryDraft Extension ExtensionContext ExtensionErrorCode ExtensionWarning LdapRequest PrepareOptions
      ExtensionUse IntermediateResponse PreparedRequest RequestField SortKey EntryWithControls ExtensionResults LdapResult ResponseControl TestAnswer TestOutcome`,
  },
  resolver: {
    values:
      'Entry ResolveError createResolver demandsOf describeRejection listServers loadConfig readOpenLdapSettings readPasswordFile resolve searchLdif toLdapts withoutDomain',
    types: `AuthenticateOptions Authentication BindReason CertificateSummary ChangeClaim Claim Config Credentials Destination DiagnoseOptions Diagnosis DiagnosisStep EntryJson GroupOptions LdifOptions LdifSource Modification NewName OpenLdapSettings OperationOptions
      PartialResults RequestOptions Policy Reference ResolveErrorCode Resolver ResolverOptions Results Search SearchOptions
      SaslContext SaslLayer SaslMechanism SaslSession ServerCredentials ServerTrust TraceEvent ChangePasswordOptions PasswordChange Updated Urls Warning`,
  },
  scan: { values: 'scan', types: 'FoundUrl ScanEvent ScanOptions ScannedFile' },
  sync: { values: 'watch', types: 'Change Watch WatchOptions' },
  kerberos: { values: 'gssapi', types: 'GssapiOptions' },
};

const require = createRequire(import.meta.url);
const words = (text) =>
  text
    .trim()
    .split(/[\s,]+/)
    .sort();

/** What the compiler lets a program import from a declaration file: as a value, or only as a type. */
function declaredIn(file) {
  const program = ts.createProgram([file], { module: ts.ModuleKind.NodeNext, noLib: true, types: [] });
  const checker = program.getTypeChecker();
  const module = checker.getSymbolAtLocation(program.getSourceFile(file));
  const values = checker.getPropertiesOfType(checker.getTypeOfSymbol(module)).map(({ name }) => name);
  const all = checker.getExportsOfModule(module).map(({ name }) => name);
  return { values: values.sort(), types: all.filter((name) => !values.includes(name)).sort() };
}

test.each(Object.entries(EXPORTS))(
  '@ldapurl/%s exports exactly its promised names',
  async (name, { values, types }) => {
    expect(Object.keys(await import(`@ldapurl/${name}`)).sort()).toEqual(words(values));
    expect(Object.keys(require(`@ldapurl/${name}`)).sort()).toEqual(words(values));
    for (const ending of ['d.ts', 'd.cts']) {
      const declared = declaredIn(require.resolve(`@ldapurl/${name}`).replace(/cjs$/, ending));
      expect(declared).toEqual({ values: words(values), types: words(types) });
    }
  },
);

test('importing only parse leaves out the lint rules and matching tables, and stays under 10,000 bytes', () => {
  const stdin = { contents: "export { parse } from '@ldapurl/core';", resolveDir: import.meta.dirname };
  const [{ text }] = buildSync({ stdin, bundle: true, minify: true, format: 'esm', write: false }).outputFiles;
  expect(text).not.toMatch(/OpenShift|caseIgnore/);
  expect(gzipSync(text).length).toBeLessThan(10_000);
});

test('importing only resolve leaves out logins, the doctor and the rules of programs, and stays under 75,000 bytes', () => {
  const stdin = { contents: "export { resolve } from '@ldapurl/resolver';", resolveDir: import.meta.dirname };
  const options = { stdin, bundle: true, minify: true, format: 'esm', platform: 'node', write: false };
  const [{ text }] = buildSync(options).outputFiles;
  expect(text.match(/ambiguous-user|The diagnosis is over|OpenShift/)?.[0]).toBeUndefined();
  expect(gzipSync(text).length).toBeLessThanOrEqual(75_000);
});
