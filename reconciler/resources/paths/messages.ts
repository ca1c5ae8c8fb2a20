import { defineDiagnostics } from '../../model/diagnostic.js';
import type { Claim } from '../../model/inventory.js';
import { defineReasons, type Params } from '../../model/reason.js';

export const pathReason = defineReasons({
  'content-differs': () => 'its content differs',
  fetched: ({ url }: Params<'url'>) => `from ${url}, unless the host has it`,
  staged: () => 'under a hidden name, to check it',
  'file-adopted': () => 'adopted',
});

export const pathDiagnostic = defineDiagnostics({
  'no-such-account': ({ kind, name, path }: Params<'kind' | 'name' | 'path'>) => [
    'error',
    `the ${kind} "${name}" of ${path} does not exist on this host`,
    `list it under "${kind}s", or create it first`,
  ],
  'in-unit-folder': ({ path }: Params<'path'>) => [
    'error',
    `${path} is in a folder of unit files`,
    'put it under "units", as a unit or a drop-in',
  ],
  'not-a-folder': ({ path, blocker, isOurs }: Params<'path' | 'blocker'> & { isOurs: boolean }) => [
    'error',
    `${path} cannot be made: ${blocker} is not a folder`,
    howToClear(isOurs),
  ],
  'not-a-file': ({ path, isOurs }: { path: string; isOurs: boolean }) => [
    'error',
    `${path} is not a regular file`,
    howToClear(isOurs),
  ],
  'foreign-file': ({ path, claim }: { path: string; claim?: Claim }) => [
    'error',
    `${path} was ${claim ? `written by ${nameOf(claim)}` : 'not written by this project'}, and differs`,
    { name: 'adopt', effect: 'replace it' },
  ],
  'listed-by-other-project': ({ path, claim }: { path: string; claim: Claim }) => [
    'warning',
    `${path} also belongs to ${nameOf(claim)}`,
    'take it out of the manifests of one of them, and apply that one with --prune',
  ],
  'left-to-other-project': ({ path, claim }: { path: string; claim: Claim }) => [
    'warning',
    `${path} has left the manifests, but it also belongs to ${nameOf(claim)}, so it stays`,
  ],
  'holds-data': ({ path, name }: Params<'path' | 'name'>) => [
    'note',
    `${path} has left the manifests, but it holds ${name}, so it stays`,
    'remove it by hand if nobody needs it',
  ],
  'still-in-use': ({ path }: Params<'path'>) => [
    'note',
    `${path} has left the manifests, but other entries lie below it, so it stays`,
  ],
  'becomes-readable': ({ path }: Params<'path'>) => [
    'warning',
    `other users cannot read ${path} now, and its new mode lets them`,
    'to keep it closed, set its mode',
  ],
  'same-file-twice': ({ path, other }: Params<'path' | 'other'>) => [
    'error',
    `${path} and ${other} are one file`,
    'a link leads from one to the other: keep one entry',
  ],
});

/** One apply cannot turn a file into a folder or back, since it makes every new file before it removes any. */
export function howToClear(isOurs: boolean): string {
  return isOurs
    ? 'this project made it: apply once with --prune and without this entry, or move it away'
    : 'move it away';
}

function nameOf({ project, scope }: Claim): string {
  return `the project "${project}"${scope === 'system' ? '' : ` (${scope})`}`;
}
