import {
  type ApplyPolicy,
  type Desired,
  type DesiredUnit,
  runnableNames,
  type Scope,
  union,
} from '../../../reconciler/index.js';
import { printable } from '../../report/style.js';
import type { ApplyRequest } from '../request/types.js';
import { findEntry, resolveNames } from '../request/unit-names.js';

/** What a verb acts on: an entry, or one instance of it. */
export interface VerbTarget {
  entry: DesiredUnit;
  unit: string;
}

export interface VerbWork {
  desired: Desired;
  policy: ApplyPolicy;
  targets: VerbTarget[];
  /** Someone named the targets. */
  named?: boolean;
  /** A phase that writes takes along every entry of `files:` in their scopes. */
  withFiles?: boolean;
}

/** A request that looks at these units alone. It visits no other scope, whose manager need not even run. */
export function narrowedRequest({ desired, policy, targets }: VerbWork): ApplyRequest {
  const units = desired.units.map((entry) => ({ ...entry, dryRun: false }));
  const only = targets.map(({ unit }) => unit);
  return { desired: { ...desired, units }, policy: { ...policy, only }, scopes: scopesOfTargets(targets) };
}

export function allTargets({ units }: Pick<Desired, 'units'>): VerbTarget[] {
  return units.map((entry) => ({ entry, unit: entry.name }));
}

/** Throws, with a suggestion, for a name that the manifests lack. A unit's own name means it in every scope. */
export function namedTargets({ units }: Pick<Desired, 'units'>, names: string[]): VerbTarget[] {
  resolveNames({ units }, names);
  return names.flatMap((name) => {
    const logical = units.filter(({ logicalName }) => logicalName === name);
    if (logical.length > 0) return allTargets({ units: logical });
    return union(units.map(({ scope }) => scope)).flatMap(
      (scope) => findEntry({ units: units.filter((entry) => entry.scope === scope) }, name) ?? [],
    );
  });
}

export function scopesOfTargets(targets: VerbTarget[]): Scope[] {
  return union(targets.map(({ entry }) => entry.scope)).sort();
}

/** One name for each unit and instance, to offer to someone who is typing. */
export function completionNames({ units }: Pick<Desired, 'units'>): string[] {
  const names = units.flatMap((entry) => entry.logicalName ?? [entry.name, ...runnableNames(entry)]);
  return union(names.filter((name) => printable(name) === name)).sort();
}
