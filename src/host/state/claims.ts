import { existsSync } from 'node:fs';
import { append, type Claim, claimedInventory, emptyState } from '../../../reconciler/index.js';
import { onDisk, realNameOf } from '../files/root.js';
import type { ScopeContext } from '../scope-context.js';
import { stateFolder, storedProjects } from './paths.js';
import { FileStore } from './store.js';

/** For each path, the other projects that have it among their files: in root's scopes, and in this one. */
export async function readClaims(context: ScopeContext, paths: string[]): Promise<Map<string, Claim[]>> {
  // Two projects may spell one file differently, by way of a link to its folder.
  const realPath = (path: string): string => realNameOf(context.root, path);
  const byRealPath = new Map<string, Claim[]>();
  for (const other of otherProjects(context)) {
    // Another project's state must not stop this one, even if a newer sysinit wrote it.
    const { state } = await new FileStore(other).read().catch(() => ({ state: emptyState() }));
    const { files, written } = claimedInventory(state);
    for (const path of Object.keys(files))
      append(byRealPath, realPath(path), { project: other.project, scope: other.scope, written: written[path] });
  }
  const claimed = byRealPath.size > 0 ? paths.filter((path) => byRealPath.has(realPath(path))) : [];
  return new Map(claimed.map((path) => [path, byRealPath.get(realPath(path)) ?? []]));
}

function otherProjects(context: ScopeContext): ScopeContext[] {
  const ofRoot = (['system', 'global'] as const).map((scope) => ({ scope, project: '', root: context.root }));
  const isClosed = (scope: ScopeContext): boolean => !existsSync(onDisk(scope.root, stateFolder(scope)));
  return [...ofRoot.filter((scope) => !isClosed(scope)), ...(context.account ? [context] : [])]
    .flatMap((scope) => storedProjects(scope).map((project) => ({ ...scope, project })))
    .filter((other) => stateFolder(other) !== stateFolder(context));
}
