import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { row } from './measure.js';

export function size(): void {
  for (const [name, from] of [
    ['parseDn', 'dn'],
    ['parseFilter', 'filter'],
    ['parse', 'core'],
  ]) {
    const stdin = { contents: `export { ${name} } from '@ldapurl/${from}';`, resolveDir: import.meta.dirname };
    const { outputFiles } = buildSync({ stdin, bundle: true, minify: true, format: 'esm', write: false });
    row(
      `Import only ${name}`,
      `${gzipSync(outputFiles[0]?.contents as Uint8Array).length} bytes`,
      'minified and gzipped',
    );
  }
}
