import { existsSync, readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { execa, execaSync } from 'execa';
import { SEARCH_PATH } from '../../reconciler/index.js';
import { DISK, INIT_SCRIPT, SUPERVISOR_SCRIPT } from './scripts.js';

/** The process that holds a sandbox, and takes it away when its owner asks or dies. */
export interface SandboxSupervisor {
  /** The sandbox's disk, as this process reaches it. */
  disk: string;
  networkNamespace: string;
  /** Resolves to true at the supervisor's next message, or to false once it has ended. */
  next(): Promise<boolean>;
  proceed(): void;
  /** The PID of the sandbox's systemd, if it runs. */
  leader(): number | undefined;
  /** The last of what the supervisor and systemd-nspawn wrote. */
  log(): string;
  end(): Promise<void>;
}

/** A copy-on-write view of `borrowed`. `upper` and `target` are relative to the disk. */
export interface Overlay {
  borrowed: string;
  upper: string;
  target: string;
}

export function startSupervisor(overlay: Overlay, bootCommand: string[], networkNamespace?: string): SandboxSupervisor {
  const [program = '', ...args] = [
    ...ownScope(),
    ...(networkNamespace === undefined ? ['unshare', '--net'] : ['nsenter', `--net=${networkNamespace}`]),
    ...['unshare', '--mount', '--propagation=slave', '--cgroup'],
    ...['sh', '-c', SUPERVISOR_SCRIPT, 'sysinit-sandbox', overlay.borrowed, overlay.upper, overlay.target],
    ...['unshare', '--mount', '--cgroup', '--pid', '--fork', '--kill-child', '--mount-proc'],
    ...['sh', '-c', INIT_SCRIPT, 'sysinit-sandbox', ...bootCommand],
  ];
  // Detached, so that Ctrl-C and a kill of the owner's process group leave it to clean up.
  const child = execa(program, args, {
    cwd: '/',
    detached: true,
    reject: false,
    buffer: false,
    extendEnv: false,
    env: { PATH: SEARCH_PATH, SYSTEMD_NSPAWN_UNIFIED_HIERARCHY: '1' },
  });
  let log = '';
  child.stderr.on('data', (chunk) => (log = `${log}${String(chunk)}`.slice(-2000)));
  const messages = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const view = `/proc/${child.pid}`;
  return {
    disk: `${view}/root${DISK}`,
    networkNamespace: `${view}/ns/net`,
    next: () => Promise.race([messages.next().then(({ done }) => !done), child.then(() => false)]),
    proceed: () => void child.stdin.write('\n'),
    leader: () => initIn(`${view}/root/sys/fs/cgroup/sysinit-sandbox-${child.pid}/payload/init.scope`),
    log: () => log.trim(),
    async end() {
      child.stdin.end();
      await child;
    },
  };
}

/** Where systemd runs, it owns the cgroup tree, and a subtree has to be asked for. */
function ownScope(): string[] {
  if (!existsSync('/run/systemd/system')) return [];
  // Newer releases can expand `$NAME` in the arguments; older ones lack the option that turns this off.
  const canExpand = execaSync('systemd-run', ['--help']).stdout.includes('--expand-environment');
  return [
    ...['systemd-run', '--scope', '--quiet', '--collect', '--description=sysinit sandbox', '--property=Delegate=yes'],
    ...(canExpand ? ['--expand-environment=no'] : []),
  ];
}

function initIn(cgroup: string): number | undefined {
  const pids = readIfThere(`${cgroup}/cgroup.procs`).split('\n').filter(Boolean);
  return pids.map(Number).find((pid) => /^NSpid:.*\t1$/m.test(readIfThere(`/proc/${pid}/status`)));
}

function readIfThere(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}
