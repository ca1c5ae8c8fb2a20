import { archiveId, type Entry, type FolderEntry } from '../../fs/entry.js';
import { asidePath, covers } from '../../fs/paths.js';
import type { Desired, DesiredArchive } from '../../model/desired.js';
import { type Diagnostic, publicDiagnostic } from '../../model/diagnostic.js';
import type { PathTarget } from '../../model/target.js';
import type { ArchiveDrift } from '../../ports.js';
import type { TargetBuilder } from '../builder.js';
import { mayAdopt } from '../originals.js';
import { addPath } from '../paths/add.js';
import { isOurFile, otherWriter } from '../paths/claims.js';
import { takeFolder } from '../paths/folders.js';
import { pathDiagnostic } from '../paths/messages.js';
import { ownershipOf } from '../paths/owner.js';
import { fetchCall, hasNewUrl } from '../paths/steps.js';
import { isShielded } from '../written.js';
import { archiveDiagnostic, archiveReason } from './messages.js';
import { ARCHIVE_ROLE, MEMBER_ROLE } from './roles.js';

const SHARED_FOLDER =
  /^(\/[^/]+|\/usr\/[^/]+|\/usr\/local\/(s?bin|lib|share|etc|include)|\/var\/(lib|log|cache|spool|tmp))$/;

type ArchiveTarget = PathTarget & { entry: FolderEntry };

export function addArchive(builder: TargetBuilder, listed: DesiredArchive, desired: Desired): Promise<void> {
  const { path, sha256, strip, mode, download, content, place } = listed;
  const archive = { sha256, strip };
  const isPrivate = !(mode & 0o001) || isShielded(builder, path);
  const fetch = download && fetchCall(download, listed, desired);
  const wanted: ArchiveTarget = {
    entry: { kind: 'folder', mode, archive, ...ownershipOf(builder, desired, listed) },
    role: ARCHIVE_ROLE,
    sources: [...(fetch ? [fetch] : []), { kind: 'unpack', path, archive, content, isPrivate, place }],
  };
  // What a prune has left joins the new folder, and a rollback leaves it there again.
  const present = builder.live.files.get(path);
  if (present?.kind === 'folder' && present.isRemnant) builder.live.files.delete(path);
  return addPath(builder, { ...listed, url: fetch?.shown }, wanted, (other) => objection(builder, path, wanted, other));
}

async function objection(
  builder: TargetBuilder,
  path: string,
  wanted: ArchiveTarget,
  present: Entry,
): Promise<Diagnostic | undefined> {
  const { reader, live, policy } = builder;
  if (present.kind === 'special') return pathDiagnostic('not-a-file', { path, isOurs: false });
  if (present.kind !== 'folder')
    return isOurFile(live, path) || mayAdopt(builder, path)
      ? undefined
      : pathDiagnostic('foreign-file', { path, claim: otherWriter(live, path) });
  if (!present.archive) return takeOver(builder, path, wanted, present);
  const drift = await reader.compareArchive(path);
  const isSame = archiveId(present) === archiveId(wanted.entry);
  if (isSame) return repair(builder, path, wanted, present, drift);
  if (!drift) return publicDiagnostic('uncompared', { what: [path] });
  const mayMove = drift.added.length === 0 || policy.adopt || policy.rollbackTo !== undefined;
  return mayMove
    ? editNote(path, drift)
    : archiveDiagnostic('holds-other-files', { path, names: namesIn(path, drift.added) });
}

/** A folder that we did not unpack makes way only if it is empty, or with `--adopt`. */
async function takeOver(
  builder: TargetBuilder,
  path: string,
  wanted: ArchiveTarget,
  present: FolderEntry,
): Promise<Diagnostic | undefined> {
  const { reader, live, policy } = builder;
  const { searchPath, stateDir } = live.tree.layout;
  const names = await reader.listFolder(path, 1);
  if (!names) return publicDiagnostic('uncompared', { what: [path] });
  if (names.length === 0) return void takeFolder(builder, { path, role: ARCHIVE_ROLE }, present);
  if (SHARED_FOLDER.test(path) || [...searchPath, stateDir].some((folder) => covers(path, folder)))
    return archiveDiagnostic('shared-folder', { path });
  const other = Object.keys(live.inventory.files).find((own) => own.startsWith(`${path}/`) && live.files.has(own));
  if (other) return archiveDiagnostic('holds-entries', { path, other });
  if (!policy.adopt) return archiveDiagnostic('foreign-folder', { path });
  const aside = asidePath(path, present.inode ?? '');
  Object.assign(wanted, { movesAside: true, reason: archiveReason('moved-aside', { aside }) });
  return void takeFolder(builder, { path, role: ARCHIVE_ROLE, aside }, present);
}

/** Members are put back one by one. A new folder would take away what the service has added, and its working directory. */
async function repair(
  { reader, live, target }: TargetBuilder,
  path: string,
  wanted: ArchiveTarget,
  present: FolderEntry,
  drift: ArchiveDrift | undefined,
): Promise<Diagnostic | undefined> {
  const changed = [...(drift?.changed ?? [])];
  const members = changed.flatMap(([member, { entry }]) => (entry.kind === 'file' ? member : []));
  wanted.sources =
    members.length > 0
      ? wanted.sources?.map((call) => ({ ...call, ...(call.kind === 'unpack' && { members }) }))
      : wanted.sources?.filter((call) => hasNewUrl(live, path, call));
  if (!drift) return publicDiagnostic('uncompared', { what: [path] });
  if (changed.length === 0 && !drift.hasOtherAccess) return undefined;

  live.files.set(path, { ...present, isAltered: true });
  if (changed.length > 0)
    wanted.reason = archiveReason('members-differ', { names: namesIn(path, [...drift.changed.keys()]) });
  const { uid, gid, newOwner } = wanted.entry;
  for (const [member, { entry }] of changed)
    target.paths[member] = { entry: { ...entry, ...{ uid, gid, newOwner } }, role: MEMBER_ROLE };
  for (const [member, entry] of await reader.readPaths(editedIn(drift))) {
    if (entry.kind !== 'file' && entry.kind !== 'link')
      return pathDiagnostic('not-a-file', { path: member, isOurs: false });
    live.files.set(member, entry);
  }
  return editNote(path, drift);
}

/** A note for each pruned folder that holds something which did not come from its archive. */
export async function noteRemnants({ reader, target, diagnostics }: TargetBuilder): Promise<void> {
  for (const [path, { entry, role }] of Object.entries(target.paths)) {
    const drift = role === ARCHIVE_ROLE && !entry ? await reader.compareArchive(path) : undefined;
    const names = drift ? namesIn(path, [...drift.added, ...editedIn(drift)]) : [];
    if (names.length > 0) diagnostics.push(archiveDiagnostic('leaves-remnant', { path, names }));
  }
}

function editNote(path: string, drift: ArchiveDrift): Diagnostic | undefined {
  const names = namesIn(path, editedIn(drift));
  return names.length > 0 ? archiveDiagnostic('members-edited', { path, names }) : undefined;
}

function editedIn({ changed }: ArchiveDrift): string[] {
  return [...changed].flatMap(([member, { isMissing }]) => (isMissing ? [] : member));
}

function namesIn(folder: string, paths: string[]): string[] {
  return paths.map((path) => path.slice(folder.length + 1));
}
