import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const root = join(import.meta.dirname, '..');
const read = (path) => readFileSync(join(root, path), 'utf8');

const [, patterns] = /^packages:\s+((?:- .*\s+)+)/m.exec(read('pnpm-workspace.yaml'));
const members = [...patterns.matchAll(/- (\S+?)(\/\*)?\s/g)]
  .flatMap(([, path, wildcard]) => (wildcard ? readdirSync(join(root, path)).map((name) => `${path}/${name}`) : path))
  .filter((folder) => existsSync(join(root, folder, 'package.json')))
  .map((folder) => ({ folder, manifest: JSON.parse(read(`${folder}/package.json`)) }))
  .filter(({ manifest }) => !manifest.private);

const shortNameOf = ({ manifest }) => manifest.name.split('/').at(-1);

function afterDependencies(member) {
  const needs = { ...member.manifest.dependencies, ...member.manifest.peerDependencies };
  return [...members.filter(({ manifest }) => manifest.name in needs).flatMap(afterDependencies), member];
}

/** The workspace's packages that are not private. Each comes after those that it depends on. */
export const published = [...new Set(members.flatMap(afterDependencies))].map((member) => {
  const { name, version, bin } = member.manifest;
  return {
    name,
    version,
    folder: member.folder,
    shortName: shortNameOf(member),
    tarball: `${name.replace('@', '').replace('/', '-')}-${version}.tgz`,
    isLibrary: !bin,
    /** The short names of this package and of those that are installed with it. */
    installs: [...new Set(afterDependencies(member))].map(shortNameOf),
  };
});
