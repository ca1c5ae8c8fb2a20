import { readFileSync } from 'node:fs';
import { hostname, release } from 'node:os';
import { mapValues } from '../../../reconciler/index.js';
import type { ScopeContext } from '../scope-context.js';

const OS_RELEASE_KEYS = { o: 'ID', w: 'VERSION_ID', W: 'VARIANT_ID', B: 'BUILD_ID', M: 'IMAGE_ID', A: 'IMAGE_VERSION' };
const ARCHITECTURES: Record<string, string | undefined> = {
  x64: 'x86-64',
  arm64: 'arm64',
  riscv64: 'riscv64',
  s390x: 's390x',
};

/** The specifiers of systemd.unit(5) that stand for something about this machine. One that cannot be told is left out. */
export function hostSpecifiers({ account }: ScopeContext): Record<string, string> {
  const osRelease = read('/etc/os-release') ?? read('/usr/lib/os-release');
  const ofRelease = mapValues(
    OS_RELEASE_KEYS,
    (key) => osRelease && (new RegExp(`^${key}=["']?([^"'\\n]*)`, 'm').exec(osRelease)?.[1] ?? ''),
  );
  const values = {
    ...ofRelease,
    H: hostname(),
    l: hostname().replace(/\..*/, ''),
    m: read('/etc/machine-id'),
    b: read('/proc/sys/kernel/random/boot_id')?.replaceAll('-', ''),
    v: release(),
    a: ARCHITECTURES[process.arch],
    T: '/tmp',
    V: '/var/tmp',
    G: String(account?.gid ?? 0),
    g: account ? undefined : 'root',
    D: account ? `${account.home}/.local/share` : '/usr/share',
  };
  return Object.fromEntries(Object.entries(values).filter((pair): pair is [string, string] => pair[1] !== undefined));
}

function read(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8').trim();
  } catch {
    return undefined;
  }
}
