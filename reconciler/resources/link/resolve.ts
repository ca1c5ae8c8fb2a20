import { type Entry, isSameContent, type LinkEntry } from '../../fs/entry.js';
import { ORIGINALS_FOLDER } from '../../model/copy.js';
import type { DesiredLink } from '../../model/desired.js';
import { type Diagnostic, publicDiagnostic } from '../../model/diagnostic.js';
import type { Reason } from '../../model/reason.js';
import type { TargetBuilder } from '../builder.js';
import { mayAdopt } from '../originals.js';
import { addPath, isManaged, isUndoneArchive } from '../paths/add.js';
import { isOurFile, otherWriter } from '../paths/claims.js';
import { takeFolder } from '../paths/folders.js';
import { pathDiagnostic } from '../paths/messages.js';
import { linkDiagnostic, linkReason } from './messages.js';

export const [LINK_ROLE, ABSENT_ROLE] = ['symlink', 'absent'];

export function addLink(builder: TargetBuilder, listed: DesiredLink): Promise<void> {
  const { path, link } = listed;
  const wanted =
    link === null
      ? { entry: null, role: ABSENT_ROLE, reason: whyRemoved(builder, path) }
      : { entry: { kind: 'link', target: link } as const, role: LINK_ROLE };
  return addPath(builder, listed, wanted, (present) => objection(builder, path, wanted, present));
}

function whyRemoved({ live }: TargetBuilder, path: string): Reason {
  return isOurFile(live, path) || live.files.get(path)?.kind === 'folder'
    ? linkReason('to-be-absent')
    : linkReason('absent-and-kept', { folder: `${live.tree.layout.stateDir}/${ORIGINALS_FOLDER}` });
}

async function objection(
  builder: TargetBuilder,
  path: string,
  { entry, role }: { entry: LinkEntry | null; role: string },
  present: Entry,
): Promise<Diagnostic | undefined> {
  const { live, reader } = builder;
  if (present.kind === 'special') return linkDiagnostic('special', { path });
  if (isUndoneArchive(builder, present)) return undefined;
  if (present.kind === 'folder') {
    const names = await reader.listFolder(path, 1);
    if (!names) return publicDiagnostic('uncompared', { what: [path] });
    if (names.length > 0) return linkDiagnostic('not-empty', { path, isOurs: isManaged(live, path) });
    return void takeFolder(builder, { path, role }, present);
  }
  const claim = otherWriter(live, path);
  // `absent` is itself the word that the host's file is to go.
  if (isOurFile(live, path) || isSameContent(present, entry) || (!entry && !claim) || mayAdopt(builder, path))
    return undefined;
  const detail = [present.kind === 'link' ? `it is a link to ${present.target}` : 'it is a regular file'];
  return pathDiagnostic('foreign-file', { path, claim }, { detail });
}
