import { posix } from 'node:path';
import { closest, distance } from 'fastest-levenshtein';
import { type DesiredUnit, runnableNames } from '../../model/desired.js';
import { isExcluded } from '../../model/policy.js';
import { commonReason, type Reason } from '../../model/reason.js';
import { existingLinks, installLinks, withAlso } from '../../unit/install.js';
import { isTemplate } from '../../unit/name.js';
import type { UnitTree } from '../../unit/tree.js';
import { union } from '../../util/collections.js';
import { mayAdopt } from '../originals.js';
import { reportAt, type UnitBuilder } from './builder.js';
import { unitDiagnostic, unitReason } from './messages.js';
import { isOurs } from './ownership.js';
import { traitsOf, type UnitRole } from './roles.js';

/**
 * Puts the links that must come or go into the target. `after` has the target's files, and `removals` are
 * the units that lose all their links, each with the reason. Returns the links that the entries call for.
 */
export function resolveLinks(
  builder: UnitBuilder,
  after: UnitTree,
  units: DesiredUnit[],
  removals: Map<string, Reason>,
): Set<string> {
  const existing = existingLinks(builder.live.tree);
  const wanted = new Set<string>();
  const current = new Set<string>();
  const newLinks = new Map<string, DesiredUnit>();
  const unwanted: { path: string; unit: string; role: UnitRole; reason: Reason }[] = [];
  const drop = (unit: string, of: string[], reason: Reason): void => {
    for (const path of of.flatMap((name) => existing.get(name) ?? []))
      unwanted.push({ path, unit, role: 'link', reason });
  };
  const listed = new Map(
    units.flatMap((unit) => [unit.name, ...runnableNames(unit)].map((name) => [name, unit] as const)),
  );
  for (const [name, reason] of removals) drop(name, [name], reason);
  for (const unit of units) {
    for (const name of unit.instances.length > 0 ? runnableNames(unit) : [unit.name]) {
      if (isExcluded(builder.policy, name, unit.name) || (unit.masked && unit.enabled !== false)) continue;
      if (unit.enabled === false) {
        const along = withAlso(after, name).filter((also) => also === name || !listed.has(also));
        drop(name, along, commonReason('to-be-disabled'));
        continue;
      }
      const links = installLinks(after, name);
      const stale = earlierLinks(builder, name).filter((path) => !links.has(path));
      for (const path of stale)
        unwanted.push({ path, unit: name, role: 'stale-link', reason: unitReason('install-changed') });
      for (const path of links.keys()) current.add(path);
      // The generator makes its links. Those from when it was a plain service have just been dropped.
      if (unit.quadlet !== undefined) continue;
      // Without `enabled`, a unit that was enabled stays so when its Install section changes.
      if (!unit.enabled && stale.length === 0) continue;
      addLinks(builder, unit, name, links);
      for (const path of links.keys()) if (path in builder.target.paths) newLinks.set(posix.dirname(path), unit);
      if (unit.enabled && links.size === 0) refuseStatic(builder, after, unit, name);
      for (const other of withAlso(after, name).filter((also) => listed.get(also)?.enabled === false))
        reportAt(builder, unit, unitDiagnostic('also-disabled', { unit: name, other }));
      for (const path of links.keys()) wanted.add(path);
    }
  }
  for (const { path, ...rest } of unwanted) {
    const stays = traitsOf(rest).isStale ? current.has(path) : wanted.has(path);
    if (!stays) builder.target.paths[path] ??= { entry: null, ...rest };
  }
  for (const [folder, unit] of newLinks) warnOfUnknownTarget(builder, after, unit, folder);
  refuseTakenAliases(builder, listed, new Set(unwanted.map(({ path }) => path)));
  return wanted;
}

/** The links that are there because of the Install section that we wrote last, or the one on disk. */
function earlierLinks({ live }: UnitBuilder, name: string): string[] {
  const links = union([live.recorded, live.tree]).flatMap((tree) => [...installLinks(tree, name)]);
  return links.filter(([path, target]) => isLinked(live.tree, path, target)).map(([path]) => path);
}

function addLinks(builder: UnitBuilder, unit: DesiredUnit, name: string, links: ReadonlyMap<string, string>): void {
  const { tree } = builder.live;
  if (/\/(generator[^/]*|transient)\/[^/]+$/.test(links.values().next().value ?? '')) {
    reportAt(builder, unit, unitDiagnostic('generated-unit', { unit: name }));
    return;
  }
  for (const [path, target] of links) {
    if (!isLinked(tree, path, target))
      builder.target.paths[path] ??= { entry: { kind: 'link', target }, role: 'link', unit: name };
  }
}

/** In a `.wants` folder only a link's name counts. An alias must lead to the unit. */
function isLinked(tree: UnitTree, path: string, target: string): boolean {
  const entry = tree.entries.get(path);
  if (entry?.kind !== 'link' || entry.target === '/dev/null') return false;
  return posix.dirname(path) !== tree.layout.configDir || posix.basename(entry.target) === posix.basename(target);
}

/** systemd makes a link for any target, so a typo would show only at the next boot. */
function warnOfUnknownTarget(builder: UnitBuilder, after: UnitTree, unit: DesiredUnit, folder: string): void {
  const target = /([^/]+\.target)\.\w+$/.exec(folder)?.[1];
  const exists = (name: string): boolean => after.candidates(name).length > 0;
  // An image may get systemd's own units later.
  if (!target || exists(target) || !after.layout.knowsPackages || !exists('default.target')) return;
  const targets = [...after.entries.keys()]
    .map((path) => posix.basename(path))
    .filter((name) => name.endsWith('.target'));
  const nearest = closest(target, targets);
  const similar = distance(target, nearest) <= 2 ? nearest : undefined;
  reportAt(builder, unit, unitDiagnostic('unknown-target', { unit: unit.name, target, similar }));
}

function refuseStatic(builder: UnitBuilder, after: UnitTree, unit: DesiredUnit, name: string): void {
  const fragment = after.fragment(name);
  const hasInstall = Object.keys(after.settings(name)).some((id) => id.startsWith('Install.'));
  // A template with no instances has nothing to enable yet; a missing unit is reported elsewhere.
  if (fragment === undefined || after.isMasked(name) || (isTemplate(name) && hasInstall)) return;
  // `systemctl enable` accepts an Also that leads to no link.
  if ('Install.Also' in after.settings(name)) return;
  const state = fragment.includes('/generator')
    ? 'generated'
    : fragment.includes('/transient/')
      ? 'transient'
      : 'static';
  reportAt(builder, unit, unitDiagnostic('no-install-section', { unit: name, state }));
}

function refuseTakenAliases(builder: UnitBuilder, listed: Map<string, DesiredUnit>, released: Set<string>): void {
  for (const [path, wanted] of Object.entries(builder.target.paths)) {
    const { entry, unit = '' } = wanted;
    const isNew = traitsOf(wanted).isLink && entry && !released.has(path);
    const present = isNew ? builder.live.tree.entries.get(path) : undefined;
    if (!present || (present.kind === 'link' && mayAdopt(builder, path))) continue;
    const subject = { place: listed.get(unit)?.place, unit };
    builder.diagnostics.push(
      present.kind === 'link'
        ? unitDiagnostic('link-leads-elsewhere', { unit, path, target: present.target }, subject)
        : unitDiagnostic('link-path-taken', { unit, path, isOurs: isOurs(builder, path) }, subject),
    );
  }
}
