import { archiveId, type Entry } from '../../fs/entry.js';
import { entryAt } from '../../model/live.js';
import type { PlanContext } from '../../model/plan.js';
import type { PlannedStep } from '../../model/step.js';
import type { PathWrite } from '../../model/target.js';
import type { ResourceKind } from '../kind.js';
import { diffPath } from '../paths/diff.js';
import { pathKind } from '../paths/kind.js';
import { pathStep, sourceSteps } from '../paths/steps.js';
import { archiveReason } from './messages.js';
import { addArchive, noteRemnants } from './resolve.js';
import { ARCHIVE_ROLE, MEMBER_ROLE } from './roles.js';

const folders = pathKind({
  key: 'archives',
  roles: [ARCHIVE_ROLE, MEMBER_ROLE],
  entries: ({ archives }) => archives,
  add: addArchive,
  diff: (context, writes) => withoutMembers(writes).map((write) => diffPath(context, write, describeArchive)),
  plan(context, writes) {
    const steps = withoutMembers(writes).map((write) => archiveStep(context, write, writes));
    // Until the last gate, instances of the old version may still load files from their folder.
    const cleanup = steps.filter(({ action }) => action === 'remove');
    return {
      fetch: sourceSteps(context, writes, ARCHIVE_ROLE),
      write: steps.filter(({ action }) => action !== 'remove'),
      cleanup,
    };
  },
});

/** The entries of `files:` with `unpack`. */
export const archiveKind: ResourceKind = {
  ...folders,
  async resolve(builder, desired) {
    await folders.resolve(builder, desired);
    await noteRemnants(builder);
  },
  provenance(context, write) {
    if (!isMember(write)) return folders.provenance(context, write);
    return context.target.isRollback ? 'implied' : 'managed';
  },
  // A member that was missing is not taken away again.
  undo: (context, writes) =>
    folders.undo(
      context,
      writes.filter(
        (write) => !isMember(write) || (entryAt(context.live, write[0]) && write[1].entry?.kind !== 'folder'),
      ),
    ),
};

/** One step for a folder, with the members that it has to have repaired. */
function archiveStep(context: PlanContext, write: PathWrite, writes: PathWrite[]): PlannedStep {
  const differs = (present: Entry): ReturnType<typeof archiveReason> | undefined =>
    archiveId(present) === archiveId(write[1].entry) ? undefined : archiveReason('archive-differs');
  const members = writes.filter((other) => isMember(other) && other[0].startsWith(`${write[0]}/`));
  const operations = [write, ...members].flatMap((own) => pathStep(context, own, differs).operations);
  return { ...pathStep(context, write, differs), operations };
}

function describeArchive(side: Entry): Record<string, string | undefined> {
  const archive = side.kind === 'folder' ? side.archive : undefined;
  return { sha256: archive?.sha256, strip: archive?.strip ? String(archive.strip) : undefined };
}

function withoutMembers(writes: PathWrite[]): PathWrite[] {
  return writes.filter((write) => !isMember(write));
}

function isMember([, { role }]: PathWrite): boolean {
  return role === MEMBER_ROLE;
}
