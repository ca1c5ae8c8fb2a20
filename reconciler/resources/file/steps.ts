import { type Entry, hasContentOf } from '../../fs/entry.js';
import { entryAt, type Live } from '../../model/live.js';
import type { PlanContext } from '../../model/plan.js';
import { commonReason, type Reason } from '../../model/reason.js';
import type { PlannedStep } from '../../model/step.js';
import type { PathWrite } from '../../model/target.js';
import { isOurFile } from './claims.js';
import { fileReason } from './messages.js';

// Files are put in place before unit files, so that a unit which starts by itself meanwhile finds its configuration.
const BEFORE_UNIT_FILES = -1;

export function fileSteps({ live }: PlanContext, writes: PathWrite[]): PlannedStep[] {
  return writes.map(([path, { entry, reason, copy }]) => ({
    action: entry ? 'write' : 'remove',
    path,
    reason: reason ?? writeReason(live, path, entry),
    operations: [{ kind: 'write', writes: [{ path, entry, copy }], order: BEFORE_UNIT_FILES }],
  }));
}

function writeReason(live: Live, path: string, entry: Entry | null): Reason {
  const present = entryAt(live, path);
  const isKnown = path in live.state.inventory.files;
  if (!present) return commonReason(isKnown ? 'file-missing' : 'new');
  if (hasContentOf(present, entry)) return commonReason('mode-or-owner-differs');
  return fileReason(isKnown && isOurFile(live, path) ? 'content-differs' : 'file-adopted');
}
