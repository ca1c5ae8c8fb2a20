import type { Copy } from '../model/copy.js';
import { defineDiagnostics, type Diagnostic } from '../model/diagnostic.js';
import { defineReasons, type Params, type Reason } from '../model/reason.js';
import type { Verb } from '../model/step.js';
import { formatTimespan } from '../unit/timespan.js';
import { listOf } from '../util/text.js';

const ONESHOT_HINT = 'a oneshot counts as started once it exits; if this one keeps running, set its Type to simple';

// From systemd.exec(5): the statuses with which systemd reports its own failure to start a program.
const START_FAULTS: Record<number, string> = {
  200: 'its working directory is missing',
  203: 'its program could not be run',
  216: 'its group does not exist',
  217: 'its user does not exist',
  226: 'its mounts could not be set up',
  243: 'its credentials could not be set up',
};

type Job = { verb: Verb; detail?: string };
type Loops = { loops: boolean };

export const applyReason = defineReasons({
  'timer-stranded': () => 'it was left with no next run',
  'started-meanwhile': ({ cause }: { cause: Reason }) => `${cause.text}, and it started meanwhile`,
  'reload-failed': () => 'its reload failed',
  'gate-interrupted': () => 'it was not seen to stay up',
});

/** Why a unit failed. The text follows the unit's name. */
export const failureCause = defineReasons({
  'job-failed': describeJob,
  'dependency-job-failed': describeJob,
  'dependency-down': ({ other }: Params<'other'>) => `is down, and so is ${other}, which it needs`,
  'timed-out': ({ state, after, isOneshot }: { state: string; after: number; isOneshot: boolean }) =>
    `was still ${state} after ${formatTimespan(after)}${isOneshot ? `; ${ONESHOT_HINT}` : ''}`,
  waited: ({ jobs, after, isOwn }: { jobs: string[]; after: number; isOwn: boolean }) =>
    `was still waiting after ${formatTimespan(after)} for ${jobs.join(', which waits for ')}` +
    (isOwn ? ', which waits for this apply; run that later, or drop the ordering' : ''),
  'not-converged': ({ why }: { why: Reason }) => `is not as the manifests say: ${why.text}`,
  'link-differs': ({ path, isWanted }: { path: string; isWanted: boolean }) =>
    `is not enabled as the manifests say: ${path} is ${isWanted ? 'missing' : 'still there'}`,
  unhealthy: ({ within, answer }: { within: number; answer: string }) =>
    `did not pass its health check within ${formatTimespan(within)}: ${answer}`,
  'check-failed': ({ answer }: Params<'answer'>) => `did not pass its check: ${answer}`,
  'went-down': (params: Loops) => `did not stay up${andLoops(params)}`,
  failed: (params: Loops & Params<'result'>) => `failed with the result "${params.result}"${andLoops(params)}`,
  killed: (params: Loops & { signal: number }) => `was killed by signal ${params.signal}${andLoops(params)}`,
  exited: (params: Loops & { status: number }) => {
    const fault = START_FAULTS[params.status];
    return `exited with status ${params.status}${fault ? ` (${fault})` : ''}${andLoops(params)}`;
  },
});

export function isDependencyJobFailure(cause: Reason | undefined): boolean {
  return cause?.code === ('dependency-job-failed' satisfies Parameters<typeof failureCause>[0]);
}

function describeJob({ verb, detail }: Job): string {
  return detail === undefined ? `could not ${verb}` : `could not ${verb}: ${detail}`;
}

function andLoops({ loops }: Loops): string {
  return loops ? ', and systemd keeps restarting it' : '';
}

/** Services, by the version that each runs. */
export type Serving = Record<'verified' | 'unverified' | 'failed' | 'old' | 'down', string[]>;

function listVersions(serving: Serving, [next, old]: [string, string]): string {
  const words = { verified: next, unverified: `${next}, not verified`, failed: `${next}, failing`, old, down: 'down' };
  const kinds = (Object.keys(words) as (keyof Serving)[]).filter((kind) => serving[kind].length > 0);
  return `serving now: ${kinds.map((kind) => `${listOf(serving[kind], 8)} (${words[kind]})`).join('; ')}`;
}

