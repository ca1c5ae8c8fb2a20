import { archiveId } from '../fs/entry.js';
import { foldersAbove } from '../fs/paths.js';
import { type Diagnostic, diagnosticFrom } from '../model/diagnostic.js';
import { ourUnits } from '../model/live.js';
import { originalFiles } from '../model/original.js';
import type { Plan } from '../model/plan.js';
import { stepsOf } from '../model/stage.js';
import type { State } from '../model/state.js';
import { restartedBy, stoppedBy } from '../model/step.js';
import { inUseDiagnostic } from '../plan/in-use.js';
import { RESOURCE_KINDS } from '../plan/kinds.js';
import type { Host } from '../ports.js';
import { omit, union, without } from '../util/collections.js';
import { applyDiagnostic } from './messages.js';
import { settleOriginals } from './originals.js';
import { pruneRecords } from './records.js';

/** The state without its pending transaction. */
export function closeTransaction(plan: Plan, { outdated, ...state }: State, succeeded: boolean): State {
  const [units, originals] = [pruneRecords(plan, state, succeeded), settleOriginals(plan, state.originals)];
  return { ...state, units, originals, owedRestarts: stillOwed(plan, state), pendingTransaction: undefined };
}

/** The restarts that the plan has left out. Those of a change that is rolled back are no longer owed. */
function stillOwed({ context: { live, target }, stages }: Plan, state: State): State['owedRestarts'] {
  const ofTransaction = target.isRollback ? {} : (state.pendingTransaction ?? live.state.pendingTransaction)?.restart;
  const steps = stepsOf(stages);
  const owed = omit({ ...state.owedRestarts, ...ofTransaction }, [...restartedBy(steps), ...stoppedBy(steps)]);
  const left = Object.entries(owed).filter(([unit, invocation]) => live.units.get(unit)?.invocation === invocation);
  return left.length > 0 ? Object.fromEntries(left) : undefined;
}

/**
 * Removes what a transaction no longer needs: backups, temporary files, and the folders that it made or emptied. Those
 * stay until now, since making one again in a rollback would take free space. Returns a note for each thing that stays.
 */
export async function sweep({ reader, writer }: Host, { context }: Plan, state: State): Promise<Diagnostic[]> {
  const { rollback } = state.pendingTransaction ?? {};
  if (!rollback) return [];
  const paths = Object.keys(rollback.paths);
  const above = new Set(paths.flatMap(foldersAbove));
  const made = rollback.folders.filter((folder) => above.has(folder) && !(folder in context.target.inventory.files));
  const emptied = RESOURCE_KINDS.flatMap((kind) => kind.foldersToSweep?.(rollback, context) ?? []);
  // A folder that held an original is the host's, and may have a mode or an owner of its own.
  const hosts = originalFiles(state.originals).flatMap(({ path }) => foldersAbove(path));
  const innermostFirst = union(without(emptied, hosts), made).sort().reverse();
  // An earlier sweep may have had to leave the folder that one of these replaced.
  const unpacked = Object.keys(context.live.inventory.files).filter((path) => archiveId(context.live.files.get(path)));
  const backups = await writer.sweep(union(paths, unpacked), innermostFirst, ourUnits(context.live, context.target));
  const removed = emptied.filter((path) => context.target.paths[path]?.entry === null);
  const left = removed.length > 0 ? [...(await reader.readPaths(removed)).keys()] : [];
  return [
    ...backups.map(({ user, ...copy }) =>
      user === undefined
        ? applyDiagnostic('backup-stays', copy)
        : inUseDiagnostic('in-use', { path: copy.copy, unit: user }),
    ),
    ...left.map((path) => applyDiagnostic('folder-stays', { path })),
  ];
}

/** Ends a transaction that has only fetched. That of an earlier apply stays pending, for the next one to finish. */
export async function abandon(host: Host, plan: Plan, before: State, state: State): Promise<void> {
  const { rollback } = state.pendingTransaction ?? {};
  if (!rollback || before.pendingTransaction) return;
  const undone = { ...plan, context: { ...plan.context, target: rollback, writes: Object.entries(rollback.paths) } };
  await sweep(host, undone, state);
  await host.store.write({ ...before, originals: settleOriginals(undone, state.originals) });
}

/** Failing to store the final state is only a warning: the host is as the result says, and the next apply can carry on. */
export function notRecorded(error: unknown): Diagnostic[] {
  const { message, hint } = diagnosticFrom(error);
  return [applyDiagnostic('not-recorded', { message, hint })];
}
