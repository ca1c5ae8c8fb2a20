import { stageTitle } from '../activation/messages.js';
import { planActivation } from '../activation/plan-activation.js';
import { type Diagnostic, publicDiagnostic } from '../model/diagnostic.js';
import { entryAt } from '../model/live.js';
import type { Plan, PlanContext } from '../model/plan.js';
import {
  EARLY_PHASES,
  type ResourcePhase,
  type Stage,
  type StageGroup,
  stepsOf,
  WRITE_PHASES,
} from '../model/stage.js';
import { type Action, disturbedBy, type PlannedStep } from '../model/step.js';
import type { UnitAction } from '../model/unit-action.js';
import type { ResourceKind } from '../resources/kind.js';
import { namedPaths } from '../unit/named-paths.js';
import { watchedPaths } from '../unit/paths.js';
import { union, without } from '../util/collections.js';
import { PRIVATE } from '../util/digest.js';
import { fileChecks, unitChecks } from './checks.js';
import { findDisplaced } from './displaced.js';
import { findInUse, findLateRemovals } from './in-use.js';
import { writesByKind } from './kinds.js';

type StepsByPhase = ReturnType<ResourceKind['plan']>;

/** The order in which a stage shows its steps, whatever their kinds. Other actions come first, and keep their order. */
const WRITE_ORDER: Action[] = ['unmask', 'write', 'mask', 'remove'];

/** Orders the steps of all resource kinds into stages, between the stops and the starts of units. */
export function makePlan(context: PlanContext, secrets: string[]): Plan {
  const { actions, before, after, runningOneshots, heldRestarts, diagnostics } = planActivation(context);
  const kept = findDisplaced(context);
  const kinds = writesByKind(context.writes);
  const activation = stepsOf([...before, ...after]);
  const late = findLateRemovals(context);
  const planned = kinds.map(([kind, writes]) => withLateRemovals(kind.plan(context, writes, activation), late));
  const stageOf = (phase: ResourcePhase): Stage => {
    const steps = planned.flatMap((byPhase) => byPhase[phase] ?? []);
    return {
      phase,
      steps: steps.sort((one, other) => WRITE_ORDER.indexOf(one.action) - WRITE_ORDER.indexOf(other.action)),
    };
  };
  const checks = [...stageOf('check').steps, ...unitChecks(context, [...before, ...after], secrets)];
  const stages: Stage[] = [
    ...EARLY_PHASES.map(stageOf),
    kept.stage,
    { phase: 'check', steps: fileChecks(context, secrets) },
    ...withUnitChecks(context, before, WRITE_PHASES.map(stageOf), { phase: 'check', steps: checks }),
    ...after,
    { ...stageOf('cleanup'), ...(after.some(({ group }) => group) && { group: { title: stageTitle('cleanup') } }) },
  ];
  return {
    context,
    actions,
    stages: numbered(stages.filter(({ steps, gate }) => steps.length > 0 || gate)),
    runningOneshots,
    heldRestarts,
    inUse: findInUse(context, actions, activation),
    displaced: kept.displaced,
    // What a unit needs is shown before the unit.
    changes: kinds.toReversed().flatMap(([kind, writes]) => kind.diff(context, writes, { actions, secrets })),
    diagnostics: [...diagnostics, ...kept.diagnostics, ...findUncompared(context, actions)],
  };
}

function withLateRemovals(steps: StepsByPhase, late: ReadonlySet<string>): StepsByPhase {
  const { write = [], cleanup = [] } = steps;
  const moved = write.filter(({ path = '' }) => late.has(path));
  return { ...steps, write: without(write, moved), cleanup: [...moved, ...cleanup] };
}

/**
 * The checks of units follow the daemon-reload, but no unit may be touched before them. So where the plan begins with
 * stops, the files that are no unit files go first, then the checks, and then the stops.
 */
function withUnitChecks({ live, managed }: PlanContext, stops: Stage[], resources: Stage[], checks: Stage): Stage[] {
  const stopping = disturbedBy(stepsOf(stops));
  if (checks.steps.length === 0 || stopping.length === 0) return [...stops, ...resources, checks];
  const noPaths = { restartOn: [], reloadOn: [] };
  const needed = stopping.flatMap((unit) => [
    ...namedPaths(live.tree, unit),
    ...watchedPaths(live.tree, unit, noPaths).keys(),
  ]);
  const isNeeded = managed.before.affecting(needed);
  // A unit's ExecStop may need a file that goes with it.
  const isEarly = ({ action, unit, path = '' }: PlannedStep): boolean =>
    unit === undefined && (action === 'write' || (action === 'remove' && !isNeeded(path)));
  const rest = resources.map((stage) => ({ ...stage, steps: stage.steps.filter((step) => !isEarly(step)) }));
  return [{ phase: 'write', steps: stepsOf(resources).filter(isEarly) }, checks, ...stops, ...rest];
}

/** In a rollout, all that comes before its first group is stage 1. */
function numbered(stages: Stage[]): Stage[] {
  if (!stages.some(({ group }) => group)) return stages;
  const first: StageGroup = { title: stageTitle('files') };
  const groups = union(stages.map(({ group = first }) => group));
  const numberedGroups = new Map(groups.map((group, index) => [group, { ...group, number: index + 1 }]));
  return stages.map((stage) => ({ ...stage, group: numberedGroups.get(stage.group ?? first) }));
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
