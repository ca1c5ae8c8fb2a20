import type { PlanContext } from '../model/plan.js';
import { type PlannedStep, restartedBy, stoppedBy } from '../model/step.js';
import type { UnitAction } from '../model/unit-action.js';
import { effectOf } from '../unit/classes.js';
import { isOneshot } from '../unit/settings.js';
import { changedIds } from '../unit/settings-diff.js';
import { isStarting } from '../unit/status.js';
import { union } from '../util/collections.js';

/** The oneshots that are under way, and that the steps would cut short. A stop that the manifests ask for is made. */
export function findRunningOneshots(context: PlanContext, actions: UnitAction[], steps: PlannedStep[]): string[] {
  const { live, after, target, policy } = context;
  const isUnderWay = (unit: string): boolean =>
    isStarting(live.units.get(unit)) &&
    [live.recorded, after].every((tree) => isOneshot(tree.settings(unit))) &&
    target.units[unit]?.state !== 'stopped' &&
    !policy.keepRunning?.includes(unit) &&
    policy.force?.[unit] !== 'restart';
  // At daemon-reload systemd drops the commands after one that has changed, and runs the others by the new definition.
  const isSplit = (unit: string): boolean => {
    const [before, then] = [live.recorded.settings(unit), after.settings(unit)];
    const commands = Object.entries(before).flatMap(([id, values]) =>
      /\.Exec(Start|Stop|Condition)/.test(id) ? values : [],
    );
    const isChanged = changedIds(before, then).some((id) => effectOf(id) === 'restart' || id.includes('.ExecStop'));
    return commands.length > 1 && isChanged;
  };
  const interrupted = policy.override ? [] : union(restartedBy(steps), stoppedBy(steps));
  const edited = actions.map(({ unit }) => unit).filter((unit) => isUnderWay(unit) && isSplit(unit));
  return target.isRollback ? [] : union(edited, interrupted.filter(isUnderWay));
}
