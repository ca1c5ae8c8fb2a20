import type { HostWriter, Write } from '../../../reconciler/index.js';
import { labelByPolicy } from '../files/attributes.js';
import { setAside } from '../files/backups.js';
import type { FileWrite } from '../files/file-write.js';
import { removeEmptyFolders, sweep, writeAll } from '../files/write.js';
import type { ScopeContext } from '../scope-context.js';
import type { ContentStore } from './content-store.js';
import { Copies } from './copies.js';
import { stateFolder } from './paths.js';

type FileWriter = Pick<HostWriter, 'write' | 'label' | 'keep' | 'keepEdits' | 'setAside' | 'sweep'>;

/** The part of a host's writer that changes files, and keeps in the state what it takes to have them back. */
export function fileWriterOf(context: ScopeContext, contents: ContentStore): FileWriter {
  const { root } = context;
  const copies = new Copies(context, contents);
  const folder = `${stateFolder(context)}/backups`;
  const toFileWrite = ({ path, entry, copy }: Write, isRollback = false): FileWrite => ({
    path,
    entry,
    source: copy ?? (entry?.kind === 'file' && entry.digest ? contents.pathOf(entry.digest) : undefined),
    attributes: copy ? { from: copies.attributesOf(copy), purpose: 'restore' } : { from: path, purpose: 'rewrite' },
    backup: { use: isRollback ? 'restore' : 'save', folder },
  });
  return {
    write: (writes, isRollback) =>
      writeAll(
        writes.map((write) => toFileWrite(write, isRollback)),
        root,
      ),
    // This machine's policy says nothing of an image's paths.
    label: (paths) => labelByPolicy(root === undefined ? paths : []),
    keep: (wanted) => copies.keep(wanted),
    keepEdits: (wanted) => copies.keepEdits(wanted),
    setAside: (paths) => Promise.resolve(setAside(paths, root)),
    sweep(paths, folders) {
      sweep(paths, folder, root);
      removeEmptyFolders(folders, root);
      return Promise.resolve([]);
    },
  };
}
