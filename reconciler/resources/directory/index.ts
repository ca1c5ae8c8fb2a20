import type { PlanContext } from '../../model/plan.js';
import type { PlannedStep } from '../../model/step.js';
import type { PathWrite } from '../../model/target.js';
import type { ResourceKind } from '../kind.js';
import { diffPath } from '../paths/diff.js';
import { pathKind } from '../paths/kind.js';
import { pathStep } from '../paths/steps.js';
import { directoryReason } from './messages.js';
import { addDirectory, DIRECTORY_ROLE, whyKept } from './resolve.js';

/** The entries of `files:` with `directory`. What is in one is not ours. */
export const directoryKind: ResourceKind = pathKind({
  key: 'directories',
  roles: [DIRECTORY_ROLE],
  entries: ({ directories }) => directories,
  add: addDirectory,
  whyKept,
  diff: (context, writes) => writes.map((write) => diffPath(context, write)),
  plan: (context, writes) => ({
    write: writes.filter(([, { entry }]) => entry).map((write) => directoryStep(context, write)),
    cleanup: writes.filter(([, { entry }]) => !entry).map((write) => removalStep(context, write)),
  }),
  foldersToSweep: (_rollback, { writes }) =>
    writes.flatMap(([path, { entry, role }]) => (role === DIRECTORY_ROLE && !entry ? path : [])),
});

function directoryStep(context: PlanContext, write: PathWrite): PlannedStep {
  return pathStep(context, write, ({ kind }) => (kind === 'folder' ? undefined : directoryReason('no-directory')));
}

/** The sweep removes it, since the backups of its files may be in it until then. */
function removalStep(context: PlanContext, write: PathWrite): PlannedStep {
  const step = { ...directoryStep(context, write), operations: [] };
  return context.target.isRollback ? { ...step, reason: directoryReason('goes-if-empty') } : step;
}
