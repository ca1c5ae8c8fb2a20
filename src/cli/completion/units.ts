import { statSync } from 'node:fs';
import { homedir } from 'node:os';

/** The units of the manifests that the flags so far name. Whatever is wrong with those is left for the command to say. */
export async function unitNames(values: ReadonlyMap<string, string[]>): Promise<string[]> {
  const typed = (name: string): string[] => values.get(name) ?? [];
  // The shell has not expanded the words yet.
  const paths = [...typed('file'), ...typed('config')].map((path) => path.replace(/^~(?=\/|$)/, () => homedir()));
  if (!paths.every(isAtRest)) return [];
  const [{ loadManifests }, { completionNames }] = await Promise.all([
    import('../../manifest/load/manifests.js'),
    import('../../operations/lifecycle/targets.js'),
  ]);
  const vars = Object.fromEntries(typed('var').map((pair) => pair.split(/=(.*)/s, 2) as [string, string]));
  const { desired } = await loadManifests({ paths, vars, hostName: typed('asHost')[0], allowUnknown: true });
  return completionNames(desired);
}

/** Reading standard input or a pipe would make the Tab key hang. */
function isAtRest(path: string): boolean {
  const stats = path === '-' ? undefined : statSync(path, { throwIfNoEntry: false });
  return stats !== undefined && (stats.isFile() || stats.isDirectory());
}
