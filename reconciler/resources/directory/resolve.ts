import { type Entry, type FolderEntry, satisfies } from '../../fs/entry.js';
import type { Desired, DesiredDirectory } from '../../model/desired.js';
import type { Diagnostic } from '../../model/diagnostic.js';
import type { TargetBuilder } from '../builder.js';
import { addPath, isManaged } from '../paths/add.js';
import { takeFolder } from '../paths/folders.js';
import { pathDiagnostic } from '../paths/messages.js';
import { ownershipOf } from '../paths/owner.js';
import { directoryDiagnostic } from './messages.js';

export const DIRECTORY_ROLE = 'directory';
const DEFAULT_MODE = 0o755;
const MOST_NAMES = 10_000;

export function addDirectory(builder: TargetBuilder, listed: DesiredDirectory, desired: Desired): Promise<void> {
  const present = builder.live.files.get(listed.path);
  // A default must not lock a service out of the directory that it has.
  const existing = present?.kind === 'folder' ? present : undefined;
  const mode = listed.mode ?? existing?.mode ?? DEFAULT_MODE;
  const entry: FolderEntry = { kind: 'folder', mode, ...ownershipOf(builder, desired, listed, existing) };
  return addPath(builder, listed, { entry, role: DIRECTORY_ROLE }, (other) =>
    objection(builder, listed.path, entry, other),
  );
}

function objection(builder: TargetBuilder, path: string, entry: FolderEntry, present: Entry): Diagnostic | undefined {
  const { live, policy } = builder;
  const isOurs = isManaged(live, path);
  if (present.kind === 'link' && !isOurs) return directoryDiagnostic('is-a-link', { path, target: present.target });
  if (present.kind !== 'folder' || present.archive) return directoryDiagnostic('not-a-directory', { path, isOurs });
  const [claim] = live.claims.get(path) ?? [];
  if (claim && !satisfies(present, entry) && !policy.adopt) return pathDiagnostic('foreign-file', { path, claim });
  return void takeFolder(builder, { path, role: DIRECTORY_ROLE }, present);
}

/** A directory goes only if we made it, and if nothing is left in it. */
export async function whyKept(builder: TargetBuilder, path: string): Promise<Diagnostic | undefined> {
  const wasTaken = builder.live.state.originals.some(
    (original) => original.kind === 'folder' && original.path === path && original.role === DIRECTORY_ROLE,
  );
  if (wasTaken) return directoryDiagnostic('was-there-before', { path });
  const name = await findRemaining(builder, path);
  return name === undefined ? undefined : pathDiagnostic('holds-data', { path, name: name.slice(path.length + 1) });
}

/** A path in a folder that a prune leaves there. */
async function findRemaining(builder: TargetBuilder, folder: string): Promise<string | undefined> {
  const { reader, live, target, policy } = builder;
  for (const name of (await reader.listFolder(folder, MOST_NAMES)) ?? ['what only its owner can see']) {
    const path = `${folder}/${name}`;
    const goes = policy.prune ? target.paths[path]?.entry === null : path in live.inventory.files;
    const isOurFolder = live.inventory.folders.includes(path);
    const remaining = goes ? undefined : isOurFolder ? await findRemaining(builder, path) : path;
    if (remaining !== undefined) return remaining;
  }
  return undefined;
}
