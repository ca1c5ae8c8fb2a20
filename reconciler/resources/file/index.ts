import type { ResourceKind } from '../kind.js';
import { pathKind } from '../paths/kind.js';
import { fileStep } from '../paths/regular-file.js';
import { FILE_ROLE } from '../paths/role.js';
import { diffFile } from './diff.js';
import { checkEnvironmentFiles } from './environment.js';
import { addFile } from './resolve.js';

const plainFiles = pathKind({
  key: 'files',
  roles: [FILE_ROLE],
  entries: ({ files }) => files,
  add: addFile,
  diff: (context, writes, { secrets }) => writes.map((write) => diffFile(context, write, secrets)),
  plan: (context, writes) => ({ write: writes.map((write) => fileStep(context, write)) }),
});

/** The entries of `files:` whose content is in the manifests or beside them. */
export const fileKind: ResourceKind = {
  ...plainFiles,
  async resolve(builder, desired) {
    await plainFiles.resolve(builder, desired);
    return (context) => Promise.resolve(checkEnvironmentFiles(context, desired.files));
  },
};
