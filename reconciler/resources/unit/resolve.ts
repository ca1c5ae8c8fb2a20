import { type Desired, type DesiredUnit, runnableNames } from '../../model/desired.js';
import type { InventoryEntry } from '../../model/inventory.js';
import { treeAfter } from '../../model/live.js';
import { isSelected, type PlanPolicy, renameUnits } from '../../model/policy.js';
import { templateOf } from '../../unit/name.js';
import { DISABLING_DROPIN } from '../../unit/quadlet.js';
import type { UnitTree } from '../../unit/tree.js';
import { mapValues, union, without } from '../../util/collections.js';
import type { TargetBuilder } from '../builder.js';
import type { Check } from '../kind.js';
import { realNames, resolveAliases } from './aliases.js';
import type { UnitBuilder } from './builder.js';
import { checkConvergence } from './convergence.js';
import { giveBackLinks, giveBackRunStates, giveBackUnitFiles, keepReactions } from './give-back.js';
import { resolveLinks } from './links.js';
import { isLeftMasked, resolveMask } from './masks.js';
import { unitDiagnostic } from './messages.js';
import { isOurs } from './ownership.js';
import { warnOfPitfalls } from './pitfalls.js';
import { resolveQuadletLinks } from './quadlet-links.js';
import { findRemovals } from './removals.js';
import { aspectsLeftBy, noteTakenUnits } from './takeover.js';
import { refuseOtherProject, resolveUnitFiles } from './unit-files.js';
import { addChecks, addUnitTargets, addUnlistedUnits, noteLeftOut, passPathsToMembers } from './unit-targets.js';
import { verifyUnitFiles } from './verify.js';

/** Works out the unit files, links and run states that one scope's entries mean on this host. */
export function resolveUnits(shared: TargetBuilder, desired: Desired): Check {
  const realName = realNames(shared.live.tree, desired.units);
  const overridden = desired.units.map((unit) => withOverride(shared.policy, unit));
  const policy = renameUnits(shared.policy, realName);
  const builder: UnitBuilder = { ...shared, policy, sources: new Map() };

  noteLostState(builder);
  const entries = resolveAliases(builder, overridden, realName);
  const selected = entries.filter((unit) => isSelected(policy, unit));
  const byName = new Map(entries.map((unit) => [unit.name, unit]));
  for (const unit of selected) addEntry(builder, unit, byName.get(templateOf(unit.name) ?? ''));
  trustUnreadable(builder);
  const written = selected.filter(({ name }) => policy.override?.[name]?.write !== false);
  giveBackUnitFiles(builder, entries);
  const removals = findRemovals(builder, entries, written);
  const withFiles = treeAfter(builder.live, builder.target);
  const links = resolveLinks(builder, withFiles, selected, removals);
  resolveQuadletLinks(builder, withFiles, byName, selected, removals);
  noteTakenUnits(builder, withFiles);
  if (policy.rollbackTo !== undefined) {
    keepReactions(builder);
    giveBackLinks(builder, withFiles, links);
    giveBackRunStates(builder, treeAfter(builder.live, builder.target));
  }
  for (const unit of written) noteForeignDropins(builder, withFiles, unit);
  addUnlistedUnits(builder, selected);
  passPathsToMembers(builder, withFiles, entries);
  addChecks(builder, byName);
  noteLeftOut(builder, without(entries, selected));
  // A lifecycle verb restarts only what it is asked to.
  if (policy.override)
    builder.target.units = mapValues(builder.target.units, (unit) => ({ ...unit, onChange: 'manual' }));

  // From here on the policy has real names, and an unreadable file has its assumed text.
  Object.assign(shared, { policy, live: builder.live });
  return (context, reader) => {
    // It is begun first, since it waits for a program.
    const verified = verifyUnitFiles(reader, context, builder.sources, desired.secrets);
    checkConvergence(builder, context, selected);
    warnOfPitfalls(builder, context.after, selected);
    return verified;
  };
}

function withOverride({ override }: PlanPolicy, unit: DesiredUnit): DesiredUnit {
  const wanted = override?.[unit.name];
  if (!wanted) return unit;
  return { ...unit, state: wanted.state, enabled: wanted.enabled, masked: wanted.write ? unit.masked : undefined };
}

function noteLostState(builder: UnitBuilder): void {
  const { state, tree } = builder.live;
  const isBlank = !state.generation && !state.pendingTransaction && Object.keys(state.inventory.units).length === 0;
  const inConfig = (path: string): boolean => path.startsWith(`${tree.layout.configDir}/`);
  if (state.damaged || !isBlank || ![...tree.entries.keys()].some((path) => inConfig(path) && isOurs(builder, path)))
    return;
  builder.diagnostics.push(unitDiagnostic('state-lost', { project: builder.live.project }));
}

function addEntry(builder: UnitBuilder, unit: DesiredUnit, template: DesiredUnit | undefined): void {
  const { name, definition, instances, keep, health, rollout } = unit;
  if (builder.policy.override?.[name]?.write === false) refuseOtherProject(builder, unit);
  else {
    resolveUnitFiles(builder, unit, template);
    const mask = resolveMask(builder, unit);
    const [defines, leaves] = [definition !== undefined, aspectsLeftBy(builder, unit)];
    builder.target.inventory.units[name] = {
      defines,
      quadlet: unit.quadlet,
      mask,
      foreignMask: (!mask && isLeftMasked(builder, name)) || undefined,
      instances,
      keep,
      health,
      rollout,
      leaves,
      reacts: reactionsOf(unit),
    };
  }
  addUnitTargets(builder, unit, template);
}

function reactionsOf({ onChange, restartOn, reloadOn }: DesiredUnit): InventoryEntry['reacts'] {
  return onChange === 'auto' && restartOn.length + reloadOn.length === 0
    ? undefined
    : { onChange, restartOn, reloadOn };
}

/** A unit file that we may not read is taken to be as wanted. The plan says that it could not compare it. */
function trustUnreadable(builder: UnitBuilder): void {
  const { live, target } = builder;
  const assumed = Object.entries(target.paths).flatMap(([path, { entry }]) => {
    const present = live.tree.entries.get(path);
    const unknown = present?.kind === 'file' && present.unreadable && entry?.kind === 'file';
    return unknown ? [[path, { ...present, content: entry.content }] as const] : [];
  });
  builder.live = { ...live, tree: live.tree.with(assumed), recorded: live.recorded.with(assumed) };
}

function noteForeignDropins({ target, sources }: UnitBuilder, after: UnitTree, unit: DesiredUnit): void {
  const files = union(...runnableNames(unit).map((name) => after.files(name)));
  const foreign = files.filter(
    (path) => path.endsWith('.conf') && !sources.has(path) && !path.endsWith(DISABLING_DROPIN),
  );
  const entry = target.inventory.units[unit.name];
  if (entry && foreign.length > 0) entry.foreignDropins = foreign;
}
