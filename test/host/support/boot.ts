import { fileURLToPath } from 'node:url';
import { SEARCH_PATH } from '../../../reconciler/index.js';
import { type Bind, SANDBOX_NODE } from '../../../src/sandbox/nspawn.js';
import { bootSandbox } from '../../../src/sandbox/sandbox.js';
import { image } from './availability.js';
import { debian13 } from './debian-13.js';
import { Host } from './host.js';

/** The project's folder on this machine. */
export const PROJECT = fileURLToPath(new URL('../../..', import.meta.url));

/** Where a host has the package, read-only: `dist`, `manifests` and `package.json`. */
export const PACKAGE = '/usr/local/lib/sysinit';

export interface HostOptions {
  hostName?: string;
  binds?: Bind[];
  /** A host whose loopback this one shares. Let each listen on an address of its own, such as 127.0.0.2. */
  network?: Host;
  /** Boots this machine's /usr even if another root is being tested, for a host that needs its programs. */
  ownUsr?: boolean;
  /** Boots Debian 13, for a test that needs systemd 257 or Podman. */
  isRecent?: boolean;
}

const PEOPLE = [
  { name: 'alice', uid: 1000, gid: 1000, home: '/home/alice', shell: '/bin/bash' },
  { name: 'bob', uid: 1001, gid: 1001, home: '/home/bob', shell: '/bin/bash' },
];

// They are about disks and the boot, and each daemon-reload of each test would run them.
const IDLE_GENERATORS =
  'cryptsetup debug gpt-auto hibernate-resume integritysetup rc-local run system-update veritysetup';

const SET_UP = `
printf '%s\\n' '#!/bin/sh' 'exec ${SANDBOX_NODE} ${PACKAGE}/dist/sysinit.cjs "$@"' >/tmp/sysinit
install -D /tmp/sysinit /usr/local/bin/sysinit
rm /tmp/sysinit
printf '%s\\n' 'Defaults secure_path=${SEARCH_PATH}' 'root ALL=(ALL:ALL) ALL' '#1000 ALL=(ALL:ALL) NOPASSWD: ALL' >/etc/sudoers
chmod 440 /etc/sudoers
mkdir -p /var/lib/systemd/linger /etc/systemd/system-generators
for name in ${IDLE_GENERATORS}; do ln -s /dev/null /etc/systemd/system-generators/systemd-$name-generator; done
`;

/** Boots a host that the caller must remove. alice lingers and may sudo without a password; bob does neither. */
export async function bootHost({ hostName, binds = [], network, ownUsr, isRecent }: HostOptions = {}): Promise<Host> {
  const product = ['dist', 'package.json', 'manifests'].map((name) => ({
    source: `${PROJECT}${name}`,
    target: `${PACKAGE}/${name}`,
  }));
  const host = new Host(
    await bootSandbox({
      image: isRecent ? await debian13() : ownUsr ? undefined : image,
      hostName,
      // crun loads a device filter for each container of root's.
      systemCalls: isRecent ? ['bpf'] : [],
      binds: [...product, ...binds],
      networkNamespace: network?.sandbox.networkNamespace,
      accounts: { users: PEOPLE, groups: PEOPLE.map(({ name, gid }) => ({ name, gid, members: [] })) },
    }),
  );
  await host.sh(SET_UP);
  return host;
}
