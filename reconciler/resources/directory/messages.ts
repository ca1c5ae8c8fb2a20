import { defineDiagnostics } from '../../model/diagnostic.js';
import { defineReasons, type Params } from '../../model/reason.js';
import { howToClear } from '../paths/messages.js';

export const directoryReason = defineReasons({
  'no-directory': () => 'it is not a directory',
  'goes-if-empty': () => 'it was not there before, and goes if it is empty',
});

export const directoryDiagnostic = defineDiagnostics({
  'not-a-directory': ({ path, isOurs }: { path: string; isOurs: boolean }) => [
    'error',
    `${path} is not a plain directory`,
    howToClear(isOurs),
  ],
  'is-a-link': ({ path, target }: Params<'path' | 'target'>) => [
    'error',
    `${path} is a link to ${target}, and not a directory`,
    'list the directory by its real path, or move the link away',
  ],
  'was-there-before': ({ path }: Params<'path'>) => [
    'note',
    `${path} has left the manifests, but the host had it before, so it stays`,
  ],
});
