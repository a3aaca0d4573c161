import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Options } from 'tsup';

const METAFILE = 'dist/metafile-cjs.json';

/** The licences of the bundled packages ask to travel with them. */
function writeLicences(): void {
  const files = Object.keys(JSON.parse(readFileSync(METAFILE, 'utf8')).inputs);
  const folders = new Set(files.flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []));
  const notices = [...folders].sort().map((folder) => {
    const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    const { name, license, author } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    return `${name}\n\n${file ? readFileSync(join(folder, file), 'utf8') : `${license} licence, by ${author}\n`}`;
  });
  writeFileSync('dist/THIRD-PARTY-LICENSES.txt', notices.join('\n\n'));
  rmSync(METAFILE);
}

/** `import()` of CommonJS first reads all of it for the names of its exports, which takes longer than running it. */
function requireChunks(): void {
  for (const name of readdirSync('dist').filter((each) => each.endsWith('.cjs'))) {
    const code = readFileSync(join('dist', name), 'utf8');
    writeFileSync(
      join('dist', name),
      code.replace(/\bimport\((['"]\.\/[\w-]+\.cjs['"])\)/g, 'Promise.resolve(require($1))'),
    );
  }
}

export default {
  entry: { ldapurl: 'src/main.ts' },
  format: 'cjs', // It starts faster than ESM.
  // What is imported dynamically, as the resolver is, gets a chunk of its own, which Node reads only then.
  splitting: true,
  treeshake: true, // Rollup then writes the chunks, and leaves the `import()` of a plugin as it is.
  esbuildPlugins: [
    {
      name: 'no-child-process-for-commander',
      setup(build) {
        const path = resolve('src/no-child-process.ts');
        build.onResolve({ filter: /^node:child_process$/ }, ({ importer }) =>
          importer.includes('commander') ? { path } : undefined,
        );
      },
    },
  ],
  esbuildOptions(options) {
    options.mainFields = ['module', 'main']; // The main entry of jsonc-parser loads its parts in a way that cannot be bundled.
  },
  external: ['koffi'],
  minify: true,
  target: 'node20',
  clean: true,
  metafile: true,
  removeNodeProtocol: false,
  async onSuccess() {
    requireChunks();
    writeLicences();
  },
} satisfies Options;
