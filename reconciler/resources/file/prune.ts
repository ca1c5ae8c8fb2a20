import { foldersAbove } from '../../fs/paths.js';
import type { DesiredFile } from '../../model/desired.js';
import { publicDiagnostic } from '../../model/diagnostic.js';
import { isAsWritten } from '../../model/inventory.js';
import type { Live } from '../../model/live.js';
import { originalFiles } from '../../model/original.js';
import { commonReason } from '../../model/reason.js';
import type { TargetBuilder } from '../builder.js';
import { commonDiagnostic } from '../messages.js';
import { giveBack, type Occupant } from '../originals.js';
import { otherWriter } from './claims.js';
import { fileDiagnostic } from './messages.js';
import { realPathOf } from './names.js';
import { FILE_ROLE } from './role.js';

/** Reports or removes the files that were ours and have left the manifests. A rollback gives back what they replaced. */
export function pruneFiles(builder: TargetBuilder, listed: DesiredFile[]): void {
  const { live, target } = builder;
  const paths = new Set(listed.map(({ path }) => path));
  const byRealPath = indexByRealPath(builder, listed);
  // It may still be listed under another name, by way of a link.
  const isListed = (path: string): boolean => byRealPath.has(realPathOf(live, path));
  const returned = new Set<string>();
  for (const original of originalFiles(live.originals.due)) {
    const [{ path, role }, real] = [original, realPathOf(live, original.path)];
    if (role !== FILE_ROLE || isListed(path) || returned.has(real)) continue;
    if (giveBack(builder, original, occupantOf(live, path))) returned.add(real);
  }
  for (const [path, { keep }] of Object.entries(target.inventory.files)) {
    const isReturned = returned.has(realPathOf(live, path));
    if (paths.has(path) || (keep && !isReturned)) continue;
    if (isReturned || isListed(path) || !live.files.has(path) || pruneFile(builder, path))
      delete target.inventory.files[path];
  }
}

/** Returns whether the path is no longer ours afterwards. */
function pruneFile({ live, target, policy, diagnostics }: TargetBuilder, path: string): boolean {
  const [present, written, [claim]] = [live.files.get(path), live.inventory.written[path], live.claims.get(path) ?? []];
  const isUnseen = present?.kind === 'file' && present.unreadable === true;
  // Root's apply will see what this caller cannot. In any other scope, the caller is the one who applies.
  const isIntact = isUnseen ? live.tree.layout.owner.uid === 0 : isAsWritten(present, written) !== false;
  if (claim) diagnostics.push(fileDiagnostic('left-to-other-project', { path, claim }));
  else if (!isIntact) diagnostics.push(commonDiagnostic('not-pruned', { path }));
  else if (!policy.prune) diagnostics.push(publicDiagnostic('orphan', { name: path }));
  else target.paths[path] = { entry: null, role: FILE_ROLE, reason: commonReason('left-manifests') };
  return policy.prune === true;
}

function occupantOf(live: Live, path: string): Occupant {
  if (blockerOf(live, path)) return 'immovable';
  return path in live.inventory.files && !otherWriter(live, path) ? 'ours' : 'foreign';
}

/** What stands where a folder above the path has to be. */
export function blockerOf({ files }: Live, path: string): string | undefined {
  return foldersAbove(path).find((folder) => ['file', 'special'].includes(files.get(folder)?.kind ?? ''));
}

/** Two entries for one file would undo each other at every apply, and are refused. */
function indexByRealPath({ live, diagnostics }: TargetBuilder, listed: DesiredFile[]): Map<string, string> {
  const index = new Map<string, string>();
  for (const { path, place } of listed) {
    const real = realPathOf(live, path);
    const other = index.get(real);
    if (other) diagnostics.push(fileDiagnostic('same-file-twice', { path, other }, { place }));
    index.set(real, path);
  }
  return index;
}
