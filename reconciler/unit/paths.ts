import { posix } from 'node:path';
import { covers } from '../fs/paths.js';
import { expandSpecifiers } from './name.js';
import { mountSource } from './quadlet.js';
import type { UnitTree } from './tree.js';
import { splitWords } from './words.js';

const CREDENTIAL_STORES = ['/etc/credstore', '/run/credstore', '/usr/local/lib/credstore', '/usr/lib/credstore'];
const READ_BY_PODMAN = [
  'Container.EnvironmentFile',
  'Container.SeccompProfile',
  'Kube.Yaml',
  'Kube.ConfigMap',
  'Build.File',
  'Referenced.File',
];
const READ_AT_START = ['EnvironmentFile', 'LoadCredential', 'LoadCredentialEncrypted', 'ImportCredential'];

/** The paths whose change restarts or reloads a running unit, each with which of the two. */
export function watchedPaths(
  tree: UnitTree,
  name: string,
  listed: { restartOn: string[]; reloadOn: string[] },
): Map<string, 'restart' | 'reload'> {
  const settings = tree.settings(name);
  const readsFiles = tree.quadletOf(name) !== undefined || READ_AT_START.some((key) => `Service.${key}` in settings);
  if (!readsFiles && listed.restartOn.length + listed.reloadOn.length === 0) return new Map();
  const implied = [
    ...environmentFiles(tree, name),
    ...credentialPaths(tree, name),
    ...quadletPaths(tree, name, READ_BY_PODMAN),
  ].filter((path) => path.startsWith('/'));
  const as = (how: 'restart' | 'reload', paths: string[]): [string, 'restart' | 'reload'][] =>
    paths.map((path) => [posix.resolve('/', path), how]);
  // Each is watched by itself, since a reload will not do if it turns out to be a file.
  const bound = listed.reloadOn.flatMap((watched) => boundPaths(tree, name).filter((path) => covers(watched, path)));
  // A process reads its environment and credentials once, so a reload would not do for those.
  return new Map([
    ...as('reload', [...listed.reloadOn, ...bound]),
    ...as('restart', implied),
    ...as('restart', listed.restartOn),
  ]);
}

export function environmentFiles(tree: UnitTree, name: string): string[] {
  return tree.expanded(name, 'Service.EnvironmentFile').map((value) => value.replace(/^-/, ''));
}

/** The paths in some settings of a Quadlet file. A relative one starts from the file's folder. */
export function quadletPaths(tree: UnitTree, name: string, ids: string[]): string[] {
  if (tree.quadletOf(name) === undefined) return [];
  const words = ids.flatMap((id) =>
    tree.expanded(name, id).flatMap((value) => (/File$|Map$/.test(id) ? splitWords(value) : value)),
  );
  const folder = posix.dirname(tree.fragment(name) ?? '');
  return words
    .filter((word) => !word.includes('://') && word !== 'unconfined')
    .map((word) => posix.resolve(folder, word));
}

/** What a service sees through bind mounts. A mount holds on to a file that has been replaced. */
export function boundPaths(tree: UnitTree, name: string): string[] {
  return ['Service.BindPaths', 'Service.BindReadOnlyPaths']
    .flatMap((id) => tree.expanded(name, id))
    .flatMap(splitWords)
    .map((word) => posix.resolve('/', word.replace(/^-|:.*/g, '')));
}

/** The lines that name a file which a service reads at its start, by a specifier whose value is not known. */
export function unresolvedPaths(tree: UnitTree, name: string): string[] {
  // `%d` leads to a credential, whose own source is watched.
  const specifiers = { ...tree.layout.specifiers, d: '' };
  return READ_AT_START.flatMap((key) =>
    (tree.settings(name)[`Service.${key}`] ?? []).flatMap((value) =>
      expandSpecifiers(value, name, specifiers) === undefined ? `${key}=${value}` : [],
    ),
  );
}

/** The files without which a service does not start. */
export function requiredFiles(tree: UnitTree, name: string): string[] {
  const credentials = ['Service.LoadCredential', 'Service.LoadCredentialEncrypted']
    .flatMap((id) => tree.expanded(name, id))
    .map((value) => value.slice(value.indexOf(':') + 1));
  return [...tree.expanded(name, 'Service.EnvironmentFile'), ...credentials].filter((path) => path.startsWith('/'));
}

/** The host's side of the bind mounts of a container or a pod. */
export function mountedPaths(tree: UnitTree, unit: string): string[] {
  if (tree.quadletOf(unit) === undefined) return [];
  const volumes = ['Container.Volume', 'Pod.Volume']
    .flatMap((id) => tree.expanded(unit, id))
    .filter((value) => value.includes(':'));
  const sources = [
    ...volumes.map((value) => value.replace(/:.*/, '')),
    ...tree.expanded(unit, 'Container.Mount').map(mountSource),
  ];
  const folder = posix.dirname(tree.fragment(unit) ?? '');
  return sources.filter((source) => /^[./]/.test(source)).map((source) => posix.resolve(folder, source));
}

/** The system's manager looks for a credential without a path in its stores. */
function credentialPaths(tree: UnitTree, name: string): string[] {
  const plain = tree.layout.owner.uid === 0 ? CREDENTIAL_STORES : [];
  const all = plain.flatMap((at) => [at, `${at}.encrypted`]);
  const patterns = tree.expanded(name, 'Service.ImportCredential').map((value) => value.replace(/:.*/, ''));
  const loaded = Object.entries({ LoadCredential: plain, LoadCredentialEncrypted: all }).flatMap(([key, folders]) =>
    tree.expanded(name, `Service.${key}`).flatMap((value) => {
      const source = value.slice(value.indexOf(':') + 1);
      return source.startsWith('/') ? source : folders.map((folder) => `${folder}/${source || value.slice(0, -1)}`);
    }),
  );
  return [...loaded, ...patterns.flatMap((pattern) => all.map((folder) => `${folder}/${pattern}`))];
}
