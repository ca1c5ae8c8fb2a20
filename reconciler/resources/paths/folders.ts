import { type FolderEntry, satisfies } from '../../fs/entry.js';
import { type OriginalFolder, subjectOf } from '../../model/original.js';
import { commonReason } from '../../model/reason.js';
import type { TargetBuilder } from '../builder.js';
import { commonDiagnostic } from '../messages.js';
import type { Occupant } from '../originals.js';
import { isManaged } from './add.js';

/** Notes how a folder of the host is before an entry takes its path, so that a rollback can give it back. */
export function takeFolder(
  { live, target }: TargetBuilder,
  original: Pick<OriginalFolder, 'path' | 'role' | 'aside'>,
  { mode, uid, gid, inode }: FolderEntry,
): void {
  if (original.aside === undefined && isManaged(live, original.path)) return;
  const stat = { mode, uid, gid, ...(original.aside !== undefined && { inode }) };
  target.taken.push({ kind: 'folder', ...original, stat });
}

/** Makes a folder that the host had the target of its path, or says why not. Returns whether the host will have it. */
export function giveBackFolder(builder: TargetBuilder, original: OriginalFolder, occupant: Occupant): boolean {
  const { live, target, policy, diagnostics } = builder;
  const { path, role, stat, aside } = original;
  const [present, entry] = [live.files.get(path), { kind: 'folder', ...stat } as const];
  const isPlainFolder = present?.kind === 'folder' && !present.archive;
  const isBack = isPlainFolder && (aside === undefined || present.inode === stat.inode);
  if (aside !== undefined && !isBack && !live.files.has(aside)) {
    diagnostics.push(commonDiagnostic('original-deleted', { path, copy: aside }));
    target.returned.push(subjectOf(original));
    return false;
  }
  const mayReplace = occupant !== 'immovable' && !isPlainFolder && present?.kind !== 'special';
  if (!isBack && !(mayReplace && (!present || occupant === 'ours' || policy.adopt))) {
    if (aside !== undefined) diagnostics.push(commonDiagnostic('original-blocked', { path, copy: aside, mayReplace }));
    return false;
  }
  if (!satisfies(present, entry)) target.paths[path] = { entry, role, reason: commonReason('restored') };
  target.returned.push(subjectOf(original));
  return true;
}
