import { existsSync, lstatSync } from 'node:fs';
import { join } from 'node:path';
import { SysinitError } from '../../reconciler/index.js';
import { isInstalled } from '../host/process/search-path.js';
import type { Bind } from './nspawn.js';

const PACKAGE_OF = { 'systemd-nspawn': 'systemd-container', unshare: 'util-linux', nsenter: 'util-linux' };
const OWN_FOLDERS = [
  '/',
  '/dev',
  '/etc',
  '/proc',
  '/run',
  '/sys',
  '/var',
  '/var/lib',
  '/etc/systemd',
  '/etc/systemd/system',
];

/** No sandbox can boot on this machine, whatever it is asked to hold. */
export class NoSandboxError extends SysinitError {
  constructor(reason: string, hint?: string) {
    super(`No sandbox can boot here: ${reason}`, { hint });
  }
}

/** Throws what can be known without trying to boot. */
export function checkRequirements(image: string | undefined, binds: Bind[]): void {
  for (const { source, target = source } of binds) {
    if (!existsSync(source)) throw new SysinitError(`Cannot show ${source} to the sandbox: it does not exist.`);
    if (OWN_FOLDERS.includes(target)) {
      throw new SysinitError(`Cannot show ${target} to the sandbox: it needs its own.`, {
        hint: 'Name the folders within it that the units need.',
      });
    }
  }
  if (image !== undefined && !hasSystemd(image)) {
    throw new SysinitError(`Cannot boot ${image}: it has no usr/lib/systemd/systemd.`, {
      hint: 'Name the root folder of a Linux system that has systemd installed.',
    });
  }
  if (process.platform !== 'linux') throw new NoSandboxError(`it needs Linux, and this is ${process.platform}.`);
  for (const [program, name] of Object.entries(PACKAGE_OF)) {
    if (!isInstalled(program)) {
      throw new NoSandboxError(`${program} is not installed.`, `Install the ${name} package.`);
    }
  }
  if (image === undefined && !lstatSync('/lib').isSymbolicLink()) {
    throw new NoSandboxError('/lib is not merged into /usr on this machine.', 'Boot another root with --image.');
  }
  if (process.geteuid?.() !== 0) throw new NoSandboxError('it needs root.', 'Run the command with sudo.');
}

function hasSystemd(root: string): boolean {
  return ['usr/lib', 'lib'].some((folder) => existsSync(join(root, folder, 'systemd/systemd')));
}
