import type { Diagnostic } from '../model/diagnostic.js';
import type { PlanContext } from '../model/plan.js';
import type { Stage } from '../model/stage.js';
import { type PlannedStep, restartedBy, takenAlong, unitsOf } from '../model/step.js';
import { serviceOf } from '../unit/graph.js';
import { instanceOf, templateOf, typeOf } from '../unit/name.js';
import { distinct, union } from '../util/collections.js';
import { activationDiagnostic } from './messages.js';
import { sharedSockets } from './pools.js';

/** Points out where all instances of a template will be down at one time. */
export function findOutages(
  context: PlanContext,
  stops: Stage,
  stages: Stage[],
  up: ReadonlySet<string>,
): Diagnostic[] {
  const { target } = context;
  if (target.isRollback) return [];
  const serving = new Map<string, Set<string>>();
  const serve = (unit: string): void => {
    const template = templateOf(unit);
    if (template) serving.set(template, (serving.get(template) ?? new Set<string>()).add(unit));
  };
  for (const unit of up) serve(unit);
  const found = stops.steps.flatMap((step) => poolsStoppedBy(context, step, serving));
  for (const steps of stepsBetweenGates(stages)) {
    const restarted = new Set(restartedBy(steps));
    for (const template of union([...restarted].flatMap((unit) => templateOf(unit) ?? []))) {
      const instances = [...(serving.get(template) ?? [])];
      if (instances.length > 0 && instances.every((unit) => restarted.has(unit)))
        found.push(...describeOutage(context, template, instances, steps, up));
    }
    const isPooled = steps.some(({ unit = '' }) => target.units[unit]?.rollout);
    const followers = isPooled ? takenAlong(steps, 'restartsWith') : [];
    for (const unit of followers.filter((name) => !templateOf(name)))
      found.push(activationDiagnostic('follows-instances', { unit }, { unit }));
    for (const unit of unitsOf(steps, 'start', 'restart')) serve(unit);
  }
  return distinct(found);
}

/** `serving` has the instances that are still up after the stops at the start of a plan. */
function poolsStoppedBy(
  context: PlanContext,
  { unit: other = '', stopsWith = [] }: PlannedStep,
  serving: Map<string, unknown>,
): Diagnostic[] {
  return union(stopsWith.flatMap((unit) => templateOf(unit) ?? []))
    .filter((template) => hasRollout(context, template) && !serving.has(template))
    .map((template) => activationDiagnostic('down-with-other', { template, other }, { unit: template }));
}

/** The inventory knows it also of a template that a narrowed run leaves out. */
function hasRollout({ target }: PlanContext, template: string): boolean {
  return target.inventory.units[template]?.rollout !== undefined;
}

function stepsBetweenGates(stages: Stage[]): PlannedStep[][] {
  const groups: PlannedStep[][] = [[]];
  for (const { steps, gate } of stages) {
    groups.push([...(groups.pop() ?? []), ...steps]);
    if (gate) groups.push([]);
  }
  return groups;
}

function describeOutage(
  context: PlanContext,
  template: string,
  instances: string[],
  steps: PlannedStep[],
  up: ReadonlySet<string>,
): Diagnostic[] {
  const { target, after } = context;
  const [[first = ''], count, subject] = [instances, instances.length, { unit: template }];
  if (typeOf(template) !== 'service') return [];
  if (!hasRollout(context, template) && !instances.some((unit) => target.units[unit]?.rollout))
    return count > 1 && template in target.inventory.units
      ? [activationDiagnostic('all-at-once', { template, count }, subject)]
      : [];

  const others = unitsOf(steps, 'restart', 'start').filter((unit) => templateOf(unit) !== template);
  const socket = others.find((unit) => sharedSockets(context, first).includes(unit));
  const leader = steps.find(({ restartsWith = [] }) => restartsWith.includes(first))?.unit;
  const cause = socket ?? leader ?? (count > 1 ? others.find((unit) => !instanceOf(unit)) : undefined);
  if (cause) return [activationDiagnostic('down-with-other', { template, other: cause }, subject)];
  // A socket that goes on listening holds the connections until the service is back.
  const sockets = [...up].filter((unit) => serviceOf(after, unit) === first).concat(sharedSockets(context, first));
  if (sockets.some((unit) => up.has(unit) && !others.includes(unit))) return [];
  return [activationDiagnostic(count > 1 ? 'one-batch' : 'only-instance', { template }, subject)];
}
