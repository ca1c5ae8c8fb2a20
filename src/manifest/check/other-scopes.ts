import {
  covers,
  type Desired,
  filesOfEntries,
  isOneshot,
  managedPathsOf,
  mapEntries,
  runnableNames,
  type Scope,
  scopesOf,
  UnitTree,
} from '../../../reconciler/index.js';
import { usualLayout } from '../../host/systemd/layout.js';
import type { DiagnosticCollector } from '../collector.js';

/** Each scope is applied by itself, so a daemon restarts only for what it uses of its own scope's entries. */
export function warnOfOtherScopes(collector: DiagnosticCollector, desired: Desired): void {
  const isSystem = ({ scope }: { scope: Scope }): boolean => scope === 'system';
  if (new Set(scopesOf(desired).map((scope) => scope === 'system')).size < 2) return;
  const layout = usualLayout({ scope: 'system', project: desired.project });
  for (const ofSystem of [true, false]) {
    const others = managedPathsOf(
      mapEntries(desired, (entries) => entries.filter((entry) => isSystem(entry) !== ofSystem)),
    );
    const units = desired.units.filter((unit) => isSystem(unit) === ofSystem && unit.scope !== 'global');
    for (const unit of units.filter(({ onChange }) => onChange !== 'manual')) {
      const tree = new UnitTree(layout, new Map(filesOfEntries(layout, [unit])));
      const [name = unit.name] = runnableNames(unit);
      const watched = [...unit.restartOn, ...unit.reloadOn];
      const isWatched = (path: string): boolean =>
        others.wholesOf(watched).includes(path) || watched.some((other) => covers(other, path));
      const [path] = isOneshot(tree.settings(name))
        ? []
        : others.usedBy(tree, name, 'start').filter((used) => !isWatched(used));
      if (path === undefined) continue;
      collector.warn(
        unit.place,
        `${unit.name} uses ${path}, which is in another scope, so it does not restart when that changes`,
        `Add ${path} to its restart_on, or give both the same scope.`,
      );
    }
  }
}
