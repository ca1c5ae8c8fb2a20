import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { execa } from 'execa';

const CACHE = '/var/cache/sysinit-tests';
const SOURCES = '/etc/apt/sources.list.d/debian.sources';
const PACKAGES = [
  'systemd,systemd-sysv,dbus,dbus-user-session,libpam-systemd,sudo,libstdc++6,procps,passwd,login,mount,openssh-server',
  'podman,crun,netavark,aardvark-dns,nftables,passt,uidmap,catatonit,busybox-static,docker-registry',
].join();

// Several test files may ask at once. The first builds it, and the others wait for the lock.
const BUILD = `[ ! -e "$ROOT" ] || exit 0
rm -rf --one-file-system "$ROOT.new"
mmdebstrap --variant=essential --dpkgopt=force-unsafe-io --include=${PACKAGES} trixie "$ROOT.new" "$@"
mv "$ROOT.new" "$ROOT"`;

/** A root with systemd 257 and Podman. It is built the first time that a test asks for it. */
export async function debian13(): Promise<string> {
  const root = `${CACHE}/debian-13-${createHash('sha256').update(PACKAGES).digest('hex').slice(0, 8)}`;
  if (existsSync(root)) return root;
  console.error(`Building a Debian 13 root with Podman in ${root}. This takes about a minute, once.`);
  mkdirSync(CACHE, { recursive: true });
  // This machine's mirror is known to be within reach. Without one, mmdebstrap takes Debian's own.
  const mirror = existsSync(SOURCES) ? /^URIs: *(\S+)/m.exec(readFileSync(SOURCES, 'utf8'))?.[1] : undefined;
  await execa('flock', [CACHE, 'sh', '-ec', BUILD, 'build', ...(mirror ? [`deb ${mirror} trixie main`] : [])], {
    stdin: 'ignore',
    env: { ROOT: root },
  });
  return root;
}
