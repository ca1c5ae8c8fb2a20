import type { DesiredUnit, Rollout, UnitText } from '../../model/desired.js';
import type { Diagnostic } from '../../model/diagnostic.js';
import type { TargetBuilder } from '../builder.js';

export interface UnitBuilder extends TargetBuilder {
  /** Where each unit file and drop-in of the target comes from, by path. */
  sources: Map<string, UnitFileSource>;
}

export interface UnitFileSource {
  unit: DesiredUnit;
  text: UnitText;
  /** The line of `text` before which a line was put in. */
  insertedAt?: number;
}

/** Adds a diagnostic at the place of an entry. */
export function reportAt({ diagnostics }: TargetBuilder, { name, place }: DesiredUnit, diagnostic: Diagnostic): void {
  diagnostics.push({ ...diagnostic, place, unit: name });
}

/** Going back to a generation from before an entry had `rollout` must not take its instances down together. */
export function rolloutOf({ live, policy }: TargetBuilder, { name, rollout }: DesiredUnit): Rollout | undefined {
  return rollout ?? (policy.rollbackTo === undefined ? undefined : live.inventory.units[name]?.rollout);
}
