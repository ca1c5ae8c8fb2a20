import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { execa } from 'execa';

const CACHE = '/var/cache/sysinit-tests';
const SOURCES = '/etc/apt/sources.list.d/debian.sources';
const PACKAGES = 'systemd,systemd-sysv,dbus,dbus-user-session,libpam-systemd,sudo,libstdc++6,procps,passwd,login,mount';

/** A root with systemd 257. It is built the first time that a test asks for it. */
export async function debian13(): Promise<string> {
  const root = `${CACHE}/debian-13-${createHash('sha256').update(PACKAGES).digest('hex').slice(0, 8)}`;
  if (existsSync(root)) return root;
  console.error(`Building a Debian 13 root in ${root}. This takes about a minute, once.`);
  const unfinished = `${root}.${process.pid}`;
  mkdirSync(CACHE, { recursive: true });
  // This machine's mirror is known to be within reach. Without one, mmdebstrap takes Debian's own.
  const mirror = existsSync(SOURCES) ? /^URIs: *(\S+)/m.exec(readFileSync(SOURCES, 'utf8'))?.[1] : undefined;
  const options = ['--variant=essential', '--dpkgopt=force-unsafe-io', `--include=${PACKAGES}`];
  try {
    await execa('mmdebstrap', [...options, 'trixie', unfinished, ...(mirror ? [`deb ${mirror} trixie main`] : [])], {
      stdin: 'ignore',
    });
    // Another test file may have been quicker.
    if (!existsSync(root)) renameSync(unfinished, root);
  } finally {
    rmSync(unfinished, { recursive: true, force: true });
  }
  return root;
}
