import { lstatSync, renameSync, rmdirSync } from 'node:fs';
import { posix } from 'node:path';
import { besideOf, clearBackups, findBackup, linkBackup, moveToBackup } from './backups.js';
import { blame, type FileWrite, locate, type LocatedWrite, remove } from './file-write.js';
import { Folders } from './folders.js';
import { stage } from './stage.js';

const STAGED_AT_ONCE = 64;

/** Makes every new file under a hidden name and flushes it before any is renamed, so a full disk changes nothing. */
export async function writeAll(writes: FileWrite[], root?: string): Promise<void> {
  const folders = new Folders(root);
  const pending: LocatedWrite[] = [];
  try {
    for (const write of writes) pending.push(...blame(write, () => locate(folders, write)));
    const backups = new Map(pending.map((write) => [write, blame(write, () => findBackup(folders, write))]));
    const staged = pending.filter((write) => !backups.get(write));
    for (let start = 0; start < staged.length; start += STAGED_AT_ONCE)
      await stage(folders, staged.slice(start, start + STAGED_AT_ONCE));
    const unlinkable = new Set(pending.filter((write) => !blame(write, () => linkBackup(folders, write))));
    for (const write of pending) {
      blame(write, () => {
        if (unlinkable.has(write)) moveToBackup(write);
        if (lstatSync(write.final, { throwIfNoEntry: false })?.isDirectory()) remove(write.final);
        if (write.entry) renameSync(backups.get(write) ?? write.temporary, write.final);
        else remove(write.final);
      });
    }
    await folders.flush();
  } catch (error) {
    for (const { temporary } of pending) ignoreFailure(() => remove(temporary));
    throw error;
  } finally {
    folders.close();
  }
}

/** Removes the temporary files and the backups of `paths`. Never fails. */
export function sweep(paths: string[], backupFolder: string, root?: string): void {
  const folders = new Folders(root);
  ignoreFailure(() => clearBackups(folders, backupFolder));
  for (const path of paths) {
    ignoreFailure(() => {
      for (const write of locate(folders, { path, entry: null })) [write.temporary, besideOf(write)].forEach(remove);
    });
  }
  folders.close();
}

/** In the order given. Never fails. */
export function removeEmptyFolders(paths: string[], root?: string): void {
  const folders = new Folders(root);
  for (const path of paths) {
    ignoreFailure(() => {
      const parent = folders.open(posix.dirname(path), false);
      if (parent) rmdirSync(`${parent.handle}/${posix.basename(path)}`);
    });
  }
  folders.close();
}

/** Makes a folder that no other user can enter or list. */
export function makePrivateFolder(path: string, root?: string): void {
  const folders = new Folders(root);
  try {
    blame({ path, entry: { kind: 'folder' } }, () => folders.openPrivate(path));
  } finally {
    folders.close();
  }
}

export function ignoreFailure(tidyUp: () => void): void {
  try {
    tidyUp();
  } catch {
    // What is left does no harm.
  }
}
