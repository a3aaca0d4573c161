// Runs the named parts of the benchmark, or all of them. docs/performance.md gives the method.
import { cpus } from 'node:os';
import { removeScratchFolders } from '@ldapurl/testing';
import { namedParts, refuse, release } from './builds.js';
import { distance } from './distance.js';
import { doctor } from './doctor.js';
import { faults } from './faults.js';
import { groups } from './groups.js';
import { growth } from './growth.js';
import { kerberos } from './kerberos.js';
import { bulk, small } from './live.js';
import { login } from './login.js';
import { memory } from './memory.js';
import { page } from './page.js';
import { plugins } from './plugins.js';
import { scan } from './scan.js';
import { size } from './size.js';
import { startup } from './startup.js';
import { syntax } from './syntax.js';
import { watch } from './watch.js';

const all = {
  size,
  startup,
  syntax,
  small,
  bulk,
  distance,
  plugins,
  kerberos,
  login,
  groups,
  watch,
  faults,
  doctor,
  scan,
  page,
  growth,
  memory,
};
/** These parts measure only the working tree, so `--against` skips them. */
const treeOnly = ['size', 'syntax', 'plugins', 'groups', 'watch', 'scan', 'page'];
const parts = new Map(Object.entries(all).filter(([name]) => !(release && treeOnly.includes(name))));
const chosen = namedParts.length > 0 ? namedParts : [...parts.keys()];
if (!chosen.every((name) => parts.has(name)))
  refuse(`The parts${release ? ' that --against compares' : ''} are ${[...parts.keys()].join(', ')}.`);

console.log(`Node ${process.version}, ${cpus()[0]?.model}`);
for (const name of chosen) {
  await parts.get(name)?.();
  removeScratchFolders();
}
