import { type Entry, type FolderEntry, satisfies } from '../../fs/entry.js';
import { type Desired, type DesiredDirectory, pathEntriesOf } from '../../model/desired.js';
import { type Diagnostic, publicDiagnostic } from '../../model/diagnostic.js';
import type { ManagedPath } from '../../model/inventory.js';
import { prunes, type TargetBuilder } from '../builder.js';
import { addPath, isManaged } from '../paths/add.js';
import { isOurFile } from '../paths/claims.js';
import { takeFolder } from '../paths/folders.js';
import { pathDiagnostic } from '../paths/messages.js';
import { ownershipOf } from '../paths/owner.js';
import { directoryDiagnostic } from './messages.js';

export const DIRECTORY_ROLE = 'directory';
const DEFAULT_MODE = 0o755;
const MOST_NAMES = 10_000;

export function addDirectory(builder: TargetBuilder, listed: DesiredDirectory, desired: Desired): Promise<void> {
  const { live, policy } = builder;
  const [present, earlier = {}] = [live.files.get(listed.path), live.inventory.files[listed.path]?.overrides];
  const existing = present?.kind === 'folder' ? present : undefined;
  const named = { mode: listed.mode, uid: listed.owner, gid: listed.group };
  // A default must not lock a service out of the directory that it has.
  const kept = (key: keyof typeof named): number | undefined =>
    (existing && policy.rollbackTo !== undefined ? earlier[key] : undefined) ?? existing?.[key];
  const owner = ownershipOf(builder, desired, listed, existing && { uid: kept('uid'), gid: kept('gid') });
  const entry: FolderEntry = { kind: 'folder', mode: listed.mode ?? kept('mode') ?? DEFAULT_MODE, ...owner };
  const overrides: ManagedPath['overrides'] = {};
  for (const key of ['mode', 'uid', 'gid'] as const)
    if (named[key] !== undefined) overrides[key] = key in earlier ? earlier[key] : (existing?.[key] ?? null);
  return addPath(builder, { ...listed, overrides }, { entry, role: DIRECTORY_ROLE }, (other) =>
    // What is below a link has been read through it, and so says nothing of the new directory.
    other.kind === 'link' && isOurFile(live, listed.path) && !hasEntriesBelow(desired, listed.path)
      ? undefined
      : objection(builder, listed.path, entry, other),
  );
}

function hasEntriesBelow(desired: Desired, folder: string): boolean {
  return pathEntriesOf(desired).some(({ path }) => path.startsWith(`${folder}/`));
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
  if (name === path) return publicDiagnostic('uncompared', { what: [path] });
  return name === undefined ? undefined : pathDiagnostic('holds-data', { path, name: name.slice(path.length + 1) });
}

/** A path in a folder that a prune leaves there, or the folder itself if we may not list it. */
async function findRemaining(builder: TargetBuilder, folder: string, top = folder): Promise<string | undefined> {
  const { reader, live, target } = builder;
  const names = await reader.listFolder(folder, MOST_NAMES);
  if (!names) return folder;
  for (const name of names) {
    const path = `${folder}/${name}`;
    const goes = prunes(builder, top) ? target.paths[path]?.entry === null : path in live.inventory.files;
    const isOurFolder = live.inventory.folders.includes(path);
    const remaining = goes ? undefined : isOurFolder ? await findRemaining(builder, path, top) : path;
    if (remaining !== undefined) return remaining;
  }
  return undefined;
}
