import type { Entry, FileEntry, FolderEntry } from '../fs/entry.js';
import type { Copy } from './copy.js';

/** What the host had before the project took it over. A rollback past the takeover gives it back. */
export type Original = (OriginalFile | UncopiedOriginal) & {
  /** The last generation before the takeover; 0 if there was none. */
  after: number;
  /** It is `pending` while the apply that takes it over is unfinished, and `returned` once the host has it again. */
  status: 'pending' | 'held' | 'returned';
};

/** Those that the state holds by itself. */
export type UncopiedOriginal = OriginalFolder | OriginalLinks | OriginalRunState;

/** A folder that got another mode or owner, was removed while it was empty, or was moved aside. */
export interface OriginalFolder {
  kind: 'folder';
  path: string;
  role: string;
  stat: Pick<FolderEntry, 'mode' | 'uid' | 'gid' | 'inode'>;
  /** Where it has been moved, with all that is in it. */
  aside?: string;
}

/** A file or a link. Its content is in the copy alone, so that whoever deletes the copy has deleted it. */
export interface OriginalFile extends Copy {
  kind: 'file';
  /** As in the path's target. */
  role: string;
  unit?: string;
  stat: Partial<Pick<FileEntry, 'mode' | 'uid' | 'gid' | 'changedAt'>>;
  /** A folder above it kept other users out. */
  wasShielded?: boolean;
}

/** The links that enabled a unit, by path, each with its target. */
export interface OriginalLinks {
  kind: 'links';
  unit: string;
  links: Record<string, string>;
}

/** For a template, `running` is false, and stands for each instance that has no record of its own. */
export interface OriginalRunState {
  kind: 'run-state';
  unit: string;
  running: boolean;
}

/** The originals that a rollback works with. For any other apply these are empty. */
export interface RollbackOriginals {
  /** For each path, and each unit's links and run state, the first that was taken over after the wanted generation. */
  due: Original[];
  /** What the copies hold, by the path of each copy. One that a person has deleted is missing. */
  copies: ReadonlyMap<string, Entry>;
}

/** What an original is of. Each takeover of the same thing has the same subject. */
export function subjectOf(
  original:
    Pick<OriginalFile | OriginalFolder, 'kind' | 'path'> | Pick<OriginalLinks | OriginalRunState, 'kind' | 'unit'>,
): string {
  return 'path' in original ? `file ${original.path}` : `${original.kind} ${original.unit}`;
}

export function originalFiles(originals: readonly Original[]): Extract<Original, OriginalFile>[] {
  return originals.filter((original) => original.kind === 'file');
}
