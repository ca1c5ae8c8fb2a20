import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import { SysinitError } from '../../reconciler/index.js';
import { type Accounts, ROOT } from './accounts.js';
import { fillDisk } from './disk.js';
import { enterPrefix } from './enter.js';
import { type Bind, nspawnCommand } from './nspawn.js';
import { checkRequirements, NoSandboxError } from './requirements.js';
import { type SandboxSupervisor, startSupervisor } from './supervisor.js';

export interface SandboxOptions {
  /** A root folder to boot a copy-on-write view of. The default is this machine's /usr, and little else. */
  image?: string;
  binds?: Bind[];
  hostName?: string;
  /** Another sandbox's, to share its loopback. */
  networkNamespace?: string;
  /** Users and groups to add. Each user gets an empty home. */
  accounts?: Accounts;
  /** The system calls to allow besides those that systemd-nspawn does. */
  systemCalls?: string[];
  /** Removes the sandbox, during the boot or later. */
  signal?: AbortSignal;
}

/** A throwaway host with systemd as PID 1. Its disk is in memory, and it ends with this process at the latest. */
export interface Sandbox {
  networkNamespace: string;
  /** The words that run a command inside, until the next reboot. Signals sent to the prefix are not passed on. */
  commandPrefix(user?: string): string[];
  /** With `powerCut`, nothing inside gets the time to stop. */
  reboot(options?: { powerCut?: boolean }): Promise<void>;
  remove(): Promise<void>;
}

const BOOT_TIMEOUT = 120_000;
/** SIGRTMIN+4 with glibc, which asks systemd to power off. */
const POWER_OFF = 38;

export async function bootSandbox(options: SandboxOptions = {}): Promise<Sandbox> {
  const { signal } = options;
  // systemd-nspawn refuses names that some real hosts have, such as web_1.
  const hostName = options.hostName?.match(/[a-z\d]+([.-][a-z\d]+)*/gi)?.join('-') ?? 'sandbox';
  const image = options.image === undefined ? undefined : resolve(options.image);
  const binds = (options.binds ?? []).map((bind) => ({ ...bind, source: resolve(bind.source) }));
  checkRequirements(image, binds);
  signal?.throwIfAborted();

  const machineId = randomUUID().replaceAll('-', '');
  const overlay = { borrowed: image ?? '/usr', upper: 'changes', target: image === undefined ? 'root/usr' : 'root' };
  const supervisor = startSupervisor(
    overlay,
    nspawnCommand({ image, binds, machineId, hostName, systemCalls: options.systemCalls ?? [] }),
    options.networkNamespace,
  );
  const onAbort = (): void => void remove();
  const remove = (): Promise<void> => {
    signal?.removeEventListener('abort', onAbort);
    return supervisor.end();
  };
  signal?.addEventListener('abort', onAbort);

  try {
    if (!(await supervisor.next())) throw bootFailure(supervisor);
    const folder = join(supervisor.disk, image === undefined ? 'root' : overlay.upper);
    const accounts = options.accounts ?? { users: [], groups: [] };
    const { users } = await fillDisk(folder, { image, hostName, machineId, accounts });
    supervisor.proceed();
    let running = await boot(supervisor, machineId);
    return {
      networkNamespace: supervisor.networkNamespace,
      commandPrefix(name = 'root') {
        const user = users.find((candidate) => candidate.name === name);
        if (user === undefined) throw new SysinitError(`The sandbox has no user named ${name}.`);
        return enterPrefix(running.leader, machineId, user);
      },
      async reboot({ powerCut = false } = {}) {
        if (supervisor.leader() === running.leader) process.kill(running.leader, powerCut ? 'SIGKILL' : POWER_OFF);
        await running.stopped;
        running = await boot(supervisor, machineId);
      },
      remove,
    };
  } catch (error) {
    await remove();
    signal?.throwIfAborted();
    throw error;
  }
}

async function boot(
  supervisor: SandboxSupervisor,
  machineId: string,
): Promise<{ leader: number; stopped: Promise<unknown> }> {
  let hasStopped = false;
  const stopped = supervisor.next().then(() => (hasStopped = true));
  supervisor.proceed();
  const deadline = Date.now() + BOOT_TIMEOUT;
  while (!hasStopped && Date.now() < deadline) {
    const leader = supervisor.leader();
    if (leader !== undefined && existsSync(`/proc/${leader}/root/run/systemd/private`)) {
      const [program = '', ...args] = enterPrefix(leader, machineId, ROOT);
      const { stdout } = await execa(program, [...args, 'systemctl', 'is-system-running', '--wait'], {
        reject: false,
        stdin: 'ignore',
        timeout: Math.max(1, deadline - Date.now()),
      });
      if (stdout === 'running' || stdout === 'degraded') return { leader, stopped };
    }
    await sleep(20);
  }
  throw hasStopped ? bootFailure(supervisor) : new NoSandboxError(`systemd was not up after ${BOOT_TIMEOUT / 1000} s.`);
}

function bootFailure(supervisor: SandboxSupervisor): NoSandboxError {
  return new NoSandboxError(
    supervisor.log() || 'systemd ended at once.',
    'A sandbox needs namespaces, overlayfs and cgroup v2. A container has to be privileged to offer them.',
  );
}
