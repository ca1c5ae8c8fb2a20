import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { describeFsError } from '../../host/files/errors.js';
import { quoted } from '../collector.js';
import type { LoadContext } from '../context.js';
import { readText } from '../fields.js';
import type { Node } from '../node.js';
import { PLACEHOLDER } from '../variables.js';
import type { ManifestFile } from './discover.js';
import { isInside, readRegularFile, showPath } from './paths.js';

const LFS_POINTER = /^version \S+git-lfs\S+\r?\n(ext-.*\r?\n)*oid sha256:[\da-f]{64}\r?\nsize \d+\s*$/;

export interface Source {
  shown: string;
  bytes: Buffer;
  encrypted: boolean;
  /** It could not be decrypted: `bytes` is one word, which changes when the ciphertext does. */
  placeholder: boolean;
}

/** The file that a `source:` names, decrypted if its name ends in `.age`. */
export async function readSource(
  context: LoadContext,
  node: Node,
  manifest: ManifestFile,
): Promise<Source | undefined> {
  const name = readText(context, node, 'source');
  return name === undefined ? undefined : readSourceNamed(context, name, node, manifest);
}

/** `node` is where an error is shown. */
export async function readSourceNamed(
  context: LoadContext,
  name: string,
  node: Node,
  manifest: ManifestFile,
): Promise<Source | undefined> {
  const path = resolve(manifest.folder, name);
  const shown = showPath(path, context.options.cwd);
  let bytes: Buffer;
  try {
    // Checked before the disk is asked too, so that the answer never tells which files exist outside.
    const isNamedInside = isInside(path, manifest.boundary);
    if (isNamedInside) context.inputs.add(path);
    const real = isNamedInside ? realpathSync.native(path) : path;
    if (!isNamedInside || (real !== path && !isInside(real, manifest.boundary))) {
      const hint = 'Move the file inside: a source stays in the git work tree or, outside git, in the -f folder.';
      return context.error(node.place, `source ${quoted(name)} leads out of ${manifest.boundary}`, hint);
    }
    context.inputs.add(real);
    bytes = readRegularFile(real);
  } catch (error) {
    return context.error(
      node.place,
      `cannot read source ${quoted(shown)} (${describeFsError(error)})`,
      pathHint(name, error),
    );
  }
  if (LFS_POINTER.test(bytes.toString('latin1', 0, 1024))) {
    const hint = 'Run "git lfs pull". The agent fetches nothing from LFS: for it, give the file a url and a sha256.';
    return context.error(node.place, `source ${quoted(shown)} is a Git LFS pointer, and not the file itself`, hint);
  }
  if (!context.hasRoomFor(bytes.length, node.place)) return undefined;
  if (!/\.age$/i.test(name)) return { shown, bytes, encrypted: false, placeholder: false };

  const { decrypt } = await import('./age.js');
  const result = await decrypt(context, bytes);
  if ('bytes' in result) return { shown, bytes: result.bytes, encrypted: true, placeholder: false };
  if (result.damaged)
    return context.error(node.place, `cannot decrypt ${shown} (${result.reason})`, 'Encrypt it again with age.');
  if (
    !context.unknownHere(
      node.place,
      `the content of ${shown}`,
      result.reason,
      'Name a file with its key: --age-identity FILE.',
    )
  )
    return undefined;
  const { createHash } = await import('node:crypto');
  const digest = createHash('sha256').update(bytes).digest('hex').slice(0, 32);
  return { shown, bytes: Buffer.from(`${PLACEHOLDER}${digest}`), encrypted: true, placeholder: true };
}

function pathHint(name: string, error: unknown): string {
  if (error instanceof RangeError) return 'Put it on a server, and give its url and sha256.';
  const hint = `The path is relative to its manifest${name.includes('\\') ? ', with / between folders' : ''}.`;
  if (name.normalize('NFC') === name.normalize('NFD')) return hint;
  return `${hint} An accent has two encodings, and macOS may have used the other: copy the name from ls.`;
}
