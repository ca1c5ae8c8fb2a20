import type { Desired, DesiredUnit, UnitText } from '../../model/desired.js';
import type { PlanContext } from '../../model/plan.js';
import { isSelected, type PlanPolicy } from '../../model/policy.js';
import { mapValues } from '../../util/collections.js';

/** The entries whose files the plan writes or confirms. Applying one instance writes its template. */
export function appliedUnits({ after }: PlanContext, { units }: Desired, policy: PlanPolicy): [string, DesiredUnit][] {
  return units
    .filter((unit) => !unit.dryRun && policy.override?.[unit.name]?.write !== false && isSelected(policy, unit))
    .map((unit) => [after.realName(unit.name), withoutPlaces(unit)]);
}

/** Moving an entry within its file must not make a new generation. */
function withoutPlaces(unit: DesiredUnit): DesiredUnit {
  const bare = ({ text, secretKeys }: UnitText): UnitText => ({ text, secretKeys });
  return {
    ...unit,
    place: undefined,
    definition: unit.definition && bare(unit.definition),
    dropins: mapValues(unit.dropins, bare),
  };
}
