import { textOf } from '../fs/entry.js';
import { covers } from '../fs/paths.js';
import { union } from '../util/collections.js';
import { templateOf } from './name.js';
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

/** Whether a unit has a Quadlet file of which the running systemd has no service. One bad file takes them all away. */
export function lacksService(tree: UnitTree, unit: string): boolean {
  const { layout, entries } = tree;
  if (!layout.hasManager || !layout.knowsPackages || tree.quadletOf(unit) === undefined) return false;
  const folders = layout.searchPath.filter((folder) => isGenerated(`${folder}/`));
  return !folders.some((folder) => [unit, templateOf(unit)].some((name) => entries.has(`${folder}/${name}`)));
}
