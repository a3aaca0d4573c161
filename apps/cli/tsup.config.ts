import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Options } from 'tsup';

type Plugin = NonNullable<Options['esbuildPlugins']>[number];

/** What only some runs need has a bundle of its own, so that Node reads it only then. */
const LAZY: Record<string, string> = { '@ldapurl/resolver': 'resolver', 'import-meta-resolve': 'find-module' };

const splitOff: Plugin = {
  name: 'split-off',
  setup(build) {
    build.onResolve({ filter: /^@ldapurl\/resolver$|^import-meta-resolve$/ }, ({ path, importer }) =>
      importer.includes('bundles') ? undefined : { path: `./${LAZY[path]}.cjs`, external: true },
    );
  },
};

/** The licences of the bundled packages ask to travel with them. */
const licences: Plugin = {
  name: 'licences',
  setup(build) {
    build.onEnd(({ metafile }) => {
      const folders = Object.keys(metafile?.inputs ?? {}).flatMap(
        (file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? [],
      );
      notices = [...new Set(folders)].sort().map((folder) => {
        const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name)) as string;
        return `${folder.replace(/.*node_modules\//, '')}\n\n${readFileSync(join(folder, file), 'utf8')}`;
      });
    });
  },
};
let notices: string[] = [];

export default {
  entry: {
    ldapurl: 'src/main.ts',
    ...Object.fromEntries(Object.values(LAZY).map((name) => [name, `src/bundles/${name}.ts`])),
  },
  format: 'cjs', // It starts faster than ESM.
  target: 'node20',
  clean: true,
  removeNodeProtocol: false,
  esbuildPlugins: [splitOff, licences],
  onSuccess: async () => writeFileSync('dist/THIRD-PARTY-LICENSES.txt', notices.join('\n\n')),
} satisfies Options;
