import type { Download, FetchOptions, HostWriter, Write } from '../../../reconciler/index.js';
import { labelByPolicy } from '../files/attributes.js';
import { setAside } from '../files/backups.js';
import { removeEmptyFolders, sweep } from '../files/write.js';
import type { ScopeContext } from '../scope-context.js';
import type { ContentStore } from './content-store.js';
import { Copies } from './copies.js';
import { FolderWriter, type PathWrite } from './folder-writer.js';
import { stateFolder } from './paths.js';
import { Staging } from './staging.js';

type FileWriter = Pick<
  HostWriter,
  'fetch' | 'prefetch' | 'unpack' | 'write' | 'label' | 'keep' | 'keepEdits' | 'setAside' | 'sweep'
>;

/** The part of a host's writer that changes files, and keeps in the state what it takes to have them back. */
export function fileWriterOf(context: ScopeContext, contents: ContentStore): FileWriter {
  const { root, proxies } = context;
  const staging = new Staging(context, contents);
  const folderWriter = new FolderWriter(staging, root);
  const copies = new Copies(context, contents);
  const folder = `${stateFolder(context)}/backups`;
  const toFileWrite = ({ path, entry, copy, movesAside }: Write, isRollback = false): PathWrite => ({
    path,
    entry,
    movesAside,
    source: copy ?? (entry?.kind === 'file' && entry.digest ? contents.pathOf(entry.digest) : undefined),
    attributes: copy ? { from: copies.attributesOf(copy), purpose: 'restore' } : { from: path, purpose: 'rewrite' },
    backup: { use: isRollback ? 'restore' : 'save', folder },
  });
  const writerOf =
    (download: Download, options: FetchOptions) =>
    async (path: string): Promise<void> => {
      const { downloadTo } = await import('../download/download.js');
      await downloadTo(path, download, { ...options, proxies });
    };
  return {
    fetch: (download, options) => contents.receive(download, writerOf(download, options)),
    prefetch: (download, wanted, options) => contents.receiveAhead(download, wanted, writerOf(download, options)),
    unpack: (call, signal) => staging.unpack(call, signal),
    write: (writes, isRollback) => folderWriter.write(writes.map((write) => toFileWrite(write, isRollback))),
    // This machine's policy says nothing of an image's paths.
    label: (paths) => labelByPolicy(root === undefined ? paths : []),
    keep: (wanted) => copies.keep(wanted),
    keepEdits: (wanted) => copies.keepEdits(wanted),
    setAside: (paths) => Promise.resolve(setAside(paths, root)),
    sweep(paths, folders, units) {
      sweep(paths, folder, root);
      const kept = folderWriter.sweep(paths, units);
      removeEmptyFolders(folders, root);
      return Promise.resolve(kept);
    },
  };
}
