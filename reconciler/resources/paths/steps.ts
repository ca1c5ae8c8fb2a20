import type { Entry } from '../../fs/entry.js';
import type { Desired, DesiredPath, Download } from '../../model/desired.js';
import { entryAt, type Live } from '../../model/live.js';
import type { PlanContext } from '../../model/plan.js';
import { commonReason, type Reason } from '../../model/reason.js';
import type { FetchCall, PlannedStep, UnpackCall } from '../../model/step.js';
import type { PathWrite } from '../../model/target.js';
import { shownUrl } from '../../unit/secrets.js';
import { isOurFile } from './claims.js';
import { pathReason } from './messages.js';

// Files are put in place before unit files, so that a unit which starts by itself meanwhile finds its configuration.
const BEFORE_UNIT_FILES = -1;

/** The step for one write. `differs` says how a thing of ours is not as wanted, or is undefined if only its mode or owner is not. */
export function pathStep(
  { live }: PlanContext,
  [path, { entry, reason, copy, movesAside }]: PathWrite,
  differs: (present: Entry) => Reason | undefined,
): PlannedStep {
  return {
    action: entry ? 'write' : 'remove',
    path,
    reason: reason ?? writeReason(live, path, differs),
    operations: [{ kind: 'write', writes: [{ path, entry, copy, movesAside }], order: BEFORE_UNIT_FILES }],
  };
}

/**
 * The steps that bring the content of the paths with a role to the host. A new URL is fetched even if its path stays as
 * it is, since the digest may have been left as it was by mistake.
 */
export function sourceSteps({ live, target }: PlanContext, writes: PathWrite[], role: string): PlannedStep[] {
  const written = new Set(writes.map(([path]) => path));
  const calls = Object.entries(target.paths).flatMap(([path, { role: own, sources = [] }]) => {
    const isDue = (call: FetchCall | UnpackCall): boolean => written.has(path) || hasNewUrl(live, path, call);
    return own === role ? sources.filter(isDue).map((call) => ({ path, call })) : [];
  });
  // A wrong digest is found before any time goes into unpacking.
  return calls
    .sort((first, second) => Number(first.call.kind === 'unpack') - Number(second.call.kind === 'unpack'))
    .map(({ path, call }) => ({
      action: call.kind,
      path,
      reason: call.kind === 'fetch' ? pathReason('fetched', { url: call.shown }) : pathReason('staged'),
      operations: [call],
    }));
}

export function hasNewUrl({ state }: Live, path: string, call: FetchCall | UnpackCall): boolean {
  return call.kind === 'fetch' && call.shown !== (state.inventory.files[path]?.url ?? call.shown);
}

export function fetchCall(download: Download, { place }: DesiredPath, { secrets }: Desired): FetchCall {
  return { kind: 'fetch', download, shown: shownUrl(download.url, secrets), place };
}

function writeReason(live: Live, path: string, differs: (present: Entry) => Reason | undefined): Reason {
  const present = entryAt(live, path);
  const isKnown = path in live.state.inventory.files;
  if (!present) return commonReason(isKnown ? 'file-missing' : 'new');
  const difference = differs(present);
  if (!difference) return commonReason('mode-or-owner-differs');
  return isKnown && isOurFile(live, path) ? difference : pathReason('file-adopted');
}
