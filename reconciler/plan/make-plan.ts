import { planActivation } from '../activation/plan-activation.js';
import { type Diagnostic, publicDiagnostic } from '../model/diagnostic.js';
import { entryAt } from '../model/live.js';
import type { Plan, PlanContext } from '../model/plan.js';
import { RESOURCE_PHASES, type Stage } from '../model/stage.js';
import type { Action } from '../model/step.js';
import type { UnitAction } from '../model/unit-action.js';
import { union } from '../util/collections.js';
import { PRIVATE } from '../util/digest.js';
import { findDisplaced } from './displaced.js';
import { writesByKind } from './kinds.js';

/** The order in which a stage shows its steps, whatever their kinds. Other actions come first, and keep their order. */
const WRITE_ORDER: Action[] = ['unmask', 'write', 'mask', 'remove'];

/** Orders the steps of all resource kinds into stages, between the stops and the starts of units. */
export function makePlan(context: PlanContext, secrets: string[]): Plan {
  const { actions, before, after, diagnostics } = planActivation(context);
  const kept = findDisplaced(context);
  const kinds = writesByKind(context.writes);
  const planned = kinds.map(([kind, writes]) => kind.plan(context, writes));
  const resources = RESOURCE_PHASES.map((phase): Stage => {
    const steps = planned.flatMap((byPhase) => byPhase[phase] ?? []);
    return {
      phase,
      steps: steps.sort((one, other) => WRITE_ORDER.indexOf(one.action) - WRITE_ORDER.indexOf(other.action)),
    };
  });
  return {
    context,
    actions,
    stages: [kept.stage, ...before, ...resources, ...after].filter(({ steps, gate }) => steps.length > 0 || gate),
    displaced: kept.displaced,
    // What a unit needs is shown before the unit.
    changes: kinds.toReversed().flatMap(([kind, writes]) => kind.diff(context, writes, { actions, secrets })),
    diagnostics: [...diagnostics, ...kept.diagnostics, ...findUncompared(context, actions)],
  };
}

/** A warning about all that the caller has no right to read. */
function findUncompared({ live, target, fingerprints }: PlanContext, actions: UnitAction[]): Diagnostic[] {
  const files = Object.keys(target.paths).filter((path) => {
    const entry = entryAt(live, path);
    return entry?.kind === 'file' && entry.unreadable;
  });
  const watched = new Set([...fingerprints].filter(([, { now }]) => now === PRIVATE).map(([path]) => path));
  const concealed = actions.filter(({ unit }) => {
    const { startedWith, watched: digests = {} } = live.state.units[unit] ?? {};
    return (
      (startedWith && !startedWith.settings) ||
      Object.entries(digests).some(([path, digest]) => digest === PRIVATE && !watched.has(path))
    );
  });
  const what = union(
    files,
    watched,
    concealed.map(({ unit }) => `what ${unit} was started with`),
  );
  return what.length > 0 ? [publicDiagnostic('uncompared', { what })] : [];
}
