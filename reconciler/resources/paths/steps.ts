import type { Entry } from '../../fs/entry.js';
import { entryAt, type Live } from '../../model/live.js';
import type { PlanContext } from '../../model/plan.js';
import { commonReason, type Reason } from '../../model/reason.js';
import type { PlannedStep } from '../../model/step.js';
import type { PathWrite } from '../../model/target.js';
import { isOurFile } from './claims.js';
import { pathReason } from './messages.js';

// Files are put in place before unit files, so that a unit which starts by itself meanwhile finds its configuration.
const BEFORE_UNIT_FILES = -1;

/** The step for one write. `differs` says how a thing of ours is not as wanted, or is undefined if only its mode or owner is not. */
export function pathStep(
  { live }: PlanContext,
  [path, { entry, reason, copy }]: PathWrite,
  differs: (present: Entry) => Reason | undefined,
): PlannedStep {
  return {
    action: entry ? 'write' : 'remove',
    path,
    reason: reason ?? writeReason(live, path, differs),
    operations: [{ kind: 'write', writes: [{ path, entry, copy }], order: BEFORE_UNIT_FILES }],
  };
}

function writeReason(live: Live, path: string, differs: (present: Entry) => Reason | undefined): Reason {
  const present = entryAt(live, path);
  const isKnown = path in live.state.inventory.files;
  if (!present) return commonReason(isKnown ? 'file-missing' : 'new');
  const difference = differs(present);
  if (!difference) return commonReason('mode-or-owner-differs');
  return isKnown && isOurFile(live, path) ? difference : pathReason('file-adopted');
}
