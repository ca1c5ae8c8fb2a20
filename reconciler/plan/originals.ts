import { posix } from 'node:path';
import { type LinkEntry, textOf } from '../fs/entry.js';
import { defineDiagnostics, type Diagnostic } from '../model/diagnostic.js';
import type { Inventory } from '../model/inventory.js';
import { entryAt } from '../model/live.js';
import { originalFiles, type RollbackOriginals, subjectOf } from '../model/original.js';
import type { PlanContext } from '../model/plan.js';
import type { Params } from '../model/reason.js';
import type { State } from '../model/state.js';
import type { HostReader } from '../ports.js';
import { distinct } from '../util/collections.js';

const MOST_HOPS = 8;

const originalDiagnostic = defineDiagnostics({
  'original-kept': ({ path, copy }: Params<'path' | 'copy'>) => ['note', `the original of ${path} is kept as ${copy}`],
  'no-originals': ({ generation }: { generation: number }) => [
    'warning',
    `generations up to ${generation} kept no originals, so whatever they took over is removed, and not given back`,
  ],
});

/** Finds what was taken over after a generation, and reads the copies. */
export async function readOriginals(
  reader: HostReader,
  { originals }: State,
  generation: number | undefined,
): Promise<RollbackOriginals> {
  if (generation === undefined) return { due: [], copies: new Map() };
  const later = originals.filter(({ after, status }) => after >= generation && status !== 'returned');
  const files = originalFiles(originals);
  const copies = await reader.readPaths(files.map(({ copy }) => copy));
  for (const { path, copy, unit } of files) {
    const entry = copies.get(copy);
    if (unit !== undefined && entry?.kind === 'link')
      copies.set(copy, { ...entry, content: await textBehind(reader, path, entry) });
  }
  // Of the originals with one subject, `distinct` keeps the last.
  return { due: distinct(later.toReversed(), subjectOf).reverse(), copies };
}

/** A warning for a rollback that prunes what an earlier release may have taken over. */
export function warnOfMissingOriginals({ live, policy, writes }: PlanContext): Diagnostic[] {
  const { noOriginalsUntil: generation = 0 } = live.state;
  const isPast = (policy.rollbackTo ?? Infinity) < generation;
  const removes = writes.some(([path, { entry }]) => !entry && entryAt(live, path)?.kind === 'file');
  return isPast && removes ? [originalDiagnostic('no-originals', { generation })] : [];
}

/** For each file that stops being ours and is not given back, a note that says where its original is. */
export async function noteKeptOriginals(reader: HostReader, { live, target }: PlanContext): Promise<Diagnostic[]> {
  const isManaged = ({ files, unitFiles }: Inventory, path: string): boolean => path in files || path in unitFiles;
  const leaving = originalFiles(live.state.originals).filter(
    (original) =>
      original.status !== 'returned' &&
      isManaged(live.inventory, original.path) &&
      !isManaged(target.inventory, original.path) &&
      !live.originals.due.some((due) => subjectOf(due) === subjectOf(original)),
  );
  if (leaving.length === 0) return [];
  const copies = await reader.readPaths(leaving.map(({ copy }) => copy));
  return leaving
    .filter(({ copy }) => copies.has(copy))
    .map(({ path, copy, unit }) => originalDiagnostic('original-kept', { path, copy }, { unit }));
}

/** The text of the unit file that a link would lead to, if it were at `path`. */
async function textBehind(reader: HostReader, path: string, link: LinkEntry, hops = 0): Promise<string | undefined> {
  const next = posix.resolve(posix.dirname(path), link.target);
  const entry = (await reader.readPaths([next])).get(next);
  if (entry?.kind === 'link' && hops < MOST_HOPS) return textBehind(reader, next, entry, hops + 1);
  return entry?.kind === 'file' ? textOf(entry) : undefined;
}
