import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import ignore, { type Ignore } from 'ignore';
import { causeOf } from '../error.js';
import { STDIN } from './chunks.js';
import { trackedIn } from './tracked.js';

export interface Found {
  readonly path: string;
  /** True if the caller named this path, and false if it was found in a folder. */
  readonly isNamed: boolean;
  readonly error?: string;
}

/** The patterns of one ignore file, and the path from that file's folder to the folder that is being read. */
interface Rules {
  readonly patterns: Ignore;
  readonly prefix: string;
}

const compile = (patterns: string | readonly string[]) =>
  ignore({ ignorecase: false, allowRelativePaths: true }).add(patterns);
const prefixFrom = (outer: string, folder: string) =>
  join(relative(outer, folder), 'x').slice(0, -1).replaceAll(sep, '/');

/** Reads an ignore file. One that cannot be read is treated as empty. */
function readRules(file: string, prefix: string): Rules[] {
  try {
    return [{ patterns: compile(readFileSync(file, 'utf8')), prefix }];
  } catch {
    return [];
  }
}

/**
 * Whether these rules leave the named folder itself unignored. Other rules are dropped, so that a folder that the
 * caller names is always read.
 */
const leavesFolder = ({ patterns, prefix }: Rules) =>
  !prefix || (!prefix.startsWith('../') && !patterns.ignores(prefix));

/** The rules of the folders above, up to the top of the repository, the nearest first. */
function inheritedRules(folder: string): Rules[] {
  const rules: Rules[] = [];
  let top = resolve(folder);
  while (!existsSync(join(top, '.git'))) {
    if (top === dirname(top)) return [];
    top = dirname(top);
    rules.push(...readRules(join(top, '.gitignore'), prefixFrom(top, folder)));
  }
  rules.push(...readRules(join(top, '.git/info/exclude'), prefixFrom(top, folder)));
  return rules.filter(leavesFolder);
}

/** As in git, the nearest ignore file with a pattern for the name decides. */
function isIgnored(rules: readonly Rules[], name: string): boolean {
  for (const { patterns, prefix } of rules) {
    const { ignored, unignored } = patterns.test(prefix + name);
    if (ignored || unignored) return ignored;
  }
  return false;
}

/**
 * The rules as they hold inside a folder that is read. A pattern that ignores the folder ignores all that is in it, so
 * if a nearer file has taken that back, so must these.
 */
function inside(rules: readonly Rules[], name: string, isKept: boolean): Rules[] {
  return rules.map(({ patterns, prefix }) => {
    const path = prefix + name;
    const isTakenBack = isKept && patterns.ignores(path);
    return {
      patterns: isTakenBack
        ? compile([])
            .add(patterns)
            .add(`!/${path.replace(/[\\*?[\]]/g, '\\$&')}`)
        : patterns,
      prefix: path,
    };
  });
}

/** What is the same for all of a named folder. */
interface Walk {
  readonly isTracked: (path: string) => boolean;
  readonly onSkip: ((path: string) => void) | undefined;
}

/** `prefix` is the folder's path from the named one. */
function* walkFolder(
  walk: Walk,
  folder: string,
  prefix: string,
  excluded: readonly Rules[],
  inherited: readonly Rules[],
): Generator<Found> {
  let entries: ReturnType<typeof list>;
  const list = () => readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  try {
    entries = list();
  } catch (error) {
    return yield { path: folder, isNamed: false, error: causeOf(error) };
  }
  const hasRules = entries.some((entry) => entry.name === '.gitignore' && entry.isFile());
  const rules = hasRules ? [...readRules(join(folder, '.gitignore'), ''), ...inherited] : inherited;
  const lead = join(folder, 'x').slice(0, -1);
  for (const entry of entries) {
    const name = entry.isDirectory() ? `${entry.name}/` : entry.name;
    if (entry.name === '.git') continue;
    const isKept = !isIgnored(rules, name);
    const isWanted =
      name !== 'node_modules/' && !isIgnored(excluded, name) && (isKept || walk.isTracked(prefix + name));
    if (isWanted && entry.isDirectory())
      yield* walkFolder(
        walk,
        lead + entry.name,
        prefix + name,
        inside(excluded, name, true),
        inside(rules, name, isKept),
      );
    // A file that is called "-" must not pass for standard input.
    else if (isWanted && entry.isFile())
      yield { path: lead + name === STDIN ? `./${name}` : lead + name, isNamed: false };
    else walk.onSkip?.(lead + entry.name);
  }
}

/** The files to read, in order. A pattern of `exclude` may start at the named folder, or at the current one. */
export function* walk(paths: readonly string[], exclude: readonly string[], onSkip?: Walk['onSkip']): Generator<Found> {
  const patterns = compile(exclude.map((pattern) => pattern.replace(/^\.\//, '/')));
  for (const path of paths) {
    let isFolder: boolean;
    try {
      isFolder = path !== STDIN && statSync(path).isDirectory();
    } catch (error) {
      yield { path, isNamed: true, error: causeOf(error) };
      continue;
    }
    const prefixes = exclude.length > 0 ? ['', prefixFrom('.', path)] : [];
    const excluded = prefixes.map((prefix) => ({ patterns, prefix })).filter(leavesFolder);
    yield* isFolder
      ? walkFolder({ isTracked: trackedIn(path), onSkip }, path, '', excluded, inheritedRules(path))
      : [{ path, isNamed: true }];
  }
}
