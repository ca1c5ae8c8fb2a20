import { isUtf8 } from 'node:buffer';
import { isDeepStrictEqual } from 'node:util';
import type { Host } from '../support/index.js';

const PLACES = '/etc/systemd /etc/shop /home/alice /opt/depot /srv /usr/local/lib/systemd /var/lib/sysinit';
const BOOT_ID = '/proc/sys/kernel/random/boot_id';
const ARCHIVE_RECORDS = '/var/lib/sysinit/*/*/archives';

/** A scene gives this time to each file whose time matters. A snapshot keeps no other. */
export const OLD_TIME = 1_000_000_000;

/** A folder has none of the last four. */
interface Entry {
  /** `MODE UID:GID`, which git would not keep. */
  access: string;
  modified?: number;
  /** Only for a folder that the name of an archive's record points to. */
  inode?: string;
  /** An earlier path that this file is a hard link to. */
  sameAs?: string;
  link?: string;
  text?: string;
  base64?: string;
}

/** How a host came to differ from an earlier snapshot. Null stands for what is gone. */
export interface Snapshot {
  boot: string;
  /** The invocation id of each system service that runs. */
  running: Record<string, string | null>;
  files: Record<string, Entry | null>;
}

/** Gives a function that takes a snapshot of all that has changed since it was last called. */
export async function followChanges(host: Host) {
  const look = async () => ({ running: await invocations(host), files: await entries(host) });
  let last = await look();
  return async (): Promise<Snapshot> => {
    const [before, now] = [last, await look()];
    last = now;
    const boot = await host.output(['cat', BOOT_ID]);
    return { boot, running: changes(before.running, now.running), files: changes(before.files, now.files) };
  };
}

/**
 * Makes a fresh host the one that the snapshots were taken of, as if sysinit had been upgraded while its units ran. The
 * state names each run and the boot by ids that systemd draws at random, and each unpacked folder by its inode. Those
 * alone are replaced, by this host's.
 */
export async function restore(host: Host, ...snapshots: Snapshot[]) {
  for (const { files, running } of snapshots) {
    const jobs = Object.entries(running).map(([unit, id]) => `systemctl ${id ? 'restart' : 'stop'} '${unit}'`);
    const writes = Object.entries(files).map(commandFor);
    const renames = Object.entries(files).flatMap(([path, entry]) => (entry?.inode ? renumber(path, entry.inode) : []));
    await runScript(host, [...writes, ...renames, 'systemctl daemon-reload', ...jobs]);
  }
  const [live, boot] = await Promise.all([invocations(host), host.output(['cat', BOOT_ID])]);
  const recorded = Object.assign({}, ...snapshots.map(({ running }) => running));
  const ids = Object.entries(recorded).flatMap(([unit, id]) => (id ? [`s/${id}/${live[unit]}/g`] : []));
  const replacements = [...ids, `s/${snapshots[0].boot}/${boot}/g`].join(';');
  await host.sh(`find /var/lib/sysinit -name '*.json' -exec sed -i '${replacements}' {} +`);
}

/** The services that run from a file in /etc, which leaves out the host's own. */
export async function invocations(host: Host): Promise<Record<string, string>> {
  const output = await host.systemctl(['show', '--state=active', '-p', 'Id,FragmentPath,InvocationID', '*.service']);
  const units = output
    .split('\n\n')
    .map((block) => Object.fromEntries(block.split('\n').map((line) => line.split('='))));
  const ours = units.filter(({ FragmentPath }) => FragmentPath?.startsWith('/etc/'));
  return Object.fromEntries(ours.map(({ Id, InvocationID }) => [Id, InvocationID]).sort());
}

/** Git's own folders are left out: the agent fetches its copy again, and a scene can keep its remote as text. */
async function entries(host: Host) {
  const listing = await host.sh(`for place in ${PLACES}; do
    [ ! -e $place ] || find $place -name '*git' -prune -o -printf '\\n%p\\t%y\\t%m %U:%G\\t%Ts\\t%D\\t%i\\t%l' -type f -exec base64 -w0 {} \\;
  done`);
  const found: Record<string, Entry> = {};
  const firstPaths = new Map<string, string>();
  const unpacked = [...listing.matchAll(/\/archives\/\w+\.(\d+)\./g)].map(([, inode]) => inode);
  for (const line of listing.split('\n').filter(Boolean).sort()) {
    const [path, type, access, time, device, inode, rest] = line.split('\t');
    const sameAs = firstPaths.get(`${device} ${inode}`);
    if (sameAs === undefined) firstPaths.set(`${device} ${inode}`, path);
    const bytes = Buffer.from(rest, 'base64');
    const content = isUtf8(bytes) ? { text: bytes.toString() } : { base64: rest };
    const file = sameAs ? { sameAs } : { ...(Number(time) === OLD_TIME && { modified: OLD_TIME }), ...content };
    found[path] = { access, ...{ f: file, l: { link: rest }, d: unpacked.includes(inode) && { inode } }[type] };
  }
  return found;
}

function changes(before, now) {
  const names = Object.keys({ ...now, ...before }).filter((name) => !isDeepStrictEqual(before[name], now[name]));
  return Object.fromEntries(names.map((name) => [name, now[name] ?? null]));
}

function commandFor([path, entry]: [string, Entry | null]) {
  if (entry === null) return `rm -rf '${path}'`;
  if (entry.sameAs !== undefined) return `ln -f '${entry.sameAs}' '${path}'`;
  const [mode, owner] = entry.access.split(' ');
  if (entry.link !== undefined) return `ln -sfn '${entry.link}' '${path}'; chown -h ${owner} '${path}'`;
  const base64 = entry.text === undefined ? entry.base64 : Buffer.from(entry.text).toString('base64');
  const make = base64 === undefined ? `mkdir -p '${path}'` : `rm -f '${path}'; echo ${base64} | base64 -d >'${path}'`;
  const touch = entry.modified === undefined ? '' : `; touch -d @${entry.modified} '${path}'`;
  return `${make}; chown ${owner} '${path}'; chmod ${mode} '${path}'${touch}`;
}

function renumber(folder: string, inode: string) {
  return `for old in ${ARCHIVE_RECORDS}/*.${inode}.*; do
    new=$(echo $old | sed "s/\\.${inode}\\./.$(stat -c %i '${folder}')./"); [ $new = $old ] || mv $old $new
  done`;
}

function runScript(host: Host, lines: string[]) {
  return host.output(['sh', '-e'], { input: `{\n${lines.join('\n')}\n} </dev/null\n` });
}
