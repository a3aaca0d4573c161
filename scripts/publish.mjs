// Publishes the tarballs whose versions the registry lacks, so a release that failed halfway can be run again.
// The login and provenance come from npm's own settings.
import { spawnSync } from 'node:child_process';
import { join, resolve } from 'node:path';
import { programFor } from './programs.mjs';
import { published } from './published.mjs';

const [folder, registry] = process.argv.slice(2);

function fail(message) {
  console.error(message);
  process.exit(1);
}

async function isInRegistry(name, version) {
  const response = await fetch(`${registry.replace(/\/$/, '')}/${name.replace('/', '%2f')}`);
  if (response.status === 404) return false;
  if (!response.ok) fail(`The registry answered ${response.status} when asked for the versions of ${name}.`);
  return version in ((await response.json()).versions ?? {});
}

if (!URL.canParse(registry)) fail('Usage: node scripts/publish.mjs TARBALL_FOLDER REGISTRY_URL');
const [npm, ...first] = programFor('npm', join(import.meta.dirname, '..'));

for (const { name, version, tarball } of published) {
  if (await isInRegistry(name, version)) {
    console.log(`${name}@${version} is already published.`);
    continue;
  }
  // A registry that the user's settings give to the scope would win over --registry.
  const flags = ['--access=public', `--registry=${registry}`, `--${name.split('/')[0]}:registry=${registry}`];
  const { status } = spawnSync(npm, [...first, 'publish', resolve(folder, tarball), ...flags], { stdio: 'inherit' });
  if (status !== 0) fail(`npm could not publish ${name}@${version}. Run this again to publish the remaining packages.`);
}
