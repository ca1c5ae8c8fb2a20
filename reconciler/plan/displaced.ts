import { type Entry, isHidden, isMask, isSameContent } from '../fs/entry.js';
import { EDITS_FOLDER, ORIGINALS_FOLDER } from '../model/copy.js';
import { defineDiagnostics, type Diagnostic } from '../model/diagnostic.js';
import { isAsWritten } from '../model/inventory.js';
import { entryAt, type Live } from '../model/live.js';
import { originalFiles } from '../model/original.js';
import type { Displaced, PlanContext } from '../model/plan.js';
import { defineReasons, type Params } from '../model/reason.js';
import type { Stage } from '../model/stage.js';
import type { PlannedStep } from '../model/step.js';
import { isInUnitTree, type PathTarget, type PathWrite } from '../model/target.js';
import { writesByKind } from './kinds.js';

const displacedReason = defineReasons({
  'original-kept': ({ folder }: Params<'folder'>) => `taken over; the original is kept in ${folder}`,
});

const displacedDiagnostic = defineDiagnostics({
  'edit-kept': ({ path, folder }: Params<'path' | 'folder'>) => [
    'note',
    `${path} was changed on the host; an apply keeps a copy of that in ${folder}`,
  ],
  unreadable: ({ path }: Params<'path'>) => [
    'error',
    `${path} cannot be read, so no copy of it could be kept`,
    'make it readable, or move it away',
  ],
});

/** Finds all that a plan takes over, overwrites or removes, and that sysinit did not write. */
export function findDisplaced(context: PlanContext): { displaced: Displaced; stage: Stage; diagnostics: Diagnostic[] } {
  const { live, target } = context;
  const { stateDir, owner } = live.tree.layout;
  const changing = new Set(context.writes.map(([path]) => path));
  const displaced: Displaced = { originals: [], edits: [] };
  const steps: PlannedStep[] = [];
  const diagnostics: Diagnostic[] = [];
  for (const [kind, writes] of writesByKind(Object.entries(target.paths))) {
    for (const write of writes) {
      const [path, wanted] = write;
      const [present, { unit }] = [entryAt(live, path), wanted];
      if (present?.kind !== 'file' && present?.kind !== 'link') continue;
      if (!changing.has(path) && !(path in target.inventory.written)) continue;
      const provenance = kind.provenance(context, write);
      const isOriginal = provenance === 'foreign' && !target.isRollback;
      if (!isOriginal && (provenance === 'implied' || !changing.has(path) || !isEdit(live, present, write))) continue;

      if (isOriginal) displaced.originals.push(write);
      else displaced.edits.push(path);
      const isUnreadable = present.kind === 'file' && present.unreadable;
      // Root's apply will see what this caller cannot. In any other scope, the caller is the one who applies.
      if (isUnreadable && owner.uid !== 0) diagnostics.push(displacedDiagnostic('unreadable', { path }, { unit }));
      else if (isOriginal && isAdoption(present, wanted)) {
        const reason = displacedReason('original-kept', { folder: `${stateDir}/${ORIGINALS_FOLDER}` });
        steps.push({ action: 'adopt', ...(unit && { unit }), path, reason, operations: [] });
      } else if (!isOriginal && !isUnreadable && (present.kind === 'link' || path in live.inventory.written))
        diagnostics.push(displacedDiagnostic('edit-kept', { path, folder: `${stateDir}/${EDITS_FOLDER}` }, { unit }));
    }
  }
  return { displaced, stage: { phase: 'adopt', steps }, diagnostics };
}

/** Whether the write would lose something. Where it is not known what we wrote, it is taken to. */
function isEdit({ inventory, state }: Live, present: Entry, [path, { entry }]: PathWrite): boolean {
  if (isSameContent(present, entry) || isAsWritten(present, inventory.written[path])) return false;
  // An apply that was killed may have kept the original, and not yet have replaced it.
  const isKept = originalFiles(state.originals).some((other) => other.path === path && other.status === 'pending');
  return !(isKept && isSameContent(present, state.pendingTransaction?.rollback.paths[path]?.entry));
}

/** A mask that goes has a step of its own, and of a file in a closed folder it is not even known whether it exists. */
function isAdoption(present: Entry, wanted: PathTarget): boolean {
  return wanted.entry !== null && !wanted.copy && !isHidden(present) && !(isInUnitTree(wanted) && isMask(present));
}
