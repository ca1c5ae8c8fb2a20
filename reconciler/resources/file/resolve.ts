import { type FileEntry, isPrivate } from '../../fs/entry.js';
import type { Desired, DesiredFile } from '../../model/desired.js';
import type { TargetBuilder } from '../builder.js';
import { addPath } from '../paths/add.js';
import { ownershipOf } from '../paths/owner.js';
import { objectionToFile } from '../paths/regular-file.js';
import { FILE_ROLE } from '../paths/role.js';
import { diffFiles } from './text-diff.js';

export function addFile(builder: TargetBuilder, file: DesiredFile, desired: Desired): Promise<void> {
  const { path, content, base64, mode, secret, place } = file;
  const entry: FileEntry = { kind: 'file', content, base64, mode, ...ownershipOf(builder, desired, file) };
  // The generations of earlier releases do not say which files came as a folder.
  const isStored = place === undefined;
  const sourceFolder = file.sourceFolder ?? (isStored ? builder.live.inventory.files[path]?.sourceFolder : undefined);
  return addPath(
    builder,
    { ...file, sourceFolder },
    { entry, role: FILE_ROLE, check: file.check && { command: file.check, place } },
    objectionToFile(builder, path, entry, (present) =>
      diffFiles(present, entry, secret || isPrivate(present), desired.secrets),
    ),
  );
}
