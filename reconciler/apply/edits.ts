import { isSameContent } from '../fs/entry.js';
import { type Copy, copyPath, EDITS_FOLDER } from '../model/copy.js';
import type { Diagnostic } from '../model/diagnostic.js';
import { entryAt } from '../model/live.js';
import type { Write } from '../model/step.js';
import type { Attempt } from './attempt.js';
import { applyDiagnostic } from './messages.js';

/** Keeps a copy of what is at each path now, before it is overwritten or removed. Returns where the copies are. */
export async function keepEdits({ host, plan }: Attempt, paths: string[]): Promise<Copy[]> {
  if (paths.length === 0) return [];
  const { live, target } = plan.context;
  const time = host.clock.now();
  const copies = paths.map((path) => ({ path, copy: copyPath(live.tree.layout, EDITS_FOLDER, time, path) }));
  try {
    return await host.writer.keepEdits(copies);
  } catch (error) {
    // A full disk must not stop a rollback.
    if (!target.isRollback) throw error;
    return host.writer.setAside(paths);
  }
}

/** The paths that have changed since the plan was made. A service may write its configuration as it stops, say. */
export async function findLateEdits({ host, plan }: Attempt, writes: Write[]): Promise<string[]> {
  const folders = writes.flatMap(({ path, entry }) => (entry?.kind === 'folder' ? path : []));
  const present = folders.length > 0 ? [...(await host.reader.readPaths(folders))] : [];
  const links = present.flatMap(([path, { kind }]) => (kind === 'link' ? path : []));
  // What lies behind a link that a folder is about to replace is not overwritten.
  const paths = writes.map(({ path }) => path).filter((path) => !links.some((link) => path.startsWith(`${link}/`)));
  const changed = [...(await host.reader.readPaths(paths))].filter(([path, entry]) => {
    const planned = entryAt(plan.context.live, path);
    // A link that `systemctl enable` has just replaced is no edit.
    const isPlanned = isSameContent(entry, planned) || (entry.kind === 'link' && planned?.kind === 'link');
    return (entry.kind === 'file' || entry.kind === 'link') && !isPlanned;
  });
  return changed.map(([path]) => path);
}

export function editNotes(copies: Copy[]): Diagnostic[] {
  return copies.map((copy) => applyDiagnostic('edited-meanwhile', copy));
}
