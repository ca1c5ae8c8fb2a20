import { covers, foldersAbove } from '../../fs/paths.js';
import type { DesiredPath } from '../../model/desired.js';
import { type Diagnostic, publicDiagnostic } from '../../model/diagnostic.js';
import { isAsWritten } from '../../model/inventory.js';
import type { Live } from '../../model/live.js';
import { commonReason } from '../../model/reason.js';
import { prunes, type TargetBuilder } from '../builder.js';
import { commonDiagnostic } from '../messages.js';
import { giveBack, type Occupant } from '../originals.js';
import { blockerOf } from './add.js';
import { otherWriter } from './claims.js';
import { giveBackFolder } from './folders.js';
import { pathDiagnostic } from './messages.js';
import { realPathOf } from './names.js';
import { dueOriginals } from './observe.js';
import { roleAt } from './role.js';

/** Why a path that has left the manifests must stay, if it must. With `forget`, it stops being ours without a word. */
export type WhyKept = (builder: TargetBuilder, path: string) => Promise<Diagnostic | 'forget' | undefined>;

/**
 * Reports or removes the paths with one of the roles that have left the manifests. A rollback gives back what they
 * replaced. `listed` has the entries of all kinds, since a path may change its kind.
 */
export async function prunePaths(
  builder: TargetBuilder,
  roles: readonly string[],
  listed: DesiredPath[],
  whyKept?: WhyKept,
): Promise<void> {
  const { live, target } = builder;
  const paths = new Set(listed.map(({ path }) => path));
  const leaving = Object.keys(target.inventory.files).filter(
    (path) => !paths.has(path) && roles.includes(roleAt(target.inventory, path) ?? ''),
  );
  const due = dueOriginals(live.originals).filter(({ role }) => roles.includes(role));
  if (leaving.length + due.length === 0) return;
  // It may still be listed under another name, by way of a link.
  const realPaths = new Set([...paths].map((path) => realPathOf(live, path)));
  const returned = new Set<string>();
  for (const original of due) {
    const [real, occupant] = [realPathOf(live, original.path), occupantOf(live, original.path)];
    if (realPaths.has(real) || returned.has(real)) continue;
    const isReturned =
      original.kind === 'file' ? giveBack(builder, original, occupant) : giveBackFolder(builder, original, occupant);
    if (isReturned) returned.add(real);
  }
  for (const path of returned.size > 0 ? Object.keys(target.inventory.files) : [])
    if (returned.has(realPathOf(live, path))) delete target.inventory.files[path];

  const parents = new Set([...paths].flatMap(foldersAbove));
  // Whether a folder can go depends on what goes from it.
  for (const path of leaving.sort((first, second) => depthOf(second) - depthOf(first))) {
    const { keep = true } = target.inventory.files[path] ?? {};
    if (keep) continue;
    const isGone = realPaths.has(realPathOf(live, path)) || !live.files.has(path);
    if (isGone || (await prunePath(builder, path, parents.has(path), whyKept))) delete target.inventory.files[path];
  }
}

/** Returns whether the path is no longer ours afterwards. */
async function prunePath(
  builder: TargetBuilder,
  path: string,
  hasEntriesBelow: boolean,
  whyKept?: WhyKept,
): Promise<boolean> {
  const { live, target, diagnostics } = builder;
  const [present, written, [claim]] = [live.files.get(path), live.inventory.written[path], live.claims.get(path) ?? []];
  const isUnseen = present?.kind === 'file' && present.unreadable === true;
  // Root's apply will see what this caller cannot. In any other scope, the caller is the one who applies.
  const isIntact = isUnseen ? live.tree.layout.owner.uid === 0 : isAsWritten(present, written) !== false;
  const objection = await whyKept?.(builder, path);
  if (objection === 'forget') return true;
  const isPruned = prunes(builder, path);
  const managed = target.inventory.files[path];
  if (isPruned && managed && isInUse(builder, path)) {
    target.inventory.files[path] = { ...managed, pruned: true };
    return false;
  }
  if (claim) diagnostics.push(pathDiagnostic('left-to-other-project', { path, claim }));
  else if (!isIntact) diagnostics.push(commonDiagnostic('not-pruned', { path }));
  else if (hasEntriesBelow) diagnostics.push(pathDiagnostic('still-in-use', { path }));
  else if (objection) diagnostics.push(objection);
  else if (!isPruned) diagnostics.push(publicDiagnostic('orphan', { name: path }));
  else {
    const role = roleAt(target.inventory, path) ?? '';
    target.paths[path] = { entry: null, role, reason: commonReason('left-manifests') };
  }
  return isPruned;
}

/** A directory is in use while something in it is. */
function isInUse({ inUse, live }: TargetBuilder, path: string): boolean {
  const isFolder = live.files.get(path)?.kind === 'folder';
  return inUse.has(path) || (isFolder && [...inUse.keys()].some((other) => covers(path, other)));
}

function occupantOf(live: Live, path: string): Occupant {
  if (blockerOf(live, path)) return 'immovable';
  return path in live.inventory.files && !otherWriter(live, path) ? 'ours' : 'foreign';
}

function depthOf(path: string): number {
  return path.split('/').length;
}
