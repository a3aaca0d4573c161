// On Windows, npm, npx and the tools in node_modules/.bin are batch files, which only a shell can start. A shell would split an
// argument at a space and act on `&` or `%`. So each tool's own script is run with Node, and no shell is needed.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const readManifest = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

/** Looks beside the npm that started us, and then where Node's installer for Windows puts npm. */
function findInNpm(name, { env, execPath }) {
  const folders = [
    ...(env.npm_execpath ? [dirname(env.npm_execpath)] : []),
    join(dirname(execPath), 'node_modules/npm/bin'),
  ];
  return folders.map((folder) => join(folder, `${name}-cli.js`)).find(existsSync);
}

/** Looks for the command in the `bin` field of each of the workspace's development dependencies. */
function findTool(name, root) {
  for (const dependency of Object.keys(readManifest(root).devDependencies)) {
    const folder = join(root, 'node_modules', dependency);
    const { bin } = readManifest(folder);
    const script = (typeof bin === 'string' ? { [dependency.split('/').at(-1)]: bin } : bin)?.[name];
    if (script) return join(folder, script);
  }
  return undefined;
}

/** Returns the program, and any first argument, that runs a command without a shell. An unknown one is left to the PATH. */
export function programFor(name, root, host = process) {
  if (name === 'node') return [host.execPath];
  const script = name === 'npm' || name === 'npx' ? findInNpm(name, host) : findTool(name, root);
  return script ? [host.execPath, script] : [name];
}
