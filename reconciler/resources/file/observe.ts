import { foldersAbove } from '../../fs/paths.js';
import type { Desired, DesiredFile } from '../../model/desired.js';
import type { AccountIds, Live } from '../../model/live.js';
import type { HostReader } from '../../ports.js';
import { union } from '../../util/collections.js';
import type { Observation } from '../kind.js';

/** Reads the files that are listed or ours, the folders above them, and the ids of their owners. */
export async function observeFiles(
  reader: HostReader,
  { inventory }: Pick<Live, 'inventory'>,
  desired: Desired,
): Promise<Observation> {
  const paths = [...desired.files.map(({ path }) => path), ...Object.keys(inventory.files)];
  const [accounts, files] = await Promise.all([
    lookUpAccounts(reader, desired.files),
    reader.readPaths(union(paths, paths.flatMap(foldersAbove))),
  ]);
  return { files, accounts };
}

async function lookUpAccounts(reader: HostReader, files: DesiredFile[]): Promise<AccountIds> {
  const accounts = new Map<string, number | undefined>();
  for (const { owner, group } of files) {
    for (const [kind, name] of [
      ['user', owner],
      ['group', group],
    ] as const) {
      if (name === undefined || accounts.has(`${kind}:${name}`)) continue;
      accounts.set(`${kind}:${name}`, /^\d+$/.test(name) ? Number(name) : await reader.accountId(kind, name));
    }
  }
  return accounts;
}
