import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram, workspace } from './paths.js';

function download(packages: readonly string[], work: string): string[] {
  for (const folder of ['lists/partial', 'cache/archives/partial']) mkdirSync(join(work, folder), { recursive: true });
  const settings = [
    `Dir::State::Lists "${work}/lists";`,
    `Dir::State::extended_states "${work}/states";`,
    `Dir::Cache "${work}/cache";`,
    `Dir::Log "${work}";`,
    'Debug::NoLocking "true";',
    'Acquire::Retries "3";',
    // The system's hooks would act on the system.
    ...['Pre-Invoke', 'Post-Invoke', 'Post-Invoke-Success'].map((hook) => `#clear APT::Update::${hook};`),
  ];
  writeFileSync(join(work, 'apt.conf'), `${settings.join('\n')}\n`);
  const apt = (...words: string[]) =>
    execFileSync('apt-get', ['-qq', '-c', join(work, 'apt.conf'), ...words], { stdio: 'pipe' });
  apt('update');
  apt('install', '--yes', '--download-only', '--reinstall', '--no-install-recommends', ...packages);
  const archives = join(work, 'cache/archives');
  return readdirSync(archives).flatMap((file) => (file.endsWith('.deb') ? join(archives, file) : []));
}

/**
 * Unpacks Debian or Ubuntu packages, with the libraries that the system lacks, into the workspace's ignored cache.
 * It needs no root and changes nothing on the system. Elsewhere it throws `advice`.
 */
export function unpack(packages: readonly [string, ...string[]], advice: string): string {
  const cache = join(workspace, '.cache', 'debian');
  const root = join(cache, packages[0]);
  if (existsSync(root)) return root;
  if (!findProgram('apt-get') || !findProgram('dpkg')) throw new Error(advice);

  mkdirSync(cache, { recursive: true });
  const work = mkdtempSync(join(cache, 'work-'));
  try {
    for (const archive of download(packages, work)) execFileSync('dpkg', ['-x', archive, join(work, 'root')]);
    renameSync(join(work, 'root'), root);
  } catch (error) {
    // Another process may have got there first.
    if (!existsSync(root)) throw new Error(`${packages[0]} could not be fetched. ${advice}`, { cause: error });
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
  return root;
}

/** The environment in which a program from `root` finds its libraries. */
export function libraryEnvironment(root: string, ...subfolders: string[]): NodeJS.ProcessEnv {
  const folders = ['usr/lib', 'lib'].flatMap((lib) => {
    const names = existsSync(join(root, lib)) ? readdirSync(join(root, lib)) : [];
    return names
      .filter((name) => name.includes('-linux-'))
      .flatMap((name) => ['', ...subfolders].map((sub) => join(root, lib, name, sub)));
  });
  return { ...process.env, LD_LIBRARY_PATH: folders.join(':') };
}
