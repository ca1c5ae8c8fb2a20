import { posix } from 'node:path';
import { type Entry, satisfies } from '../../fs/entry.js';
import { type DesiredUnit, runnableNames } from '../../model/desired.js';
import { isExcluded } from '../../model/policy.js';
import { commonReason, type Reason } from '../../model/reason.js';
import { withHeader } from '../../unit/header.js';
import { instanceOf, isTemplate, templateOf, withInstance } from '../../unit/name.js';
import { DISABLING_DROPIN, instanceFileOf } from '../../unit/quadlet.js';
import type { UnitTree } from '../../unit/tree.js';
import { reportAt, type UnitBuilder } from './builder.js';
import { locatedOnHost, mainPathOf } from './locations.js';
import { unitDiagnostic, unitReason } from './messages.js';
import { mayRemove } from './ownership.js';
import type { UnitRole } from './roles.js';

const NO_INSTALL = '[Install]\nWantedBy=\nRequiredBy=\nUpheldBy=\nAlias=\n';

/**
 * `systemctl enable` refuses a generated service. The generator enables every file with an Install section, and every
 * instance that has a link to its template's file. So a link enables an instance, and a drop-in disables a file.
 */
export function resolveQuadletLinks(
  builder: UnitBuilder,
  after: UnitTree,
  entries: ReadonlyMap<string, DesiredUnit>,
  selected: DesiredUnit[],
  removals: Map<string, Reason>,
): void {
  for (const [name, reason] of removals) dropLinks(builder, name, reason);
  for (const entry of selected) {
    for (const unit of entry.quadlet === undefined ? [] : runnableNames(entry)) {
      const [own, template] = [entries.get(unit), entries.get(templateOf(unit) ?? '')];
      const isListed = template !== undefined && runnableNames(template).includes(unit);
      const wanted = own?.enabled ?? (isListed ? template.enabled : undefined);
      if (!isExcluded(builder.policy, unit, entry.name)) setEnabled(builder, after, { entry, unit, own }, wanted);
    }
  }
}

function setEnabled(
  builder: UnitBuilder,
  after: UnitTree,
  { entry, unit, own }: { entry: DesiredUnit; unit: string; own?: DesiredUnit },
  wanted: boolean | undefined,
): void {
  const { tree } = builder.live;
  const file = instanceFileOf(entry.quadlet ?? '', unit);
  const [path, switchPath] = [
    `${tree.layout.quadletDir}/${file}`,
    `${tree.layout.quadletDir}/${file}.d/${DISABLING_DROPIN}`,
  ];
  const hasInstall = after.quadlets?.isEnabled(unit) !== undefined;
  if (wanted && !hasInstall && after.quadletOf(unit) !== undefined)
    reportAt(builder, entry, unitDiagnostic('no-install-section', { unit, state: 'static' }));

  const isInstance = Boolean(instanceOf(file)) && !own?.definition;
  // The generator reads an instance's own drop-ins only if it has a link.
  const needsLink = isInstance && own?.quadlet !== undefined && Object.keys(own.dropins).length > 0;
  const enabled = wanted ?? (needsLink && !tree.entries.has(path) ? false : undefined);
  const reason = enabled ? unitReason('to-be-enabled') : commonReason('to-be-disabled');
  const link = { kind: 'link', target: withInstance(file, '') } as const;
  if (isInstance && (needsLink || enabled !== undefined))
    put(builder, path, needsLink || enabled ? link : null, { role: 'instance-link', unit, reason });
  if (enabled === undefined) return;
  const isDisabled = !enabled && hasInstall && (!isInstance || needsLink);
  const content = withHeader(NO_INSTALL, { project: builder.live.project, keep: entry.keep, secretKeys: [] });
  if (isDisabled || mayRemove(builder, switchPath))
    put(builder, switchPath, isDisabled ? { kind: 'file', content, mode: 0o644 } : null, {
      role: 'disabling-dropin',
      unit,
      reason,
    });
}

/** A link to a template that has gone would make the generator fail for every file. */
function dropLinks(builder: UnitBuilder, name: string, reason: Reason): void {
  const { live, target } = builder;
  const located = locatedOnHost(live, isTemplate(name) ? name : (templateOf(name) ?? name));
  if (located.quadlet === undefined || !isTemplate(located.quadlet)) return;
  const own = mainPathOf(live.tree.layout, { name, quadlet: instanceFileOf(located.quadlet, name) });
  for (const path of live.tree.quadlets?.instanceLinks(located.quadlet) ?? []) {
    const unit = withInstance(name, instanceOf(posix.basename(path)) ?? '');
    if (isTemplate(name) || (path === own && !target.paths[path]?.entry))
      put(builder, path, null, { role: 'instance-link', unit, reason });
  }
}

function put(
  { live, target }: UnitBuilder,
  path: string,
  entry: Entry | null,
  about: { role: UnitRole; unit: string; reason: Reason },
): void {
  const present = live.tree.entries.get(path);
  // An instance with a file of its own is not ours to switch.
  if (about.role === 'instance-link' && present && present.kind !== 'link') return;
  if (entry || present) target.paths[path] = { entry, ...about };
  if (!entry) delete target.inventory.unitFiles[path];
  else if (entry.kind === 'file') target.inventory.unitFiles[path] = { text: entry.content, private: false };
  else if (!satisfies(present, entry)) target.inventory.unitFiles[path] = { private: false };
}
