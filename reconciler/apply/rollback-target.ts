import type { Plan } from '../model/plan.js';
import { commonReason } from '../model/reason.js';
import { stepsOf } from '../model/stage.js';
import { emptyTarget, type TargetState, type UnitTarget, UNMANAGED } from '../model/target.js';
import { writesByKind } from '../plan/kinds.js';
import { templateOf } from '../unit/name.js';
import { isOneshotTask, stopCommands } from '../unit/settings.js';
import { isLooping, isUp } from '../unit/status.js';
import { union } from '../util/collections.js';
import { touchedBy } from './untouched.js';

/** The target state that puts the host back as it is before a plan. */
export function rollbackTarget(plan: Plan): TargetState {
  const { context } = plan;
  const undone = writesByKind(context.writes).map(([kind, writes]) => kind.undo(context, writes));
  return {
    ...emptyTarget(undone.reduce((whole, { inventory }) => ({ ...whole, ...inventory }), context.live.state.inventory)),
    paths: Object.fromEntries(undone.flatMap(({ paths }) => paths)),
    units: earlierRunStates(plan),
    folders: context.target.folders,
    isRollback: true,
  };
}

function earlierRunStates({ context, stages, actions }: Plan): Record<string, UnitTarget> {
  const { live, target, after } = context;
  const steps = stepsOf(stages);
  const touched = new Set(touchedBy(target, steps));
  const changed = new Set(actions.flatMap((action) => (action.changed ? action.unit : [])));
  // A unit in a crash loop whose files do not change is not stopped: it may yet come up by itself.
  for (const { unit, verb } of actions)
    if (verb === 'restart' && !changed.has(unit) && isLooping(live.units.get(unit))) touched.delete(unit);
  const units: Record<string, UnitTarget> = {};
  for (const unit of union(Object.keys(target.units), touched)) {
    const { onChange, restartOn, reloadOn, rollout } = target.units[unit] ?? UNMANAGED;
    const wasUp = isUp(live.units.get(unit));
    const [own, template] = [unit, templateOf(unit) ?? ''].map((name) => live.inventory.units[name]);
    const health = (own ?? template)?.health ?? (rollout && template?.health);
    const isNew = live.tree.fragment(unit) === undefined && after.fragment(unit) !== undefined;
    if (!wasUp && (touched.has(unit) || isNew)) {
      units[unit] = {
        ...UNMANAGED,
        state: 'stopped',
        rollout,
        removal: isNew ? commonReason('not-there-before') : undefined,
      };
    } else if (touched.has(unit)) {
      // A job that is under way is left to finish. The rollback's own plan knows not to run a migration again.
      const isJob =
        [after, live.tree].every((tree) => isOneshotTask(tree.settings(unit))) &&
        stopCommands(live.tree.settings(unit)).length === 0;
      const onRollback = isJob ? 'manual' : onChange === 'manual' ? 'auto' : onChange;
      units[unit] = { state: 'started', onChange: onRollback, restartOn, reloadOn, health, rollout };
    } else if (live.tree.settings(unit) !== after.settings(unit) || (!wasUp && changed.has(unit))) {
      // The plan does not touch it, but it may start by itself on the new files, and then needs a restart.
      const keptRunning = wasUp && !unit.endsWith('.timer');
      units[unit] = { state: 'unmanaged', onChange: keptRunning ? 'manual' : onChange, restartOn, reloadOn };
    }
  }
  return units;
}
