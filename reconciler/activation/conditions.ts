import type { HostReader } from '../ports.js';
import { splitId } from '../unit/settings.js';
import type { UnitTree } from '../unit/tree.js';

/** Those of the units whose `Condition…=` lines would make systemd skip their start. */
export async function findUnmetConditions(reader: HostReader, tree: UnitTree, names: string[]): Promise<Set<string>> {
  const unmet = new Set<string>();
  for (const name of names) {
    const ids = Object.keys(tree.settings(name)).filter((id) => id.startsWith('Unit.Condition'));
    const conditions = ids.flatMap((id) => tree.expanded(name, id).map((value) => `${splitId(id).key}=${value}`));
    if (conditions.length > 0 && !(await reader.conditionsHold(conditions))) unmet.add(name);
  }
  return unmet;
}
