// Runs a command in network and mount namespaces of its own, which have only loopback, with Samba laid over /usr.
// Samba's ports and paths are fixed, and this is how it can have them without root and without touching the system.
import { spawnSync } from 'node:child_process';
import { unpack } from './debian.js';
import { openLdap } from './openldap-install.js';

const SET_UP =
  'mount -t overlay overlay -o "lowerdir=$0/usr:/usr" /usr && PATH="$PATH:$0/bin" ip link set lo up && exec "$@"';

const root = unpack(
  ['samba', 'samba-ad-provision', 'samba-dsdb-modules', 'samba-vfs-modules', 'iproute2'],
  'The Active Directory tests need Debian or Ubuntu.',
);
openLdap(); // Nothing can be fetched from inside.
const user = process.getuid?.() === 0 ? [] : ['--map-root-user'];
const env = { ...process.env, LDAPURL_ISOLATED: '1' };
const { status, error } = spawnSync(
  'unshare',
  [...user, '--net', '--mount', 'sh', '-c', SET_UP, root, ...process.argv.slice(2)],
  { env, stdio: 'inherit' },
);
if (error) throw error;
process.exitCode = status ?? 1;
