import { contentDigest, type Entry, type FileEntry, isPrivate } from '../../fs/entry.js';
import type { Desired, DesiredDownload } from '../../model/desired.js';
import { MASK } from '../../unit/secrets.js';
import type { TargetBuilder } from '../builder.js';
import type { ResourceKind } from '../kind.js';
import { addPath } from '../paths/add.js';
import { diffPath } from '../paths/diff.js';
import { pathKind } from '../paths/kind.js';
import { ownershipOf } from '../paths/owner.js';
import { fileStep, objectionToFile } from '../paths/regular-file.js';
import { fetchCall, sourceSteps } from '../paths/steps.js';

const DOWNLOAD_ROLE = 'download';

/** The entries of `files:` with a `url` that is one file. Its digest stands for its content, so a plan needs no network. */
export const downloadKind: ResourceKind = pathKind({
  key: 'downloads',
  roles: [DOWNLOAD_ROLE],
  entries: ({ downloads }) => downloads,
  add: addDownload,
  diff: (context, writes) =>
    writes.map((write) => {
      const isSecret = context.live.inventory.files[write[0]]?.secret === true;
      return diffPath(context, write, (side) => ({ sha256: shownDigest(side, write[1].entry, isSecret) }));
    }),
  plan: (context, writes) => ({
    fetch: sourceSteps(context, writes, DOWNLOAD_ROLE),
    write: writes.map((write) => fileStep(context, write)),
  }),
});

function addDownload(builder: TargetBuilder, listed: DesiredDownload, desired: Desired): Promise<void> {
  const { path, download, mode, check, place } = listed;
  const owner = ownershipOf(builder, desired, listed);
  const entry: FileEntry = { kind: 'file', content: '', digest: download.sha256, mode, ...owner };
  const fetch = fetchCall(download, listed, desired);
  const wanted = { entry, role: DOWNLOAD_ROLE, sources: [fetch], check: check && { command: check, place } };
  return addPath(builder, { ...listed, url: fetch.shown }, wanted, objectionToFile(builder, path, entry));
}

/** The wanted digest is in the manifests. That of another secret file could help to guess it. */
function shownDigest(side: Entry, wanted: Entry | null, isSecret: boolean): string | undefined {
  if (side.kind !== 'file' || wanted?.kind !== 'file') return undefined;
  const digest = side.unreadable ? contentDigest(wanted) : contentDigest(side);
  return digest !== wanted.digest && (isSecret || isPrivate(side)) ? MASK : digest;
}
