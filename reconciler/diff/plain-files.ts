import { posix } from 'node:path';
import type { DesiredFile } from '../desired.js';
import { type Entry, type FileEntry, isPrivate, sameContent } from '../entry.js';
import { foldersAbove, type Live } from '../observe.js';
import type { Draft } from './draft.js';
import type { Goal } from './goal.js';
import { LEFT } from './prune.js';
import { diffFiles } from './text-diff.js';

/** The ids of the owners and groups that the files name, by `user:NAME` or `group:NAME`. */
export type Accounts = ReadonlyMap<string, number | undefined>;

// A goal's folders as a set, since a first plan asks for each file.
const claimed = new WeakMap<Goal, Set<string>>();

/** Puts one entry of `files:` into the goal. */
export function wantFile(draft: Draft, file: DesiredFile, accounts: Accounts, secrets: string[]): void {
  const { live, goal } = draft;
  const { path, content, base64, mode, secret, keep } = file;
  const refuse = (message: string, hint: string, detail?: string[]): void => {
    draft.diagnostics.push({ severity: 'error', message, hint, detail, place: file.place });
  };
  const idOf = (kind: string, name: string | undefined, fallback: number): number => {
    const id = name === undefined ? fallback : accounts.get(`${kind}:${name}`);
    if (id === undefined) refuse(`the ${kind} "${name}" of ${path} does not exist on this host`, 'create it first');
    return id ?? fallback;
  };
  const { owner, searchPath } = live.tree.layout;
  const [uid, gid] = [idOf('user', file.owner, owner.uid), idOf('group', file.group, owner.gid)];
  const entry: FileEntry = { kind: 'file', content, base64, mode, uid, gid };
  const present = live.files.get(path);
  const folders = foldersAbove(path);
  const blocker = folders.find((folder) => ['file', 'special'].includes(live.files.get(folder)?.kind ?? ''));
  const isOurs = path in live.owned.files;
  const isEqual = present?.kind === 'file' && (present.unreadable || sameContent(present, entry));
  if (folders.some((folder) => searchPath.includes(folder))) {
    refuse(`${path} is in a folder of unit files`, 'put it under "units", as a unit or a drop-in');
  } else if (blocker) {
    refuse(`${path} cannot be made: ${blocker} is not a folder`, howToClear(live, blocker));
  } else if (present && present.kind !== 'file' && present.kind !== 'link') {
    refuse(`${path} is not a regular file`, howToClear(live, path));
  } else if (present && !isEqual && !isOurs && !draft.policy.adopt) {
    const detail = diffFiles(present, entry, secret || isPrivate(present), secrets);
    refuse(`${path} was not written by this project, and differs`, 'pass --adopt to replace it', detail);
  } else if (!isOurs && isPrivate(present) && !isPrivate(entry) && !isHidden(present)) {
    const message = `other users cannot read ${path} now, and its new mode lets them`;
    draft.diagnostics.push({
      severity: 'warning',
      message,
      hint: 'to keep it closed, set its mode',
      place: file.place,
    });
  }
  // Behind a closed folder not even the mode can be seen. Root will see it; a user's own apply never would.
  if (present?.kind === 'file' && isHidden(present) && owner.uid === 0)
    live.files.set(path, { ...present, mode, uid, gid });
  goal.paths[path] = { entry, role: 'file' };
  goal.owned.files[path] = { secret, keep };
  claimFolders(
    goal,
    folders.filter((folder) => !live.files.has(folder)),
  );
}

/** Reports or removes the files that were ours and have left the manifests. */
export function pruneFiles(draft: Draft, listed: DesiredFile[]): void {
  const { live, goal, policy, diagnostics } = draft;
  const paths = new Set(listed.map(({ path }) => path));
  const byRealPath = indexByRealPath(draft, listed);
  for (const [path, { keep }] of Object.entries(live.owned.files)) {
    if (paths.has(path) || keep) continue;
    // It may still be listed under another name, by way of a link.
    const kind = byRealPath.has(realPathOf(live, path)) ? undefined : live.files.get(path)?.kind;
    if (kind === 'file' && !policy.prune) {
      const message = `${path} is no longer in the manifests`;
      diagnostics.push({ severity: 'note', code: 'orphan', message, hint: 'pass --prune to remove it' });
      continue;
    }
    // We write regular files only, so anything else there is someone else's.
    if (kind === 'file') goal.paths[path] = { entry: null, role: 'file', reason: LEFT };
    delete goal.owned.files[path];
  }
}

function claimFolders(goal: Goal, folders: string[]): void {
  const known = claimed.get(goal) ?? new Set(goal.folders);
  claimed.set(goal, known);
  goal.folders.push(...folders.filter((folder) => !known.has(folder)));
  for (const folder of folders) known.add(folder);
}

/** Two entries for one file would undo each other at every apply, and are refused. */
function indexByRealPath({ live, diagnostics }: Draft, listed: DesiredFile[]): Map<string, string> {
  const index = new Map<string, string>();
  for (const { path, place } of listed) {
    const real = realPathOf(live, path);
    const twin = index.get(real);
    const hint = 'a link leads from one to the other: keep one entry';
    if (twin) diagnostics.push({ severity: 'error', message: `${path} and ${twin} are one file`, hint, place });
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

function isHidden(entry: Entry | undefined): boolean {
  return entry?.kind === 'file' && entry.unreadable === true && entry.uid === undefined;
}

/** One apply cannot turn a file into a folder or back, since it makes every new file before it removes any. */
function howToClear({ owned }: Live, path: string): string {
  return path in owned.files || owned.folders.includes(path)
    ? 'this project made it: apply once with --prune and without this entry, or move it away'
    : 'move it away';
}
