import type { ResourceKind } from '../kind.js';
import { appliedUnits } from './applied.js';
import { diffUnits } from './diff.js';
import { recordedFiles } from './observe.js';
import { unitProvenance } from './ownership.js';
import { resolveUnits } from './resolve.js';
import { ROLES } from './roles.js';
import { unitFolderOf, unitSteps } from './steps.js';
import { undoUnitFiles } from './undo.js';

/** The entries of `units:` and `services:`, with their unit files, drop-ins, masks and links. */
export const unitKind: ResourceKind = {
  key: 'units',
  roles: Object.keys(ROLES),
  observe: (_reader, { state }) => Promise.resolve({ recorded: (tree) => recordedFiles(tree, state) }),
  resolve: resolveUnits,
  provenance: unitProvenance,
  diff: (context, writes, { actions }) => diffUnits(context, writes, actions),
  plan: unitSteps,
  undo: undoUnitFiles,
  foldersToSweep: ({ paths }, { after: { layout } }) =>
    Object.entries(paths).flatMap(([path, { role }]) => (role in ROLES ? unitFolderOf(layout, path) : [])),
  managed: ({ units }) => Object.keys(units),
  appliedEntries: appliedUnits,
};
