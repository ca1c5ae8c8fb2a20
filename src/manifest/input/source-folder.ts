import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describeFsError } from '../../host/files/errors.js';
import { quoted } from '../collector.js';
import type { LoadContext } from '../context.js';
import { LIMITS } from '../limits.js';
import type { Node } from '../node.js';
import type { ManifestFile } from './discover.js';
import { isInside } from './paths.js';
import { ignoredBelow, noteEmptyFolder } from './work-tree.js';

export interface FolderMember {
  /** Below the folder. */
  name: string;
  isExecutable: boolean;
}

// What git, editors, macOS and Windows leave in a folder unasked.
const LEFTOVER = /^(\.git|\.DS_Store|Thumbs\.db|desktop\.ini|\._.+|\..+\.sw[a-p]|\.#.+|#.+#|.+~)$/;

/** Whether a `source:` names a folder that may be read. */
export function isSourceFolder(name: string, { folder, boundary }: ManifestFile): boolean {
  const path = resolve(folder, name);
  if (!isInside(path, boundary) || !existsSync(path)) return false;
  return isInside(realpathSync.native(path), boundary) && statSync(path).isDirectory();
}

/** The files below a source folder, in a fixed order. Those that git ignores are left out, as a commit lacks them. */
export function listSourceFolder(
  context: LoadContext,
  name: string,
  node: Node,
  manifest: ManifestFile,
): FolderMember[] {
  const top = realpathSync.native(resolve(manifest.folder, name));
  if (isInside(manifest.folder, top)) {
    context.error(
      node.place,
      `source ${quoted(name)} holds the manifest itself`,
      'Move the files into a folder of their own.',
    );
    return [];
  }
  const isIgnored = context.options.boundary === undefined ? ignoredBelow(top) : (): boolean => false;
  const members: FolderMember[] = [];
  const walk = (folder: string, prefix: string, above: string[]): void => {
    context.inputs.add(folder);
    const entries = readdirSync(folder, { withFileTypes: true });
    const children = entries.map((entry) => entry.name).sort();
    const links = new Set(entries.filter((entry) => entry.isSymbolicLink()).map((entry) => entry.name));
    if (children.length === 0) noteEmptyFolder(context, folder, manifest.boundary);
    for (const child of children) {
      const path = join(folder, child);
      if (LEFTOVER.test(child) || isIgnored(path) || members.length > LIMITS.entries) continue;
      // A link that leads out, or nowhere, is reported when it is read.
      const real = links.has(child) ? targetOf(path) : path;
      const stats = real !== undefined && isInside(real, manifest.boundary) ? statSync(real) : undefined;
      if (real !== undefined && stats?.isDirectory() && !above.includes(real))
        walk(real, `${prefix}${child}/`, [...above, real]);
      else members.push({ name: prefix + child, isExecutable: ((stats?.mode ?? 0) & 0o100) !== 0 });
    }
  };
  try {
    walk(top, '', [top]);
  } catch (error) {
    context.error(
      node.place,
      `cannot read source ${quoted(name)} (${describeFsError(error)})`,
      'Mend its permissions.',
    );
    return [];
  }
  if (members.length === 0)
    context.error(
      node.place,
      `source ${quoted(name)} has no files`,
      'For an empty directory, write "directory: true".',
    );
  return members;
}

function targetOf(link: string): string | undefined {
  return existsSync(link) ? realpathSync.native(link) : undefined;
}
