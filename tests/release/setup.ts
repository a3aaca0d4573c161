import { equal } from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Packs once for all the test files. Packing also builds, and two builds at once would overwrite each other's output. */
export default function setup(project) {
  const folder = mkdtempSync(join(tmpdir(), 'ldapurl-tarballs-'));
  const script = join(import.meta.dirname, '../../scripts/workspace.mjs');
  const env = { ...process.env, GITHUB_SERVER_URL: 'https://git.example.test', GITHUB_REPOSITORY: 'owner/name' };
  const changes = () => execFileSync('git', ['status', '--porcelain'], { encoding: 'utf8' });
  const before = changes();
  execFileSync(process.execPath, [script, 'tarballs', folder], { env, stdio: ['ignore', 'ignore', 'inherit'] });
  equal(changes(), before, 'Packing changed the checkout.');
  project.provide('tarballs', folder);
  return () => rmSync(folder, { recursive: true, force: true });
}
