import { defineDiagnostics } from '../../model/diagnostic.js';
import { defineReasons, type Params } from '../../model/reason.js';
import { listOf } from '../../util/text.js';

type Members = Params<'path'> & { names: string[] };

export const archiveReason = defineReasons({
  'archive-differs': () => 'its archive differs',
  'members-differ': ({ names }: { names: string[] }) =>
    `${listOf(names)} ${names.length > 1 ? 'are' : 'is'} not as in its archive`,
  'moved-aside': ({ aside }: Params<'aside'>) => `adopted; the folder that is there is kept as ${aside}`,
});

export const archiveDiagnostic = defineDiagnostics({
  'foreign-folder': ({ path }: Params<'path'>) => [
    'error',
    `${path} is a directory that this project did not unpack, and an archive replaces the whole of it`,
    { name: 'adopt', effect: 'move it aside' },
  ],
  'shared-folder': ({ path }: Params<'path'>) => [
    'error',
    `${path} is a directory that the whole host needs, and an archive would replace it`,
    'unpack into a directory of its own, and add a link to what you need of it',
  ],
  'holds-entries': ({ path, other }: Params<'path' | 'other'>) => [
    'error',
    `${path} cannot be replaced by an archive while it holds ${other}, which this project manages`,
    'apply once with --prune and without this entry',
  ],
  'holds-other-files': ({ path, names }: Members) => [
    'error',
    `${path} holds ${listOf(names)}, which did not come from its archive, and a new archive replaces the whole of it`,
    { name: 'adopt', effect: 'move that aside' },
  ],
  'leaves-remnant': ({ path, names }: Members) => [
    'note',
    `${path} keeps ${listOf(names)}, which did not come from its archive`,
  ],
  'members-edited': ({ path, names }: Members) => [
    'note',
    `${listOf(names)} in ${path} ${names.length > 1 ? 'were' : 'was'} changed on the host; an apply keeps a copy of that`,
  ],
});
