import { posix } from 'node:path';
import { isMask } from '../../fs/entry.js';
import type { Attribute, Change } from '../../model/change.js';
import type { Inventory } from '../../model/inventory.js';
import { entryAt } from '../../model/live.js';
import type { PlanContext } from '../../model/plan.js';
import type { PathWrite } from '../../model/target.js';
import type { UnitAction } from '../../model/unit-action.js';
import { instanceOf, templateOf } from '../../unit/name.js';
import { diffSettings } from '../../unit/settings-diff.js';
import { describeStatus, isUp } from '../../unit/status.js';
import type { UnitTree } from '../../unit/tree.js';
import { append, union } from '../../util/collections.js';
import { traitsOf } from './roles.js';
import { secretKeysOf } from './unit-files.js';

/** One change for each unit that has a write, or is started or stopped. */
export function diffUnits(context: PlanContext, writes: PathWrite[], actions: UnitAction[]): Change[] {
  const writesByUnit = groupByUnit(writes);
  const verbs = new Map(
    actions.flatMap(({ unit, verb }) => (verb === 'start' || verb === 'stop' ? [[unit, verb]] : [])),
  );
  return union(writesByUnit.keys(), verbs.keys()).map((unit) =>
    diffUnit(context, unit, writesByUnit.get(unit) ?? [], verbs.get(unit)),
  );
}

export function groupByUnit(writes: PathWrite[]): Map<string, PathWrite[]> {
  const groups = new Map<string, PathWrite[]>();
  for (const write of writes) append(groups, write[1].unit ?? '', write);
  return groups;
}

function diffUnit(context: PlanContext, unit: string, writes: PathWrite[], verb?: 'start' | 'stop'): Change {
  const { scope, live, after, target } = context;
  const texts = writes.map(([, write]) => traitsOf(write)).filter(({ hasSettings }) => hasSettings);
  const writesDefinition = texts.some(({ isMainPath }) => isMainPath);
  const [had, has] = [live.tree.fragment(unit) !== undefined, after.fragment(unit) !== undefined];
  const isRemoved = target.units[unit]?.removal !== undefined || (writesDefinition && !has);
  const action = isRemoved ? 'remove' : (writesDefinition && !had) || isNewInstance(context, unit) ? 'add' : 'change';
  const secretKeys = (tree: UnitTree): string[] =>
    tree.files(unit).flatMap((path) => secretKeysOf(tree.entries.get(path)));
  const settings =
    texts.length > 0 && !isRemoved
      ? diffSettings(
          live.tree.writtenSettings(unit),
          after.writtenSettings(unit),
          [live.tree, live.recorded, after].flatMap(secretKeys),
        )
      : [];
  const attributes = writes.flatMap((write) => pathAttributes(context, write));
  const old = action === 'add' ? null : describeStatus(live.units.get(unit));
  if (verb) attributes.push({ name: 'state', old, new: verb === 'start' ? 'started' : 'stopped' });
  return { scope, unit, action, settings, attributes };
}

function isNewInstance({ live, target }: PlanContext, unit: string): boolean {
  const lists = ({ units }: Inventory): boolean =>
    units[templateOf(unit) ?? '']?.instances.includes(instanceOf(unit) ?? '') ?? false;
  return lists(target.inventory) && !lists(live.state.inventory) && !isUp(live.units.get(unit));
}

function pathAttributes({ live, after }: PlanContext, [path, write]: PathWrite): Attribute[] {
  const [present, { entry }, { isLink, isMainPath, switches }] = [entryAt(live, path), write, traitsOf(write)];
  const comesOrGoes = (name: string, label: string): Attribute[] => [
    { name, old: entry ? null : label, new: entry ? label : null },
  ];
  if (switches) {
    const isEnabled = (switches === 'enable') === (entry !== null);
    return [{ name: 'enabled', old: isEnabled ? 'no' : 'yes', new: isEnabled ? 'yes' : 'no' }];
  }
  if (isLink) return comesOrGoes('link', path.replace(`${after.layout.configDir}/`, ''));
  if (!isMainPath) return present && entry ? [] : comesOrGoes('dropin', posix.basename(path));
  if (isMask(entry) === isMask(present)) return [];
  return [{ name: 'masked', old: isMask(present) ? 'yes' : 'no', new: isMask(entry) ? 'yes' : 'no' }];
}
