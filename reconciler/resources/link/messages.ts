import { defineDiagnostics } from '../../model/diagnostic.js';
import { defineReasons, type Params } from '../../model/reason.js';
import { howToClear } from '../paths/messages.js';

export const linkReason = defineReasons({
  'leads-elsewhere': () => 'it leads elsewhere',
  'no-link': () => 'it is not a link',
  'to-be-absent': () => 'it is to be absent',
  'absent-and-kept': ({ folder }: Params<'folder'>) => `it is to be absent; the original is kept in ${folder}`,
});

export const linkDiagnostic = defineDiagnostics({
  'not-empty': ({ path, isOurs }: { path: string; isOurs: boolean }) => [
    'error',
    `${path} is a directory that is not empty, and such a one is never removed`,
    howToClear(isOurs),
  ],
  special: ({ path }: Params<'path'>) => [
    'error',
    `${path} is a device, a socket or a pipe, of which no copy can be kept`,
    'move it away',
  ],
});
