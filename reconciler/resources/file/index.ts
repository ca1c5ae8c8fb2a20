import type { ResourceKind } from '../kind.js';
import { restoringWrite } from '../restore.js';
import { isOurFile } from './claims.js';
import { diffFile } from './diff.js';
import { observeFiles } from './observe.js';
import { resolveFiles } from './resolve.js';
import { FILE_ROLE } from './role.js';
import { fileSteps } from './steps.js';

/** The entries of `files:`. */
export const fileKind: ResourceKind = {
  key: 'files',
  roles: [FILE_ROLE],
  observe: observeFiles,
  resolve: resolveFiles,
  provenance: ({ live }, [path]) => (isOurFile(live, path) ? 'managed' : 'foreign'),
  diff: (context, writes, { secrets }) => writes.map((write) => diffFile(context, write, secrets)),
  plan: (context, writes) => ({ write: fileSteps(context, writes) }),
  undo: ({ live }, writes) => ({ paths: writes.map((write) => restoringWrite(live, write)) }),
  appliedEntries: ({ target }, { files }) =>
    files.filter(({ path }) => path in target.paths).map((file) => [file.path, { ...file, place: undefined }]),
};
