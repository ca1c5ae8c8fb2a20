import { type Entry, hasContentOf } from '../../fs/entry.js';
import { foldersAbove } from '../../fs/paths.js';
import { entryAt, type Live } from '../../model/live.js';
import type { PlanContext } from '../../model/plan.js';
import { commonReason, type Reason } from '../../model/reason.js';
import type { PlannedStep } from '../../model/step.js';
import type { PathWrite } from '../../model/target.js';
import { fileReason } from './messages.js';

// Files are put in place before unit files, so that a unit which starts by itself meanwhile finds its configuration.
const BEFORE_UNIT_FILES = -1;

export function fileSteps({ live, target }: PlanContext, writes: PathWrite[]): PlannedStep[] {
  const ourFolders = new Set(target.folders);
  return writes.map(([path, { entry, reason }]) => {
    const removeIfEmpty = entry ? [] : foldersAbove(path).filter((folder) => ourFolders.has(folder));
    return {
      action: entry ? 'write' : 'remove',
      path,
      reason: reason ?? writeReason(live, path, entry),
      operations: [{ kind: 'write', writes: [{ path, entry, removeIfEmpty }], order: BEFORE_UNIT_FILES }],
    };
  });
}

function writeReason(live: Live, path: string, entry: Entry | null): Reason {
  const present = entryAt(live, path);
  const isKnown = path in live.state.inventory.files;
  if (!present) return commonReason(isKnown ? 'file-missing' : 'new');
  if (hasContentOf(present, entry)) return commonReason('mode-or-owner-differs');
  return fileReason(isKnown ? 'content-differs' : 'file-adopted');
}
