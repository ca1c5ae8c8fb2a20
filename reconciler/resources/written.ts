import { contentDigest, isPrivate } from '../fs/entry.js';
import { foldersAbove } from '../fs/paths.js';
import { entryAt } from '../model/live.js';
import type { HostReader } from '../ports.js';
import { PRIVATE } from '../util/digest.js';
import type { TargetBuilder } from './builder.js';
import { commonDiagnostic } from './messages.js';

const GROUP_BITS = 0o070;

/** Once all kinds have resolved: notes what each file of ours will hold, so that a later edit can be told from it. */
export function trackWritten({ live, target }: TargetBuilder): void {
  const { files, unitFiles, written } = target.inventory;
  const isClosed = (folder: string): boolean => {
    const entry = live.files.get(folder);
    return entry !== undefined && 'closed' in entry && entry.closed === true;
  };
  for (const [path, { entry }] of Object.entries(target.paths)) {
    if (entry?.kind !== 'file') continue;
    const isSecret = isPrivate(entry) || files[path]?.secret || (path in files && foldersAbove(path).some(isClosed));
    written[path] = { digests: [(isSecret ? PRIVATE : '') + contentDigest(entry)], mode: entry.mode };
  }
  for (const path of Object.keys(written)) if (!(path in files || path in unitFiles)) delete written[path];
}

/**
 * On a file with an ACL, the group's bits of the mode show the ACL's mask. setfacl widens that for what it grants, and
 * setting the mode back would take the grant away. So a wider mask stays, until the manifests change the mode.
 */
export async function keepAclMasks(reader: HostReader, { live, target, diagnostics }: TargetBuilder): Promise<void> {
  const widened = Object.entries(target.paths).flatMap(([path, wanted]) => {
    const [present, { entry }] = [entryAt(live, path), wanted];
    if (present?.kind !== 'file' || entry?.kind !== 'file' || !(path in target.inventory.written)) return [];
    const extra = present.mode & ~entry.mode & GROUP_BITS;
    return extra === 0 ? [] : { path, wanted, entry, extra };
  });
  if (widened.length === 0) return;
  const withAcl = await reader.findAcls(widened.map(({ path }) => path));
  for (const { path, wanted, entry, extra } of widened.filter((file) => withAcl.has(file.path))) {
    if (live.inventory.written[path]?.mode === entry.mode) wanted.entry = { ...entry, mode: entry.mode | extra };
    else diagnostics.push(commonDiagnostic('acl-narrowed', { path }, { unit: wanted.unit }));
  }
}
