import type { PlanContext } from '../model/plan.js';
import type { PlannedStep } from '../model/step.js';
import { dependents } from '../unit/graph.js';
import { isPodThatEndsEmpty } from '../unit/quadlet.js';
import type { UnitTree } from '../unit/tree.js';

/**
 * Podman ends a pod when its last container stops. Returns a function that finds the pods of `up` that end once some
 * units are down, each with one of its containers.
 */
export function emptiedPodFinder(
  tree: UnitTree,
  up: ReadonlySet<string>,
): (down: ReadonlySet<string>) => Map<string, string> {
  const units = tree.quadlets ? [...up] : [];
  const pods = units.filter((unit) => endsEmpty(tree, unit));
  const containers = pods.length > 0 ? units.filter((unit) => 'Container.Pod' in tree.settings(unit)) : [];
  const membersOf = dependents(tree, containers, ['BindsTo']);
  return (down) => {
    const emptied = new Map<string, string>();
    for (const pod of pods) {
      const [member] = down.has(pod) ? [] : membersOf(pod);
      if (member !== undefined && membersOf(pod).every((unit) => down.has(unit))) emptied.set(pod, member);
    }
    return emptied;
  };
}

/**
 * Podman ends a pod a moment after its last container, and could undo a start. A stop that names the pod waits for
 * that.
 */
export function addPodStops({ live }: PlanContext, steps: PlannedStep[]): void {
  for (const { action, stopsWith = [], operations } of steps) {
    const pods = action === 'stop' ? stopsWith.filter((unit) => endsEmpty(live.recorded, unit)) : [];
    if (pods.length > 0) operations.push({ kind: 'stop', units: pods });
  }
}

export function endsEmpty(tree: UnitTree, unit: string): boolean {
  return isPodThatEndsEmpty(tree.quadletOf(unit), tree.settings(unit));
}
