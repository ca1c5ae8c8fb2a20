import { archiveId, type Entry, isHidden } from '../../fs/entry.js';
import { foldersAbove } from '../../fs/paths.js';
import type { DesiredPath } from '../../model/desired.js';
import { type Diagnostic, publicDiagnostic } from '../../model/diagnostic.js';
import type { ManagedPath } from '../../model/inventory.js';
import type { Live } from '../../model/live.js';
import type { PathTarget } from '../../model/target.js';
import type { TargetBuilder } from '../builder.js';
import { pathDiagnostic } from './messages.js';
import { FILE_ROLE } from './role.js';

/** Says what speaks against replacing the thing that is at an entry's path, if anything does. */
export type Objection = (present: Entry) => Promise<Diagnostic | undefined> | Diagnostic | undefined;

/** Makes an entry part of the target and of the inventory. */
export async function addPath(
  { live, target, diagnostics }: TargetBuilder,
  { path, place, keep, secret = false, url, overrides, sourceFolder }: DesiredPath & Partial<ManagedPath>,
  wanted: PathTarget,
  objection: Objection,
): Promise<void> {
  const present = live.files.get(path);
  const isUnseen = present !== undefined && isHidden(present) && wanted.entry?.kind !== 'file';
  const obstacle = obstacleAbove(live, path) ?? (present && !isUnseen ? await objection(present) : undefined);
  if (obstacle) diagnostics.push({ ...obstacle, place });
  for (const claim of live.claims.get(path) ?? [])
    diagnostics.push(pathDiagnostic('listed-by-other-project', { path, claim }, { place }));
  target.inventory.files[path] = {
    secret,
    keep,
    ...(wanted.role !== FILE_ROLE && { role: wanted.role }),
    ...(url && { url }),
    ...(overrides && { overrides }),
    ...(sourceFolder && { sourceFolder }),
  };

  // Inside a folder that we may not enter, not even the mode can be seen. It is taken to be right only in root's
  // scopes, where the apply will see it.
  const isTrusted = present !== undefined && isHidden(present) && live.tree.layout.owner.uid === 0;
  if (isTrusted && isUnseen) return void diagnostics.push(publicDiagnostic('uncompared', { what: [path] }));
  if (isTrusted && present.kind === 'file' && wanted.entry?.kind === 'file') {
    const { mode, uid, gid } = wanted.entry;
    live.files.set(path, { ...present, mode, uid, gid });
  }
  target.paths[path] = wanted;
}

/** What stands where a folder above the path has to be. */
export function blockerOf({ files }: Live, path: string): string | undefined {
  return foldersAbove(path).find((folder) => ['file', 'special'].includes(files.get(folder)?.kind ?? ''));
}

/** Whether this project has made what is at a path, or has listed it. */
export function isManaged({ inventory }: Live, path: string): boolean {
  return path in inventory.files || inventory.folders.includes(path);
}

/** Whether it is an unpacked folder of ours that a rollback replaces. What others have added to it is kept. */
export function isUndoneArchive({ policy }: TargetBuilder, present: Entry): boolean {
  return policy.rollbackTo !== undefined && archiveId(present) !== undefined;
}

function obstacleAbove(live: Live, path: string): Diagnostic | undefined {
  if (foldersAbove(path).some((folder) => live.tree.layout.searchPath.includes(folder)))
    return pathDiagnostic('in-unit-folder', { path });
  const blocker = blockerOf(live, path);
  return blocker ? pathDiagnostic('not-a-folder', { path, blocker, isOurs: isManaged(live, blocker) }) : undefined;
}
