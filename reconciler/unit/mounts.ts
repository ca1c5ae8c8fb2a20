import type { UnitTree } from './tree.js';
import { rawWords, splitWords } from './words.js';

/** The settings that name a folder below the one that a specifier stands for. */
const FOLDER_SPECIFIERS = {
  RuntimeDirectory: 't',
  StateDirectory: 'S',
  CacheDirectory: 'C',
  LogsDirectory: 'L',
  ConfigurationDirectory: 'E',
};
const FOLDERS = new RegExp(`\\.(${Object.keys(FOLDER_SPECIFIERS).join('|')})$`);
const REQUIRED_PATHS =
  /^(Service\.(WorkingDirectory|RootDirectory|RootImage)|Mount\.Where|Swap\.What|Socket\.Listen\w+|Path\.(Path\w+|DirectoryNotEmpty))$/;

/** The folders that systemd makes for a service under one of the keys above. */
export function serviceFolders(tree: UnitTree, name: string, key: keyof typeof FOLDER_SPECIFIERS): string[] {
  const parent = tree.layout.specifiers[FOLDER_SPECIFIERS[key]];
  const folders = parent === undefined ? [] : tree.expanded(name, `Service.${key}`).flatMap(splitWords);
  return folders.map((folder) => `${parent}/${folder.replace(/\/*(:.*)?$/, '')}`);
}

/** The mounts with a file that systemd makes a unit require or want for the paths that it names, but for the root. */
export function impliedMounts(tree: UnitTree, name: string, key: 'Requires' | 'Wants'): string[] {
  const settings = tree.settings(name);
  const ids =
    key === 'Requires' ? Object.keys(settings).filter((id) => REQUIRED_PATHS.test(id) || FOLDERS.test(id)) : [];
  if (ids.length === 0 && !settings[`Unit.${key}MountsFor`]) return [];
  const paths = [
    ...tree
      .expanded(name, `Unit.${key}MountsFor`)
      .flatMap(rawWords)
      .map((word) => word.replace(/^(["'])(.*)\1$/, '$2')),
    ...ids.flatMap((id) => {
      const own = FOLDERS.exec(id)?.[1] as keyof typeof FOLDER_SPECIFIERS | undefined;
      return own ? serviceFolders(tree, name, own) : tree.expanded(name, id);
    }),
  ];
  return paths
    .filter((path) => path.startsWith('/'))
    .flatMap(mountsAlong)
    .filter((mount) => mount !== name && tree.fragment(mount) !== undefined && !tree.isMasked(mount));
}

/** The names of the mounts at a path and at each folder above it, escaped as by `systemd-escape --path`. */
export function mountsAlong(path: string): string[] {
  const parts = Buffer.from(path)
    .toString('latin1')
    .replace(/(?<=^\/+)\.|[^\w:./]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16).padStart(2, '0')}`)
    .split('/')
    .filter(Boolean);
  return parts.map((_part, index) => `${parts.slice(0, index + 1).join('-')}.mount`);
}
