import type { Desired, Scope } from '../model/desired.js';
import type { Live } from '../model/live.js';
import { instanceOf, templateOf } from '../unit/name.js';
import { union } from '../util/collections.js';

/**
 * At an image's first boot systemd applies presets, which enable every unit that no rule disables. Where that would
 * undo what the manifests say, this adds a file with rules of ours. A host that has the file keeps it up to date.
 */
export function withPresets({ tree, inventory, project }: Live, scope: Scope, desired: Desired): Desired {
  const path = `/etc/systemd/${scope === 'system' ? 'system' : 'user'}-preset/00-sysinit-${project}.preset`;
  const units = desired.units.filter(({ enabled, masked }) => enabled !== undefined && !masked);
  const { presets } = tree.layout;
  const isNeeded = presets !== undefined && units.some(({ enabled }) => !enabled || presets === 'disables');
  if (!isNeeded && !(path in inventory.files && desired.units.length > 0)) return desired;
  // systemd takes the first rule that matches, and goes through files, so an instance's rule names its template.
  const rules = units
    .toSorted((one, other) => Number(other.enabled) - Number(one.enabled))
    .map(({ name, enabled, instances }) => {
      const file = templateOf(name) ?? name;
      return enabled ? ['enable', file, instanceOf(name) || instances].flat().join(' ') : `disable ${file}`;
    });
  const content = ['# Managed by sysinit. Edits here are undone.', ...union(rules), ''].join('\n');
  return { ...desired, files: [...desired.files, { path, scope, content, mode: 0o644, secret: false, keep: false }] };
}
