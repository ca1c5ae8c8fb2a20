import { posix } from 'node:path';
import type { UnitTree } from './tree.js';
import { splitWords } from './words.js';

const CREDENTIAL_STORES = ['/etc/credstore', '/run/credstore', '/usr/lib/credstore'];

/** The paths whose change restarts or reloads a running unit, each with which of the two. */
export function watchedPaths(
  tree: UnitTree,
  name: string,
  listed: { restartOn: string[]; reloadOn: string[] },
): Map<string, 'restart' | 'reload'> {
  const environment = tree.expanded(name, 'Service.EnvironmentFile').map((value) => value.replace(/^-/, ''));
  const implied = [...environment, ...credentialPaths(tree, name)].filter((path) => path.startsWith('/'));
  const as = (how: 'restart' | 'reload', paths: string[]): [string, 'restart' | 'reload'][] =>
    paths.map((path) => [posix.resolve('/', path), how]);
  // A process reads its environment and credentials once, so a reload would not do for those.
  return new Map([...as('reload', listed.reloadOn), ...as('restart', implied), ...as('restart', listed.restartOn)]);
}

/** The paths in a unit's commands, also behind a prefix such as `-` or `--config=`. */
export function commandPaths(tree: UnitTree, name: string): string[] {
  return Object.keys(tree.settings(name))
    .filter((id) => id.includes('.Exec'))
    .flatMap((id) => tree.expanded(name, id))
    .flatMap((command) => splitWords(command))
    .map((word) => word.replace(/^[^/]*/, ''));
}

/** The system's manager looks for a credential without a path in its stores. */
function credentialPaths(tree: UnitTree, name: string): string[] {
  const plain = tree.layout.owner.uid === 0 ? CREDENTIAL_STORES : [];
  const stores = { LoadCredential: plain, LoadCredentialEncrypted: plain.flatMap((at) => [at, `${at}.encrypted`]) };
  return Object.entries(stores).flatMap(([key, folders]) =>
    tree.expanded(name, `Service.${key}`).flatMap((value) => {
      const source = value.slice(value.indexOf(':') + 1);
      return source.startsWith('/') ? source : folders.map((folder) => `${folder}/${source || value.slice(0, -1)}`);
    }),
  );
}
