import { posix } from 'node:path';
import { archiveId, type FileEntry, isSameContent, type LinkEntry, satisfies } from '../fs/entry.js';
import { entryAt, isInClosedFolder, type Live } from '../model/live.js';
import { type OriginalFile, originalFiles, subjectOf } from '../model/original.js';
import { commonReason } from '../model/reason.js';
import type { TargetBuilder } from './builder.js';
import { commonDiagnostic } from './messages.js';

/** Whose the thing is that is now in the way of an original. */
export type Occupant = 'ours' | 'foreign' | 'immovable';

/** Makes an original the target of its path, or says why not. Returns whether the host will have it. */
export function giveBack(builder: TargetBuilder, original: OriginalFile, occupant: Occupant): boolean {
  const { live, target, policy, diagnostics } = builder;
  const { path, copy, role, unit, stat } = original;
  const [entry, present] = [keptEntry(live, original), entryAt(live, path)];
  if (!entry) {
    diagnostics.push(commonDiagnostic('original-deleted', { path, copy }, { unit }));
    target.returned.push(subjectOf(original));
    return false;
  }
  if (original.wasShielded && !isInClosedFolder(live, path) && !live.files.has(posix.dirname(path))) {
    diagnostics.push(commonDiagnostic('original-exposed', { path, copy }));
    return false;
  }
  // A file of ours may equal the original, and yet lack its ACL or its extended attributes.
  const isRewritten = occupant === 'ours' && present?.kind === 'file' && present.changedAt !== stat.changedAt;
  const isThere = satisfies(present, entry) && !isRewritten;
  const isMovable = !present || present.kind === 'file' || present.kind === 'link' || archiveId(present) !== undefined;
  const mayReplace = occupant !== 'immovable' && isMovable;
  if (!isThere && !(mayReplace && (!present || occupant === 'ours' || policy.adopt))) {
    diagnostics.push(commonDiagnostic('original-blocked', { path, copy, mayReplace }, { unit }));
    return false;
  }
  target.paths[path] = { entry, role, unit, reason: commonReason('restored'), copy: isThere ? undefined : copy };
  target.returned.push(subjectOf(original));
  return true;
}

/** Whether a foreign file may be replaced. To undo a rollback needs no `--adopt` for what that gave back. */
export function mayAdopt({ live, policy }: TargetBuilder, path: string): boolean {
  if (policy.adopt || policy.rollbackTo === undefined) return policy.adopt === true;
  return originalFiles(live.state.originals).some(
    (original) => original.path === path && isSameContent(entryAt(live, path), keptEntry(live, original)),
  );
}

/** The original as it was. Undefined if its copy has been deleted. */
export function keptEntry({ originals, tree }: Live, { copy, stat }: OriginalFile): FileEntry | LinkEntry | undefined {
  const kept = originals.copies.get(copy);
  const { mode = 0o600, uid = tree.layout.owner.uid, gid = tree.layout.owner.gid } = stat;
  if (kept?.kind === 'link') return { ...kept, uid, gid };
  return kept?.kind === 'file' ? { ...kept, mode, uid, gid, changedAt: undefined } : undefined;
}

/** Whether this is a rollback that has an original for the path. */
export function isDue({ live }: TargetBuilder, path: string): boolean {
  return originalFiles(live.originals.due).some((original) => original.path === path);
}
