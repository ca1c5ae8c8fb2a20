import { foldersAbove } from '../../fs/paths.js';
import type { Desired, DesiredFile } from '../../model/desired.js';
import type { AccountIds, Live } from '../../model/live.js';
import { originalFiles } from '../../model/original.js';
import type { HostReader } from '../../ports.js';
import { union } from '../../util/collections.js';
import type { Observation } from '../kind.js';
import { FILE_ROLE } from './role.js';

/** Reads the files that are listed or ours, the folders above them, their owners' ids, and who else lists them. */
export async function observeFiles(
  reader: HostReader,
  { state, inventory, originals }: Pick<Live, 'state' | 'inventory' | 'originals'>,
  desired: Desired,
): Promise<Observation> {
  const undone = Object.entries(state.pendingTransaction?.rollback.paths ?? {}).map(([path, { role }]) => ({
    path,
    role,
  }));
  const restored = [...undone, ...originalFiles(originals.due)].filter(({ role }) => role === FILE_ROLE);
  const paths = union(
    [...desired.files, ...restored].map(({ path }) => path),
    Object.keys(inventory.files),
  );
  const [accounts, claims, files] = await Promise.all([
    lookUpAccounts(reader, desired.files),
    paths.length > 0 ? reader.readClaims(paths) : undefined,
    reader.readPaths(union(paths, paths.flatMap(foldersAbove))),
  ]);
  return { files, accounts, claims };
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
