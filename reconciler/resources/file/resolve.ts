import { type FileEntry, hasContentOf, isHidden, isPrivate } from '../../fs/entry.js';
import { foldersAbove } from '../../fs/paths.js';
import type { Desired, DesiredFile } from '../../model/desired.js';
import type { Diagnostic } from '../../model/diagnostic.js';
import { originalFiles } from '../../model/original.js';
import { selectEntries, type TargetBuilder } from '../builder.js';
import type { Check } from '../kind.js';
import { mayAdopt } from '../originals.js';
import { isOurFile, otherWriter } from './claims.js';
import { checkEnvironmentFiles } from './environment.js';
import { fileDiagnostic } from './messages.js';
import { withOtherNames } from './names.js';
import { blockerOf, pruneFiles } from './prune.js';
import { FILE_ROLE } from './role.js';
import { diffFiles } from './text-diff.js';

export function resolveFiles(builder: TargetBuilder, desired: Desired): Check {
  const paths = [...desired.files, ...originalFiles(builder.live.originals.due)].map(({ path }) => path);
  builder.live = withOtherNames(builder.live, paths);
  for (const file of selectEntries(builder, desired.files)) addFile(builder, file, desired.secrets);
  if (!builder.policy.only) pruneFiles(builder, desired.files);
  return (context) => Promise.resolve(checkEnvironmentFiles(context, desired.files));
}

function addFile(builder: TargetBuilder, file: DesiredFile, secrets: string[]): void {
  const { live, target, diagnostics } = builder;
  const { path, content, base64, mode, secret, keep, place } = file;
  const idOf = (kind: string, name: string | undefined, fallback: number): number => {
    if (name === undefined) return fallback;
    const id = live.accounts.get(`${kind}:${name}`);
    if (id === undefined) diagnostics.push(fileDiagnostic('no-such-account', { kind, name, path }, { place }));
    return id ?? fallback;
  };
  const { owner } = live.tree.layout;
  const [uid, gid] = [idOf('user', file.owner, owner.uid), idOf('group', file.group, owner.gid)];
  const entry: FileEntry = { kind: 'file', content, base64, mode, uid, gid };
  const obstacle = checkPath(builder, file, entry, secrets);
  if (obstacle) diagnostics.push({ ...obstacle, place });
  for (const claim of live.claims.get(path) ?? [])
    diagnostics.push(fileDiagnostic('listed-by-other-project', { path, claim }, { place }));

  // Inside a folder that we may not enter, not even the mode can be seen. It is taken to be right only in root's
  // scopes, where the apply will see it.
  const present = live.files.get(path);
  if (present?.kind === 'file' && isHidden(present) && owner.uid === 0)
    live.files.set(path, { ...present, mode, uid, gid });
  target.paths[path] = { entry, role: FILE_ROLE, check: file.check && { command: file.check, place } };
  target.inventory.files[path] = { secret, keep };
}

/** What speaks against putting `entry` at the file's path, if anything does. */
function checkPath(
  builder: TargetBuilder,
  { path, secret }: DesiredFile,
  entry: FileEntry,
  secrets: string[],
): Diagnostic | undefined {
  const { live } = builder;
  const { files, inventory, tree } = live;
  const [present, folders] = [files.get(path), foldersAbove(path)];
  const isOurs = (other: string): boolean => other in inventory.files || inventory.folders.includes(other);
  if (folders.some((folder) => tree.layout.searchPath.includes(folder)))
    return fileDiagnostic('in-unit-folder', { path });
  const blocker = blockerOf(live, path);
  if (blocker) return fileDiagnostic('not-a-folder', { path, blocker, isOurs: isOurs(blocker) });
  if (!present) return undefined;
  if (present.kind !== 'file' && present.kind !== 'link')
    return fileDiagnostic('not-a-file', { path, isOurs: isOurs(path) });
  if (isOurFile(live, path)) return undefined;
  if (!hasContentOf(present, entry) && !mayAdopt(builder, path)) {
    const detail = diffFiles(present, entry, secret || isPrivate(present), secrets);
    return fileDiagnostic('foreign-file', { path, claim: otherWriter(live, path) }, { detail });
  }
  const opensUp = isPrivate(present) && !isPrivate(entry) && !isHidden(present);
  return opensUp ? fileDiagnostic('becomes-readable', { path }) : undefined;
}
