import { textOf } from '../fs/entry.js';
import { covers } from '../fs/paths.js';
import { union } from '../util/collections.js';
import type { UnitTree } from './tree.js';

/** What systemd's own generators read, and those of some common packages. The manager reads its settings then too. */
const SYSTEM_INPUTS = [
  '/etc/fstab',
  '/etc/crypttab',
  '/etc/veritytab',
  '/etc/integritytab',
  '/etc/init.d',
  '/etc/rc.local',
  '/etc/rc.d',
  '/etc/rc?.d',
  '/etc/netplan',
  '/etc/default/openvpn',
  '/etc/postgresql/*/*/start.conf',
  '/etc/systemd/zram-generator.conf',
  '/etc/systemd/zram-generator.conf.d',
];
const ANY_INPUT =
  /\/(containers\/systemd|environment\.d|systemd\/(system|user)((-environment)?-generators|\.conf(\.d)?))(\/|$)/;

/** Those of the paths that systemd is known to read at daemon-reload, although they are no unit files. */
export function knownGeneratorInputs(tree: UnitTree, paths: string[]): string[] {
  const generated = paths.length > 0 ? [...tree.entries].filter(([path]) => isGenerated(path)) : [];
  const sources = generated.flatMap(([, entry]) => /^SourcePath=(\/.+)$/m.exec(textOf(entry))?.[1] ?? []);
  const inputs = union(SYSTEM_INPUTS, sources);
  return paths.filter((path) => ANY_INPUT.test(path) || inputs.some((input) => covers(input, path)));
}

/** Whether a path in the unit tree is a generator's output. */
export function isGenerated(path: string): boolean {
  return /\/systemd\/generator(\.early|\.late)?\//.test(path);
}
