import type { Options } from 'tsup';

/** A published library: ESM, CJS and types. Development dependencies, such as @ldapurl/text, are compiled in. */
export const library: Options = {
  entry: ['src/index.ts'],
  format: ['esm', 'cjs'],
  target: 'es2022',
  dts: true,
  clean: true,
  removeNodeProtocol: false,
};

/** A private program that only runs inside this workspace. */
export const program: Options = { format: 'esm', target: 'node20', clean: true, removeNodeProtocol: false };
