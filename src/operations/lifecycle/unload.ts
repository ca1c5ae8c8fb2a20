import { SysinitError } from '../../../reconciler/index.js';
import type { Machine } from '../machine.js';
import type { ApplyRequest } from '../request/types.js';
import { narrowedRequest, type VerbWork } from './targets.js';

/** To unload is to prune these units, as if they had left the manifests. */
export async function unloadRequest(machine: Machine, work: VerbWork): Promise<ApplyRequest> {
  for (const { entry, unit } of work.named ? work.targets : []) {
    if (unit !== entry.name)
      throw new SysinitError(`${unit} is an instance, and has no file of its own to take away`, {
        hint: `stop and disable it, or unload ${entry.name}`,
      });
    if (entry.keep)
      throw new SysinitError(`${unit} has "keep: true", so it is never removed`, {
        hint: 'remove "keep", and load it once more',
      });
  }
  const targets = work.targets.filter(({ entry }) => !entry.keep);
  await refuseForeignFiles(machine, { ...work, targets: targets.filter(({ entry }) => entry.definition) });
  const leaving = new Set(targets.map(({ entry }) => entry));
  const units = work.desired.units.filter((entry) => !leaving.has(entry));
  const request = narrowedRequest({ ...work, desired: { ...work.desired, units }, targets });
  return { ...request, policy: { ...request.policy, prune: true, override: {} } };
}

/** A prune passes over a file that is not ours in silence, which here would read as if it were gone. */
async function refuseForeignFiles(machine: Machine, work: VerbWork): Promise<void> {
  if (work.targets.length === 0) return;
  const [foreign] = await machine.call('foreignUnits', narrowedRequest(work));
  if (!foreign) return;
  const message = `${foreign.unit} has a file that the project "${work.desired.project}" did not write, so it stays`;
  throw new SysinitError(message, {
    hint: foreign.differs
      ? 'load it with "adopt" first, which replaces the file'
      : 'load it first, which takes the file over',
  });
}
