import {
  type Desired,
  type DesiredUnit,
  instanceOf,
  runnableNames,
  SysinitError,
  templateOf,
  unitNameError,
  withInstance,
  withSuffix,
} from '../../../reconciler/index.js';
import { didYouMean } from '../../manifest/suggest.js';

/** The entry that a name means: its unit's name with or without `.service`, an instance's, a file's or a logical name. */
export function findEntry(
  { units }: Pick<Desired, 'units'>,
  name: string,
): { entry: DesiredUnit; unit: string } | undefined {
  const logical = units.find(({ logicalName }) => logicalName === name);
  if (logical) return { entry: logical, unit: logical.name };
  const quadlet = units.find(
    (entry) => entry.quadlet !== undefined && [name, templateOf(name)].includes(entry.quadlet),
  );
  const instance = instanceOf(name);
  const unit = !quadlet ? withSuffix(name) : instance ? withInstance(quadlet.name, instance) : quadlet.name;
  const entry =
    units.find((candidate) => candidate.name === unit) ??
    units.find((candidate) => runnableNames(candidate).includes(unit));
  return entry && { entry, unit };
}

/** Full unit names for what a person typed. With `allowUnknown`, a name that the manifests lack passes too. */
export function resolveNames(
  desired: Pick<Desired, 'units'>,
  names: string[],
  { allowUnknown = false } = {},
): string[] {
  return names.map((name) => {
    const listed = findEntry(desired, name)?.unit;
    if (listed !== undefined) return listed;
    if (/\.ya?ml$|\//i.test(name))
      throw new SysinitError(`"${name}" is a path, where a unit's name belongs`, {
        hint: 'name manifests with -f PATH',
      });
    if (allowUnknown && !unitNameError(withSuffix(name))) return withSuffix(name);
    const known = desired.units.flatMap((entry) => [entry.logicalName ?? [], entry.name, runnableNames(entry)].flat());
    const hint = didYouMean(withSuffix(name), known) ?? didYouMean(name, known) ?? '"sysinit status" lists the units';
    throw new SysinitError(`the manifests have no unit named "${name}"`, { hint });
  });
}
