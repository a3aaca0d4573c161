import { execFileSync } from 'node:child_process';
import { dirname, resolve } from 'node:path';

function listTracked(folder: string): string[] {
  try {
    // A repository's own settings could name a program for git to run.
    const words = ['-C', resolve(folder), '-c', 'core.fsmonitor=false', 'ls-files', '-z', '--recurse-submodules'];
    return execFileSync('git', words, {
      // Windows may look for a program in the working folder first, so that must not be the scanned one.
      cwd: dirname(process.execPath),
      encoding: 'utf8',
      maxBuffer: 1 << 30,
      stdio: ['ignore', 'pipe', 'ignore'],
    }).split('\0');
  } catch {
    return []; // It is no checkout, or git is missing or refuses it.
  }
}

/** Returns the test for whether git tracks a path from this folder. A folder's path ends in "/". Git is asked at most once. */
export function trackedIn(folder: string): (path: string) => boolean {
  let tracked: Set<string> | undefined;
  return (path) => {
    if (!tracked) {
      tracked = new Set();
      for (const file of listTracked(folder)) {
        tracked.add(file);
        for (let end = file.indexOf('/'); end >= 0; end = file.indexOf('/', end + 1))
          tracked.add(file.slice(0, end + 1));
      }
    }
    return tracked.has(path);
  };
}
