import { entryDigest, isPrivate } from '../fs/entry.js';
import { foldersAbove } from '../fs/paths.js';
import { entryAt, isInClosedFolder } from '../model/live.js';
import { PRIVATE } from '../util/digest.js';
import type { TargetBuilder } from './builder.js';
import { commonDiagnostic } from './messages.js';

const GROUP_BITS = 0o070;

/** Once all kinds have resolved: notes what each path of ours will hold, so that a later edit can be told from it. */
export function trackWritten(builder: TargetBuilder): void {
  const { target } = builder;
  const { files, unitFiles, written } = target.inventory;
  for (const [path, { entry }] of Object.entries(target.paths)) {
    if (!entry && path in files) delete written[path];
    if (!entry || (entry.kind !== 'file' && !(path in files))) continue;
    const isHidden = isPrivate(entry) || files[path]?.secret || (path in files && isShielded(builder, path));
    const digest = (isHidden && entry.kind === 'file' ? PRIVATE : '') + entryDigest(entry);
    written[path] = { digests: [digest], mode: ('mode' in entry ? entry.mode : 0) ?? 0 };
  }
  for (const path of Object.keys(written)) if (!(path in files || path in unitFiles)) delete written[path];
}

/** Whether a folder above a path keeps other users out, now or once the target is reached. */
export function isShielded({ live, target }: TargetBuilder, path: string): boolean {
  const entries = foldersAbove(path).map((folder) => target.paths[folder]?.entry);
  return (
    isInClosedFolder(live, path) || entries.some((entry) => entry?.kind === 'folder' && !((entry.mode ?? 0) & 0o001))
  );
}

/**
 * On a file with an ACL, the group's bits of the mode show the ACL's mask. setfacl widens that for what it grants, and
 * setting the mode back would take the grant away. So a wider mask stays, until the manifests change the mode.
 */
export async function keepAclMasks({ reader, live, target, diagnostics }: TargetBuilder): Promise<void> {
  const suspects = Object.entries(target.paths).flatMap(([path, wanted]) => {
    const [present, { entry }] = [entryAt(live, path), wanted];
    if (entry?.kind !== 'file' && entry?.kind !== 'folder') return [];
    if (present?.kind !== entry.kind || !(path in target.inventory.written)) return [];
    const extra = (present.mode ?? 0) & ~(entry.mode ?? 0) & GROUP_BITS;
    const isNewSecret = isPrivate(entry) && !(path in live.inventory.files || path in live.inventory.unitFiles);
    return extra === 0 && !isNewSecret ? [] : { path, wanted, entry, extra };
  });
  if (suspects.length === 0) return;
  const withAcl = await reader.findAcls(suspects.map(({ path }) => path));
  for (const { path, wanted, entry, extra } of suspects.filter((file) => withAcl.has(file.path))) {
    const stays = extra === 0 || live.inventory.written[path]?.mode === entry.mode;
    if (stays) wanted.entry = { ...entry, mode: (entry.mode ?? 0) | extra };
    const code = !stays ? 'acl-narrowed' : extra === 0 ? 'acl-on-secret' : 'acl-widened';
    diagnostics.push(commonDiagnostic(code, { path }, { unit: wanted.unit }));
  }
}
