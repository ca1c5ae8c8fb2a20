import { chmodSync, mkdirSync } from 'node:fs';
import {
  type ApplyPolicy,
  type Desired,
  diagnosticFrom,
  distinct,
  downloadsOf,
  type Hooks,
  mapEntries,
  shownUrl,
  SysinitError,
} from '../../reconciler/index.js';
import { proxiesOf } from '../host/scope-context.js';
import { inScratch } from '../host/scratch.js';
import type { Bind } from '../sandbox/nspawn.js';

const INSIDE = '/run/sysinit-sandbox/downloads';

/** The sandbox has no network, so the downloads are fetched out here. `use` gets the folder to show it. */
export function withDownloads<Result>(
  manifests: Desired[],
  { timeout, signal, onProgress }: Hooks & Pick<ApplyPolicy, 'timeout'>,
  use: (binds: Bind[]) => Promise<Result>,
): Promise<Result> {
  // Each URL is fetched, as in an apply, since a new one may have been given the old digest.
  const downloads = distinct(manifests.flatMap(downloadsOf), ({ url, sha256 }) => [url, sha256]);
  if (downloads.length === 0) return use([]);
  return inScratch('keep the downloads', async (scratch) => {
    const { downloadTo } = await import('../host/download/download.js');
    // Every user of the sandbox may read it. The folder above keeps out those of this machine.
    const folder = `${scratch}/downloads`;
    mkdirSync(folder);
    chmodSync(folder, 0o755);
    for (const download of downloads) {
      const [path, url] = [
        `${folder}/${download.sha256}`,
        shownUrl(
          download.url,
          manifests.flatMap(({ secrets }) => secrets),
        ),
      ];
      const onTransfer = (received: number, total?: number): void =>
        onProgress?.({ kind: 'transfer', url, received, total });
      await downloadTo(
        path,
        { ...download, fetchedTo: undefined },
        { timeout, signal, onTransfer, proxies: proxiesOf(process.env) },
      ).catch((error: unknown) => {
        const { message, hint } = diagnosticFrom(error);
        throw new SysinitError(`cannot fetch ${url}: ${message}`, { hint, cause: error });
      });
      chmodSync(path, 0o644);
    }
    return use([{ source: folder, target: INSIDE }]);
  });
}

/** The manifests as the sandbox gets them. */
export function withFetchedDownloads(desired: Desired): Desired {
  return mapEntries(desired, (entries) =>
    entries.map((entry) =>
      'download' in entry && entry.download
        ? { ...entry, download: { ...entry.download, fetchedTo: `${INSIDE}/${entry.download.sha256}` } }
        : entry,
    ),
  );
}
