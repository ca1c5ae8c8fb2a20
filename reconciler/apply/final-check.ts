import { findUnmetConditions } from '../activation/conditions.js';
import { activationDiagnostic, activationReason } from '../activation/messages.js';
import { findBroken } from '../activation/postconditions.js';
import type { Diagnostic } from '../model/diagnostic.js';
import { entryAt } from '../model/live.js';
import type { Reason } from '../model/reason.js';
import { stepsOf } from '../model/stage.js';
import { takenAlong, unitsOf } from '../model/step.js';
import { isInUnitTree, type UnitTarget } from '../model/target.js';
import { isGenerated } from '../unit/generators.js';
import { typeOf } from '../unit/name.js';
import { triggers } from '../unit/propagation.js';
import { hasCrashed, isUp, runningUnits, type Statuses } from '../unit/status.js';
import { UnitTree } from '../unit/tree.js';
import { omit, union } from '../util/collections.js';
import { type Attempt, hasFatalFailure } from './attempt.js';
import { applyDiagnostic, failureCause, isAnnounced } from './messages.js';
import { markFailedNeighbours } from './neighbours.js';

/**
 * Looks at the postconditions once all stages are done. It adds to the attempt's failures, and returns a diagnostic for
 * each unit that is not as the manifests say for a reason that is no failure.
 */
export async function runFinalCheck(attempt: Attempt): Promise<Diagnostic[]> {
  const { host, plan, failed } = attempt;
  const { target, after } = plan.context;
  await checkLinks(attempt);
  if (!after.layout.hasManager) return [];
  const statuses = await host.reader.listUnits();
  markFailedNeighbours(attempt, statuses);
  if (hasFatalFailure(attempt)) return [];

  // The plan has a note for each of these.
  const known = plan.actions.flatMap(({ unit, pending, leftDown }) => (pending || leftDown ? unit : []));
  const units = omit(target.units, [...known, ...failed.keys()]);
  const { tree, broken } = await findBrokenAsLoaded(attempt, units, statuses);
  const idle = [...broken.keys()].filter((unit) => !isUp(statuses.get(unit)) && !hasCrashed(statuses.get(unit)));
  const skipped = await findUnmetConditions(host.reader, tree, idle);
  const notes = [...broken].flatMap(([unit, why]) => {
    if (!idle.includes(unit)) return judge(attempt, tree, statuses, unit, why) ?? [];
    if (skipped.has(unit))
      return activationDiagnostic('not-running', { unit, why: activationReason('conditions-unmet') }, { unit });
    return applyDiagnostic(typeOf(unit) === 'service' ? 'service-ended' : 'unit-ended', { unit }, { unit });
  });
  for (const diagnostic of notes.filter(isAnnounced)) attempt.onProgress?.({ kind: 'notice', diagnostic });
  return [...notes, ...noteFailedAlong(attempt, statuses)];
}

/**
 * The plan's tree has what the generators made before the daemon-reload. Their output is read again only if one of
 * their inputs was written, or if a postcondition seems broken, since not all of their inputs are known.
 */
async function findBrokenAsLoaded(
  { host: { reader }, plan }: Attempt,
  units: Record<string, UnitTarget>,
  statuses: Statuses,
): Promise<{ tree: UnitTree; broken: Map<string, Reason> }> {
  const { after, generatorInputs } = plan.context;
  if (generatorInputs.length === 0) {
    const broken = await findBroken(reader, after, units, statuses);
    if (broken.size === 0) return { tree: after, broken };
  }
  const written = [...after.entries].filter(([path]) => !isGenerated(path));
  const generated = [...(await reader.readUnitTree())].filter(([path]) => isGenerated(path));
  const tree = new UnitTree(after.layout, new Map([...written, ...generated]));
  return { tree, broken: await findBroken(reader, tree, units, statuses) };
}

/** Undoing the change is called for only if it could not stop a unit. It would mend none of the others. */
function judge(
  { plan, failed, tolerated }: Attempt,
  tree: UnitTree,
  statuses: Statuses,
  unit: string,
  why: Reason,
): Diagnostic | undefined {
  const isToBeStopped = plan.context.target.units[unit]?.state === 'stopped';
  const [trigger] = isToBeStopped ? triggers(tree, runningUnits(statuses))(unit) : [];
  if (trigger !== undefined || (isToBeStopped && 'Service.BusName' in tree.settings(unit)))
    return applyDiagnostic('started-again', { unit, other: trigger ?? 'the bus' }, { unit });
  failed.set(unit, hasCrashed(statuses.get(unit)) ? undefined : failureCause('not-converged', { why }));
  if (!isToBeStopped || !unitsOf(stepsOf(plan.stages), 'stop').includes(unit)) tolerated.add(unit);
  return undefined;
}

/** `systemctl enable` decides which links there are, and a unit may make or remove some as it starts or stops. */
async function checkLinks({ host, plan, failed, tolerated }: Attempt): Promise<void> {
  const { writes, live } = plan.context;
  const links = writes.filter(
    ([path, write]) => isInUnitTree(write) && (write.entry ?? entryAt(live, path))?.kind === 'link',
  );
  const found = await host.reader.readPaths(links.map(([path]) => path));
  for (const [path, { entry, unit = '' }] of links) {
    if (found.has(path) === (entry !== null) || failed.has(unit)) continue;
    failed.set(unit, failureCause('link-differs', { path, isWanted: entry !== null }));
    tolerated.add(unit);
  }
}

/** A unit that is only wanted, or that ends badly when it is stopped, does not fail the change. */
function noteFailedAlong({ plan, failed }: Attempt, statuses: Statuses): Diagnostic[] {
  return union(takenAlong(stepsOf(plan.stages), 'startsWith', 'stopsWith'))
    .filter(
      (unit) => hasCrashed(statuses.get(unit)) && !hasCrashed(plan.context.live.units.get(unit)) && !failed.has(unit),
    )
    .map((unit) => applyDiagnostic('failed-along', { unit }, { unit }));
}
