// Installs and builds the workspace with only Node and npm at hand, then does the job it was asked for.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { unlessFresh } from './fresh.mjs';
import { programFor } from './programs.mjs';
import { published } from './published.mjs';
import { repositoryOf, stage } from './stage.mjs';

const root = join(import.meta.dirname, '..');
const { packageManager } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const [job, ...args] = process.argv.slice(2);
const env = {
  ...process.env,
  PATH: join(root, 'node_modules', '.bin') + delimiter + process.env.PATH,
  TURBO_TELEMETRY_DISABLED: '1',
};

/** Runs a command with no shell. If the command fails, this process exits with its status. */
function run(command, words, options) {
  const [program, ...first] = programFor(command, root);
  const result = spawnSync(program, [...first, ...words], { cwd: root, env, stdio: 'inherit', ...options });
  if (result.status === 0) return;
  process.stderr.write(result.error ? `${command}: ${result.error.message}\n` : (result.output ?? []).join(''));
  process.exit(result.status ?? 128 + (constants.signals[result.signal] ?? 0));
}

/** Runs the pinned pnpm. Its output shows only on failure, so that standard output belongs to the job. */
function pnpm(...words) {
  // `npm install -g` passes its settings on to us, and they would make npx use the global folder.
  const local = { ...env, npm_config_global: 'false', npm_config_location: 'project', npm_config_dry_run: 'false' };
  run('npx', ['--yes', packageManager, ...words], { env: local, stdio: ['ignore', 'pipe', 'pipe'], encoding: 'utf8' });
}

function build(...filter) {
  if (process.stderr.isTTY) process.stderr.write('Installing and building…\r');
  pnpm('install', '--frozen-lockfile', '--prod=false', '--config.confirmModulesPurge=false');
  pnpm('exec', 'turbo', 'run', 'build', '--output-logs=errors-only', ...filter);
  if (process.stderr.isTTY) process.stderr.write('\x1b[K');
}

const jobs = {
  build,
  exec() {
    build();
    run(args[0], args.slice(1));
  },
  // Turbo needs pnpm on the PATH, so pnpm starts it.
  typecheck() {
    build();
    pnpm('exec', 'turbo', 'run', 'typecheck');
  },
  start() {
    const command = join(root, 'apps/cli/dist/ldapurl.cjs');
    unlessFresh(root, command, () => build('--filter=@ldapurl/cli'));
    run('node', [command, ...args], { cwd: process.env.INIT_CWD });
  },
  web() {
    build('--filter=@ldapurl/web');
    const cwd = join(root, 'apps/web');
    run('node', ['node_modules/vite/bin/vite.js', 'preview', ...args], { cwd });
  },
  // npm runs this to install from a git URL. pnpm also runs it, during `build`, where building again would loop forever.
  prepare() {
    if (!process.env.npm_config_user_agent?.startsWith('pnpm')) build('--filter=@ldapurl/cli');
  },
  // pnpm turns `workspace:` ranges into versions. The manual is added to a copy, so the checkout is never changed.
  tarballs() {
    build();
    const scratch = mkdtempSync(join(tmpdir(), 'ldapurl-pack-'));
    process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
    pnpm(...published.map(({ name }) => `--filter=${name}`), 'pack', '--pack-destination', scratch);
    const copies = published.map(({ folder, shortName, tarball }) => {
      const copy = join(scratch, shortName);
      mkdirSync(copy);
      run('tar', ['-xzf', `../${tarball}`, '--strip-components=1'], { cwd: copy });
      stage({ root, folder, copy, repository: repositoryOf(process.env) });
      return copy;
    });
    const folder = resolve(root, args[0] ?? 'tarballs');
    mkdirSync(folder, { recursive: true });
    run('npm', ['pack', ...copies, '--pack-destination', folder], { cwd: scratch, stdio: 'pipe', encoding: 'utf8' });
    console.log(folder);
  },
};

// Ctrl-C also reaches the job. We ignore the signal and wait, so that the job has time to stop its servers.
process.on('SIGINT', () => {});
jobs[job]();
