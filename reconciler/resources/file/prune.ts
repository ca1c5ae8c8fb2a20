import { posix } from 'node:path';
import { foldersAbove } from '../../fs/paths.js';
import type { DesiredFile } from '../../model/desired.js';
import { publicDiagnostic } from '../../model/diagnostic.js';
import type { Live } from '../../model/live.js';
import { commonReason } from '../../model/reason.js';
import type { TargetBuilder } from '../builder.js';
import { fileDiagnostic } from './messages.js';
import { FILE_ROLE } from './role.js';

/** Reports or removes the files that were ours and have left the manifests. */
export function pruneFiles(builder: TargetBuilder, listed: DesiredFile[]): void {
  const { live, target, policy, diagnostics } = builder;
  const paths = new Set(listed.map(({ path }) => path));
  const byRealPath = indexByRealPath(builder, listed);
  for (const [path, { keep }] of Object.entries(live.inventory.files)) {
    if (paths.has(path) || keep) continue;
    // It may still be listed under another name, by way of a link.
    const kind = byRealPath.has(realPathOf(live, path)) ? undefined : live.files.get(path)?.kind;
    if (kind === 'file' && !policy.prune) {
      diagnostics.push(publicDiagnostic('orphan', { name: path }));
      continue;
    }
    // We write regular files only, so anything else there is someone else's.
    if (kind === 'file') target.paths[path] = { entry: null, role: FILE_ROLE, reason: commonReason('left-manifests') };
    delete target.inventory.files[path];
  }
}

/** Two entries for one file would undo each other at every apply, and are refused. */
function indexByRealPath({ live, diagnostics }: TargetBuilder, listed: DesiredFile[]): Map<string, string> {
  const index = new Map<string, string>();
  for (const { path, place } of listed) {
    const real = realPathOf(live, path);
    const other = index.get(real);
    if (other) diagnostics.push(fileDiagnostic('same-file-twice', { path, other }, { place }));
    index.set(real, path);
  }
  return index;
}

function realPathOf({ files }: Live, path: string): string {
  for (const folder of foldersAbove(path)) {
    const entry = files.get(folder);
    if (entry?.kind === 'link') return posix.join(entry.target, path.slice(folder.length));
  }
  return path;
}
