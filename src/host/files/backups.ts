import { linkSync, lstatSync, readdirSync, renameSync } from 'node:fs';
import { posix } from 'node:path';
import { type Copy, digestOf, satisfies } from '../../../reconciler/index.js';
import { blame, locate, type LocatedWrite, remove, TEMPORARY_SUFFIX } from './file-write.js';
import { Folders } from './folders.js';
import { readEntry } from './read.js';

// A backup is a hard link to the file that a write replaces or removes. Renaming it back restores that very file, with
// all its attributes, and takes no free space.

/** Returns false if the file needs a backup, and cannot be linked. */
export function linkBackup(folders: Folders, write: LocatedWrite): boolean {
  const stats = write.backup?.use === 'save' ? lstatSync(write.final, { throwIfNoEntry: false }) : undefined;
  if (!stats || stats.isDirectory()) return true;
  const places = placesOf(folders, write);
  // The oldest counts, as in the pending transaction.
  if (places.some((place) => lstatSync(place, { throwIfNoEntry: false }))) return true;
  return places.some((place) => tryToLink(write.final, place));
}

/** For a file system without hard links, and for another user's file. The path is missing until the next rename. */
export function moveToBackup(write: LocatedWrite): void {
  renameSync(write.final, besideOf(write));
}

/** The backup to put back, if one is what the write wants. Where there is none, the file itself may be. */
export function findBackup(folders: Folders, write: LocatedWrite): string | undefined {
  if (write.backup?.use !== 'restore' || !write.entry) return undefined;
  return [...placesOf(folders, write), write.final].find((place) => satisfies(readEntry(place), write.entry));
}

export function clearBackups(folders: Folders, path: string): void {
  const folder = folders.open(path, false);
  for (const name of folder ? readdirSync(folder.handle) : []) remove(`${folder?.handle}/${name}`);
}

/** Gives each file a second, hidden name in its own folder, which nothing removes. */
export function setAside(paths: string[], root?: string): Copy[] {
  const folders = new Folders(root);
  try {
    return paths.flatMap((path) =>
      locate(folders, { path, entry: null }).map((write) => {
        const aside = hiddenName(write, `edit-${Date.now()}`);
        blame(write, () => tryToLink(write.final, aside) || renameSync(write.final, aside));
        return { path, copy: posix.join(posix.dirname(path), posix.basename(aside)) };
      }),
    );
  } finally {
    folders.close();
  }
}

export function besideOf(write: LocatedWrite): string {
  return hiddenName(write, 'old');
}

export function tryToLink(existing: string, path: string): boolean {
  try {
    linkSync(existing, path);
    return true;
  } catch {
    return false;
  }
}

/** The state's folder comes first, since a service may read every file beside its own. A link cannot cross mounts. */
function placesOf(folders: Folders, write: LocatedWrite): string[] {
  const { path, backup } = write;
  const folder =
    backup && (backup.use === 'save' ? folders.openPrivate(backup.folder) : folders.open(backup.folder, false));
  return [...(folder ? [`${folder.handle}/${digestOf(path)}`] : []), besideOf(write)];
}

export function hiddenName({ temporary }: LocatedWrite, word: string): string {
  return `${temporary.slice(0, -TEMPORARY_SUFFIX.length)}.${word}${TEMPORARY_SUFFIX}`;
}
