import { type Desired, type DesiredEntry, type DesiredPath, pathEntriesOf } from '../../model/desired.js';
import type { TargetBuilder } from '../builder.js';
import type { ResourceKind } from '../kind.js';
import { restoringWrite } from '../restore.js';
import { isOurFile } from './claims.js';
import { pathDiagnostic } from './messages.js';
import { realPathOf, withOtherNames } from './names.js';
import { dueOriginals, observePaths } from './observe.js';
import { prunePaths, type WhyKept } from './prune.js';
import { roleAt } from './role.js';
import { selectEntries } from './select.js';

/** What sets one kind under `files:` apart. They share one record of the inventory, so a path may change its kind. */
export interface PathRules<Item> extends Pick<ResourceKind, 'key' | 'roles' | 'diff' | 'plan' | 'foldersToSweep'> {
  entries: (desired: Desired) => Item[] | undefined;
  /** Passes one entry to `addPath`. */
  add: (builder: TargetBuilder, entry: Item, desired: Desired) => Promise<void>;
  whyKept?: WhyKept;
}

export function pathKind<Item extends DesiredEntry & DesiredPath>(rules: PathRules<Item>): ResourceKind {
  const { key, roles, diff, plan, foldersToSweep } = rules;
  return {
    key,
    roles,
    diff,
    plan,
    foldersToSweep,
    observe: observePaths,
    resolve: (builder, desired) => resolvePaths(builder, desired, rules),
    provenance: ({ live }, [path]) => (isOurFile(live, path) ? 'managed' : 'foreign'),
    undo: ({ live }, writes) => ({ paths: writes.map((write) => restoringWrite(live, write)) }),
    managed: (inventory) =>
      Object.keys(inventory.files).filter((path) => roles.includes(roleAt(inventory, path) ?? '')),
    appliedEntries: ({ target }, desired) =>
      (rules.entries(desired) ?? [])
        .filter(({ path }) => path in target.paths)
        .map((entry) => [entry.path, { ...entry, place: undefined }]),
  };
}

async function resolvePaths<Item extends DesiredEntry & DesiredPath>(
  builder: TargetBuilder,
  desired: Desired,
  rules: PathRules<Item>,
): Promise<void> {
  const [own, all] = [rules.entries(desired) ?? [], pathEntriesOf(desired)];
  const paths = [...own, ...dueOriginals(builder.live.originals)].map(({ path }) => path);
  builder.live = withOtherNames(builder.live, paths);
  for (const entry of selectEntries(builder, desired, own)) await rules.add(builder, entry, desired);
  if (builder.policy.only) return;
  if (own.length > 0) refuseTwins(builder, new Set(own), all);
  await prunePaths(builder, rules.roles, all, rules.whyKept);
}

/** Two entries for one file would undo each other at every apply. */
function refuseTwins({ live, diagnostics }: TargetBuilder, own: Set<DesiredPath>, all: DesiredPath[]): void {
  const byRealPath = new Map<string, string>();
  for (const entry of all) {
    const [{ path, place }, real] = [entry, realPathOf(live, entry.path)];
    const other = byRealPath.get(real);
    if (other && own.has(entry)) diagnostics.push(pathDiagnostic('same-file-twice', { path, other }, { place }));
    byRealPath.set(real, path);
  }
}