export const applyDiagnostic = defineDiagnostics({
  serving: ({ serving, rollbackTo, isVerb }: { serving: Serving; rollbackTo?: number; isVerb: boolean }) => {
    if (isVerb) return ['note', listVersions(serving, ['done', 'not reached']), '"sysinit apply" carries on from here'];
    return rollbackTo === undefined
      ? [
          'note',
          listVersions(serving, ['the new version', 'the old version']),
          '"sysinit apply" carries on from here, and "sysinit rollback" goes back',
        ]
      : [
          'note',
          listVersions(serving, [`generation ${rollbackTo}`, 'not rolled back']),
          `"sysinit rollback ${rollbackTo}" carries on from here`,
        ];
  },
  'waiting-for-lock': ({ scope }: Params<'scope'>) => [
    'note',
    `another sysinit is applying the ${scope} scope; waiting for it`,
  ],
  'oneshot-still-running': ({ unit, after }: { unit: string; after: number }) => [
    'note',
    `${unit} has not exited after ${formatTimespan(after)}`,
    ONESHOT_HINT,
  ],
  'service-ended': ({ unit }: Params<'unit'>) => [
    'note',
    `${unit} ended without an error, and is not running`,
    'each apply starts it again; if it is meant to end, give it Type=oneshot',
  ],
  'unit-ended': ({ unit }: Params<'unit'>) => ['note', `${unit} is to be started, and has stopped without an error`],
  'started-again': ({ unit, other }: Params<'unit' | 'other'>) => [
    'warning',
    `${unit} is to be stopped, but ${other} has started it`,
  ],
  'failed-along': ({ unit }: Params<'unit'>) => [
    'warning',
    `${unit} has failed; systemd started or stopped it along with another unit`,
    `see "sysinit logs ${unit}"`,
  ],
  'waiting-for-jobs': ({ units }: { units: string[] }) => [
    'note',
    `waiting for ${listOf(units)} to finish, which this change would cut short`,
  ],
  'job-not-finished': ({ unit, after }: { unit: string; after: number }) => [
    'error',
    `${unit} is still running after ${formatTimespan(after)}, and this change would cut it short`,
    `apply again later, raise --timeout, or run "systemctl stop ${unit}"`,
  ],
  'change-stays': ({ unit }: Params<'unit'>) => [
    'note',
    `undoing the change would not mend ${unit}, so it stays`,
    'apply again',
  ],
  'no-rollback-needed': ({ unit }: Params<'unit'>) => [
    'note',
    `${unit} was down before and is unchanged, so the rest of the change stays`,
  ],
  'edited-meanwhile': ({ path, copy }: Copy) => [
    'note',
    `${path} was changed during the apply; that version is kept as ${copy}`,
  ],
  'fetching-again': ({ url, fault }: Params<'url' | 'fault'>) => ['note', `${url}: ${fault}; trying again`],
  'fetch-failed': ({ what, message, hint }: Params<'what' | 'message'> & { hint?: string }) => [
    'error',
    `cannot ${what}: ${message}`,
    hint,
  ],
  'kept-after-failure': ({ paths }: { paths: string[] }) => [
    'note',
    `${listOf(paths)} ${paths.length > 1 ? 'are' : 'is'} not removed yet, since the new version has failed`,
  ],
  'backup-stays': ({ path, copy }: Copy) => [
    'note',
    `${path} held files that sysinit did not write; they are kept in ${copy}`,
  ],
  'folder-stays': ({ path }: { path: string }) => [
    'note',
    `${path} was not removed after all, since it holds something or is a mount point`,
  ],
  'not-recorded': ({ message, hint = 'mend that' }: { message: string; hint?: string }) => [
    'warning',
    `this run is not on record: ${message}`,
    `${hint}, and apply again`,
  ],
});

/** Whether a diagnostic of a result has been given as progress too. */
export function isAnnounced({ code }: Diagnostic): boolean {
  return code === ('service-ended' satisfies Parameters<typeof applyDiagnostic>[0]);
}
