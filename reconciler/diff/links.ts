import { posix } from 'node:path';
import { closest, distance } from 'fastest-levenshtein';
import type { DesiredUnit } from '../desired.js';
import { isExcluded } from '../policy.js';
import { existingLinks, installLinks, withAlso } from '../unit/install.js';
import { isTemplate } from '../unit/name.js';
import type { UnitTree } from '../unit/tree.js';
import { type Draft, refuse } from './draft.js';
import { runnableNames } from './entries.js';
import { isOurs } from './unit-files.js';

/**
 * Puts the links that must come or go into the goal. `after` has the goal's files, and `leaving` are
 * the units that lose all their links, each with the reason.
 */
export function wantLinks(draft: Draft, after: UnitTree, units: DesiredUnit[], leaving: Map<string, string>): void {
  const existing = existingLinks(draft.live.tree);
  const wanted = new Set<string>();
  const current = new Set<string>();
  const newLinks = new Map<string, DesiredUnit>();
  const unwanted: { path: string; unit: string; role: 'link' | 'stale-link'; reason: string }[] = [];
  const drop = (unit: string, of: string[], reason: string): void => {
    for (const path of of.flatMap((name) => existing.get(name) ?? []))
      unwanted.push({ path, unit, role: 'link', reason });
  };
  const listed = new Map(
    units.flatMap((unit) => [unit.name, ...runnableNames(unit)].map((name) => [name, unit] as const)),
  );
  for (const [name, reason] of leaving) drop(name, [name], reason);
  for (const unit of units) {
    for (const name of unit.instances.length > 0 ? runnableNames(unit) : [unit.name]) {
      if (isExcluded(draft.policy, name, unit.name) || (unit.masked && unit.enabled !== false)) continue;
      if (unit.enabled === false) {
        const along = withAlso(after, name).filter((also) => also === name || !listed.has(also));
        drop(name, along, 'enabled is false');
        continue;
      }
      const links = installLinks(after, name);
      const stale = earlierLinks(draft, name).filter((path) => !links.has(path));
      for (const path of stale)
        unwanted.push({ path, unit: name, role: 'stale-link', reason: 'the Install section changed' });
      for (const path of links.keys()) current.add(path);
      // A unit that is left alone keeps being enabled when its Install section moves.
      if (!unit.enabled && stale.length === 0) continue;
      addLinks(draft, unit, name, links);
      for (const path of links.keys()) if (path in draft.goal.paths) newLinks.set(posix.dirname(path), unit);
      if (unit.enabled && links.size === 0) refuseStatic(draft, after, unit, name);
      for (const also of withAlso(after, name).filter((other) => listed.get(other)?.enabled === false))
        refuse(
          draft,
          unit,
          `enabling ${name} also enables ${also}, which is to be disabled`,
          'drop the Also, or change one "enabled"',
        );
      for (const path of links.keys()) wanted.add(path);
    }
  }
  for (const { path, ...rest } of unwanted) {
    const stays = rest.role === 'stale-link' ? current.has(path) : wanted.has(path);
    if (!stays) draft.goal.paths[path] ??= { entry: null, ...rest };
  }
  for (const [folder, unit] of newLinks) warnOfUnknownTarget(draft, after, unit, folder);
  refuseTakenAliases(draft, listed, new Set(unwanted.map(({ path }) => path)));
}

/** The links that are there because of the Install section that we wrote last, or the one on disk. */
function earlierLinks({ live }: Draft, name: string): string[] {
  const links = [...new Set([live.recorded, live.tree])].flatMap((tree) => [...installLinks(tree, name)]);
  return links.filter(([path, target]) => isLinked(live.tree, path, target)).map(([path]) => path);
}

function addLinks(draft: Draft, unit: DesiredUnit, name: string, links: Map<string, string>): void {
  const { tree } = draft.live;
  if (/\/(generator[^/]*|transient)\/[^/]+$/.test(links.values().next().value ?? '')) {
    refuse(draft, unit, `${name} is generated or transient, and systemd cannot enable such a unit`, 'remove "enabled"');
    return;
  }
  for (const [path, target] of links) {
    if (!isLinked(tree, path, target))
      draft.goal.paths[path] ??= { entry: { kind: 'link', target }, role: 'link', unit: name };
  }
}

/** In a `.wants` folder only a link's name counts. An alias must lead to the unit. */
function isLinked(tree: UnitTree, path: string, target: string): boolean {
  const entry = tree.entries.get(path);
  if (entry?.kind !== 'link' || entry.target === '/dev/null') return false;
  return posix.dirname(path) !== tree.layout.configDir || posix.basename(entry.target) === posix.basename(target);
}

/** systemd makes a link for any target, so a typo would show only at the next boot. */
function warnOfUnknownTarget(draft: Draft, after: UnitTree, unit: DesiredUnit, folder: string): void {
  const target = /([^/]+\.target)\.\w+$/.exec(folder)?.[1];
  const exists = (name: string): boolean => after.candidates(name).length > 0;
  // An image may get systemd's own units later.
  if (!target || exists(target) || !after.layout.knowsPackages || !exists('default.target')) return;
  const targets = [...after.entries.keys()]
    .map((path) => posix.basename(path))
    .filter((name) => name.endsWith('.target'));
  const nearest = closest(target, targets);
  draft.diagnostics.push({
    severity: 'warning',
    message: `${unit.name} is enabled for ${target}, which is neither on this host nor in the manifests`,
    hint: distance(target, nearest) <= 2 ? `did you mean ${nearest}?` : 'that link will not start it at boot',
    place: unit.place,
    unit: unit.name,
  });
}

function refuseStatic(draft: Draft, after: UnitTree, unit: DesiredUnit, name: string): void {
  const fragment = after.fragment(name);
  const hasInstall = Object.keys(after.settings(name)).some((id) => id.startsWith('Install.'));
  // A template with no instances has nothing to enable yet; a missing unit is reported elsewhere.
  if (fragment === undefined || after.isMasked(name) || (isTemplate(name) && hasInstall)) return;
  const why = fragment.includes('/generator') ? 'generated' : fragment.includes('/transient/') ? 'transient' : 'static';
  const hint = 'remove "enabled", or give it an Install section with WantedBy';
  refuse(draft, unit, `${name} cannot be enabled: it is ${why}, and no Install section calls for a link`, hint);
}

function refuseTakenAliases(draft: Draft, listed: Map<string, DesiredUnit>, released: Set<string>): void {
  for (const [path, { entry, role, unit }] of Object.entries(draft.goal.paths)) {
    const holder = role === 'link' && entry && !released.has(path) ? draft.live.tree.entries.get(path) : undefined;
    if (!holder || (draft.policy.adopt && holder.kind === 'link')) continue;
    draft.diagnostics.push({
      severity: 'error',
      message: `enabling ${unit} needs ${path}, which is ${holder.kind === 'link' ? `a link to ${holder.target}` : 'taken'}`,
      hint:
        holder.kind === 'link'
          ? 'pass --adopt to replace it'
          : isOurs(draft, path)
            ? 'take that unit out of the manifests, and pass --prune'
            : 'move it away',
      place: listed.get(unit ?? '')?.place,
      unit,
    });
  }
}
