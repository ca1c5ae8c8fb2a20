import { chownSync, existsSync, mkdirSync, readlinkSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { accountFiles, type Accounts, accountsIn, mergeAccounts, ROOT, systemAccounts } from './accounts.js';

export interface DiskContents {
  image?: string;
  hostName: string;
  machineId: string;
  /** Beyond those of the image, or of this machine's packages. */
  accounts: Accounts;
}

/** What the programs in /usr need of /etc. None of it is secret, and none of it starts a service. */
const SHARED_SETTINGS = [
  ...['alternatives', 'ld.so.cache', 'ld.so.conf', 'ld.so.conf.d', 'os-release', 'debian_version', 'localtime'],
  ...['login.defs', 'nsswitch.conf', 'pam.d', 'security', 'shells', 'protocols', 'services'],
];

/** Units that reach for the kernel or a terminal, which the sandbox shares with this machine. */
const MASKED = [
  ...['console-getty.service', 'getty.target', 'systemd-firstboot.service', 'systemd-journald-audit.socket'],
  ...['systemd-binfmt.service', 'systemd-modules-load.service', 'systemd-sysctl.service'],
];

/**
 * Writes the sandbox's own files into an empty folder, and returns all its accounts. An image is laid under that
 * folder afterwards, so no write can follow one of the image's symlinks out to this machine.
 */
export async function fillDisk(folder: string, contents: DiskContents): Promise<Accounts> {
  const { image, hostName, machineId } = contents;
  const write = (path: string, text: string, mode = 0o644): void => {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text, { mode });
  };
  const own = accountsIn(image);
  const root = { users: [ROOT], groups: [{ name: 'root', gid: 0, members: [] }] };
  const accounts = mergeAccounts(image === undefined ? systemAccounts(own) : own, contents.accounts, root);

  const umask = process.umask(0o022);
  try {
    for (const [name, text] of Object.entries(accountFiles(accounts))) {
      write(`etc/${name}`, text, name.endsWith('shadow') ? 0o600 : 0o644);
    }
    write('etc/machine-id', `${machineId}\n`);
    write('etc/hostname', `${hostName}\n`);
    write('etc/hosts', `127.0.0.1 localhost ${hostName}\n::1 localhost\n`);
    // Without these stamps every boot rebuilds the linker's cache and the journal's catalog.
    for (const path of ['etc/.updated', 'var/.updated']) write(path, '');
    for (const path of ['etc/systemd/system', 'var/log/journal', 'opt', 'srv']) {
      mkdirSync(join(folder, path), { recursive: true });
    }
    for (const unit of MASKED) symlinkSync('/dev/null', join(folder, 'etc/systemd/system', unit));
    makeHomes(folder, accounts, contents);
  } finally {
    process.umask(umask);
  }
  if (image === undefined) await shareSettings(folder);
  return accounts;
}

function makeHomes(folder: string, { users }: Accounts, contents: DiskContents): void {
  const wanted = new Set(['root', ...contents.accounts.users.map(({ name }) => name)]);
  for (const { name, home, uid, gid } of users) {
    // Accounts of packages have homes such as /, /bin and /nonexistent, which are not theirs to own.
    if (!wanted.has(name) || !/^\/(root$|(home|srv|opt|var)\/.)/.test(home)) continue;
    const path = join(folder, join('/', home));
    mkdirSync(path, { recursive: true });
    chownSync(path, uid, gid);
  }
}

async function shareSettings(folder: string): Promise<void> {
  for (const name of ['bin', 'sbin', 'lib', 'lib64'].filter((name) => existsSync(`/${name}`))) {
    symlinkSync(readlinkSync(`/${name}`), join(folder, name));
  }
  const paths = SHARED_SETTINGS.map((name) => `/etc/${name}`).filter((path) => existsSync(path));
  await execa('cp', ['--archive', '--', ...paths, join(folder, 'etc')]);
  for (const name of ['opasswd', 'opasswd.old']) rmSync(join(folder, 'etc/security', name), { force: true });
}
