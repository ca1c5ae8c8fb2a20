import { foldersAbove } from '../../fs/paths.js';
import { type Desired, type DesiredPath, pathEntriesOf } from '../../model/desired.js';
import type { AccountIds, Live } from '../../model/live.js';
import type { OriginalFile, OriginalFolder } from '../../model/original.js';
import { isInUnitTree } from '../../model/target.js';
import type { HostReader } from '../../ports.js';
import { union } from '../../util/collections.js';
import type { Observation } from '../kind.js';

/** Reads the paths that are listed or ours, the folders above them, their owners' ids, and who else lists them. */
export async function observePaths(
  reader: HostReader,
  { state, inventory, originals }: Pick<Live, 'state' | 'inventory' | 'originals'>,
  desired: Desired,
): Promise<Observation> {
  const listed = pathEntriesOf(desired);
  const undone = Object.entries(state.pendingTransaction?.rollback.paths ?? {});
  const paths = union(
    listed.map(({ path }) => path),
    undone.flatMap(([path, target]) => (isInUnitTree(target) ? [] : path)),
    dueOriginals(originals).map(({ path }) => path),
    Object.keys(inventory.files),
  );
  const asides = dueOriginals(originals).flatMap((original) => (original.kind === 'folder' && original.aside) || []);
  const [accounts, claims, files] = await Promise.all([
    lookUpAccounts(reader, listed),
    paths.length > 0 ? reader.readClaims(paths) : undefined,
    reader.readPaths(union(paths, paths.flatMap(foldersAbove), asides)),
  ]);
  return { files, accounts, claims };
}

/** Those of a rollback's originals that are outside the unit folders. */
export function dueOriginals({ due }: Live['originals']): (OriginalFile | OriginalFolder)[] {
  return due.flatMap((original) =>
    original.kind === 'folder' || (original.kind === 'file' && original.unit === undefined) ? original : [],
  );
}

async function lookUpAccounts(reader: HostReader, files: DesiredPath[]): Promise<AccountIds> {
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
