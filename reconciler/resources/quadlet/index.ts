import { satisfies } from '../../fs/entry.js';
import type { Desired } from '../../model/desired.js';
import { hasErrors } from '../../model/diagnostic.js';
import { type Live, treeAfter } from '../../model/live.js';
import { originalFiles } from '../../model/original.js';
import { isSelected, writesNothing } from '../../model/policy.js';
import { restartedBy } from '../../model/step.js';
import type { HostReader } from '../../ports.js';
import { lacksService } from '../../unit/generators.js';
import { isQuadletPath } from '../../unit/quadlet-index.js';
import type { TargetBuilder } from '../builder.js';
import type { Observation, ResourceKind } from '../kind.js';
import { checkEntry } from './check.js';
import { quadletEntries } from './entries.js';
import { generateServices } from './generate.js';
import { watchMountedFiles } from './mounts.js';
import { noteKeptVolumes, noteOutdated } from './outdated.js';
import { addPulls, pullSteps } from './pulls.js';

/** What Podman's Quadlet files need besides what every unit gets. Their entries and their files are the unit kind's. */
export const quadletKind: ResourceKind = {
  roles: [],
  observe: observeQuadlets,
  resolve: resolveQuadlets,
  provenance: () => 'foreign',
  diff: () => [],
  plan: (context, _writes, activation) => pullSteps(context, restartedBy(activation)),
  undo: () => ({ paths: [] }),
  managed: () => [],
  appliedEntries: () => [],
};

/** To a project with no Quadlet file, the host's are generated services like any other. */
async function observeQuadlets(
  reader: HostReader,
  { inventory, originals }: Pick<Live, 'inventory' | 'originals'>,
  desired: Desired,
): Promise<Observation> {
  const due = originalFiles(originals.due).filter(({ unit }) => unit !== undefined);
  const layout = due.length > 0 ? await reader.layout() : undefined;
  const hasAny =
    [...desired.units, ...Object.values(inventory.units)].some(({ quadlet }) => quadlet !== undefined) ||
    due.some(({ path }) => layout && isQuadletPath(layout, path));
  return hasAny ? { unitFiles: await reader.readQuadlets() } : {};
}

async function resolveQuadlets(builder: TargetBuilder, desired: Desired): Promise<void> {
  const { live, target, policy, diagnostics } = builder;
  const listed = quadletEntries(desired.units);
  if (listed.length === 0 && !live.tree.quadlets) return;
  const after = treeAfter(live, target);
  watchMountedFiles(builder, after, desired);
  noteKeptVolumes(builder);
  const selected = listed.filter((entry) => isSelected(policy, entry));
  if (writesNothing(policy) || (selected.length === 0 && after === live.tree)) return;

  // A change to one file may break another, also one that this run leaves out.
  const entries = listed.filter((entry) => selected.includes(entry) || after.quadletOf(entry.name) !== undefined);
  const faults = entries.flatMap((entry) => checkEntry(after, entry));
  diagnostics.push(...faults);
  if (hasErrors(faults)) return;
  // Any daemon-reload runs the generator again, so it is asked whenever one is due.
  const isDue =
    Object.entries(target.paths).some(([path, { entry }]) => !satisfies(live.tree.entries.get(path), entry)) ||
    live.state.pendingTransaction !== undefined ||
    entries.some(({ name }) => lacksService(live.tree, name));
  const services =
    isDue && entries.length > 0 ? await generateServices(builder, after, entries, desired.secrets) : undefined;
  addPulls(builder, after, selected, desired, services);
  for (const entry of selected) await noteOutdated(builder, after, entry);
}
