import { defineDiagnostics, type Diagnostic } from '../model/diagnostic.js';
import { defineReasons, type Params, type Reason } from '../model/reason.js';
import type { Verb } from '../model/step.js';
import { describeChanged } from '../unit/settings-diff.js';
import { listOf } from '../util/text.js';

/** A reason that adds to another. */
type Cause = { cause: Reason };

export const activationReason = defineReasons({
  // Why a unit is started, restarted, reloaded or stopped
  changed: ({ ids, paths = [], unsure }: { ids: string[]; paths?: string[]; unsure?: boolean }) =>
    [
      ids.length > 0 && describeChanged(ids),
      paths.length > 0 && `${listOf(paths)} changed`,
      unsure && 'it may have been started from an edited file',
    ]
      .filter(Boolean)
      .join('; '),
  down: ({ state }: Params<'state'>) => `it is ${state}`,
  'left-down': () => 'an unfinished apply left it down',
  'not-verified': () => 'an unfinished apply did not see it stay up',
  'not-probed': () => 'it has not passed its health check since it started on new files',
  'not-run-yet': () => 'this definition has not run yet',
  'runs-again': ({ cause }: Cause) => `${cause.text}, so it runs again`,
  'rollout-unfinished': () => 'an unfinished rollout did not get to it',
  'first-run-unfinished': () => 'its first run has not ended yet',
  'now-a-task': ({ cause }: Cause) => `${cause.text}, and it is a job now`,
  'cannot-reload': ({ cause }: Cause) => `${cause.text}, and it cannot reload`,
  'reload-stuck': ({ cause }: Cause) => `${cause.text}, and its last reload has not ended`,
  'old-definition': () => 'it has to stop by its old definition',
  'folder-deleted': ({ folder, service }: Params<'folder' | 'service'>) => `${folder} is deleted when ${service} stops`,
  'timer-elapsed': ({ cause }: Cause) => `${cause.text}, and it has no next run`,

  // Why that is pending, or a unit is left down
  'never-stopped': () => 'a target or slice is never stopped',
  'refuses-stop': () => 'it refuses to be stopped by hand',
  'timer-spent': () => 'it has had its last run',
  'refuses-start': () => 'it refuses to be started by hand',
  'refuses-restart': ({ cause }: Cause) => `${cause.text}, and it refuses to be restarted by hand`,
  'is-masked': ({ cause }: Cause) => `${cause.text}, and it is masked`,
  'task-running': ({ cause }: Cause) => `${cause.text}, and the job is still running`,
  'restart-would-fire': ({ cause }: Cause) => `${cause.text}; a restart would run its job`,
  'conditions-unmet': () => 'its conditions are not met',
  'ends-sessions': ({ cause, other }: Cause & { other?: string }) =>
    `${cause.text}, and a restart would ${other ? `take ${other} down, and so ` : ''}end logins or the bus`,
  'comes-last': ({ cause, inside }: Cause & { verb: Verb } & Params<'unit' | 'inside'>) =>
    `${cause.text}; it comes last, since sysinit runs inside ${inside}`,

  // Broken postconditions
  'still-up': () => 'it is running, and is to be stopped',
  'no-next-run': () => 'it has no next run',
  'not-listening': ({ address }: Params<'address'>) => `nothing listens on ${address}`,

  // Why a unit cannot be stopped before its files change
  'serves-on': () => 'it has to go on serving during the rollout',
  'awaits-migration': () => 'it has to go on serving during the migration',
  'started-again': ({ other }: Params<'other'>) => `${other} could start it again at once`,
  'loses-state': ({ unit }: Params<'unit'>) => `a stop would cost ${unit} what it keeps across a restart`,
  'no-stop-and-start': ({ unit }: Params<'unit'>) => `${unit} cannot be stopped and started by hand`,

  // What dependencies bring about
  wants: ({ other }: Params<'other'>) => `it now wants ${other}`,
  'wanted-by': ({ other }: Params<'other'>) => `${other} now wants it`,
  'went-down-with': ({ other }: Params<'other'>) => `it went down with ${other}`,
  'goes-down-with': ({ other }: Params<'other'>) => `it goes down with ${other}`,
  'blocks-socket': ({ socket }: Params<'socket'>) => `${socket} cannot start while it runs`,
  'newly-bound': ({ other }: Params<'other'>) => `it is now bound to ${other}, which is not running`,
  'pod-left': () => 'all its containers stop, and Podman ends a pod that has none',
  'pod-emptied': () => 'all its containers restart, and Podman ends a pod that has none',
  'newly-unneeded': () => 'it now has StopWhenUnneeded, and nothing needs it yet',
  follows: ({ others }: { others: string[] }) => `it follows ${listOf(others)}`,
  'needed-first': ({ other }: Params<'other'>) => `${other} needs it first`,
  'starts-after': ({ others }: { others: string[] }) => `it starts after ${listOf(others)}`,
  'ran-before': ({ cause }: Cause) => `it ran before; ${cause.text}`,
});

/** What a stage of a rollout does. */
export const stageTitle = defineReasons({
  files: () => 'the preparations',
  'stopped-early': () => 'what had to stop by its old definition',
  prerequisites: ({ template }: Params<'template'>) => `what ${template} is ordered after`,
  'new-instances': ({ template }: Params<'template'>) => `instances of ${template} that are new or down`,
  unverified: ({ template }: Params<'template'>) => `instances of ${template} that were not seen to stay up`,
  batch: ({ template, number, count }: { template: string; number: number; count: number }) =>
    `batch ${number} of ${count} of ${template}`,
  'other-units': () => 'the other units',
  leaving: () => 'the instances that left',
  'old-migrations': () => 'the migrations that left',
  cleanup: () => 'what the old version needed',
});

export const activationDiagnostic = defineDiagnostics({
  'all-at-once': ({ template, count }: { template: string; count: number }) => [
    'note',
    `all ${count} running instances of ${template} restart at once`,
    'to restart them one by one, give it "rollout: {batch: 1}"',
  ],
  'only-instance': ({ template }: Params<'template'>) => [
    'warning',
    `${template} has one running instance, so nothing serves while that restarts`,
    'run two, give each release a new instance, or put a socket unit in front',
  ],
  'one-batch': ({ template }: Params<'template'>) => [
    'warning',
    `one batch holds all running instances of ${template}, so nothing serves while they restart`,
    'make the batch smaller',
  ],
  'down-with-other': ({ template, other }: Params<'template' | 'other'>) => [
    'warning',
    `all running instances of ${template} go down with ${other}, in spite of the rollout`,
    other.endsWith('.socket')
      ? 'change it at a quiet time'
      : 'if they can outlast it, depend on it by Wants and After alone',
  ],
  'follows-instances': ({ unit }: Params<'unit'>) => [
    'warning',
    `${unit} restarts with each instance that it depends on, in spite of the rollout`,
    'depend on them by Wants and After alone',
  ],
  'stopped-as-new': ({ unit, why }: { unit: string; why: Reason }) => [
    'warning',
    `${unit} will be stopped by its new stop commands: ${why.text}`,
    'make sure that they can stop the old version',
  ],
  'put-back': ({ unit }: Params<'unit'>) => [
    'note',
    `the migration ${unit} gets its earlier definition back, and is not run again`,
    `if it has to be, run "sysinit restart ${unit}", and give it an ExecStop so that a rollback does`,
  ],
  'old-migration-runs': ({ unit, hasFailed }: { unit: string; hasFailed: boolean }) => [
    'warning',
    `the rollback runs the old definition of the migration ${unit}, ` +
      (hasFailed ? 'since that unit has failed' : 'since its daemons cannot start without that'),
    'check the data, which a newer migration may have changed',
  ],
  'migration-left-out': ({ unit, migration }: Params<'unit' | 'migration'>) => [
    'warning',
    `${unit} starts on its new version, but this run leaves out the migration ${migration}, which has changed too`,
    'name both, or neither',
  ],
  'not-run-again': ({ unit, path }: Params<'unit' | 'path'>) => [
    'warning',
    `${unit} uses ${path}, which changes, but a oneshot does not run again for that`,
    `add ${path} to its restart_on if it should`,
  ],
  'job-running': ({ unit }: Params<'unit'>) => [
    'note',
    `${unit} is running, and an apply waits for it to finish first`,
  ],
  'not-running': ({ unit, why }: { unit: string; why: Reason }) => ['note', `${unit} is not running: ${why.text}`],
  'may-catch-up': ({ unit }: Params<'unit'>) => [
    'note',
    `${unit}: if the new schedule is overdue, systemd runs the job at once`,
  ],
  'undoes-state': ({ action, unit, verb, other }: Params<'action' | 'unit' | 'other'> & { verb: 'start' | 'stop' }) => [
    'error',
    `a ${action} of ${unit} would ${verb} ${other}, which is to be ${verb === 'start' ? 'stopped' : 'started'}`,
    'drop the dependency, or change one state',
  ],
  'must-restart': ({ unit, why }: { unit: string; why: Reason }) => [
    'error',
    `${unit} refuses to be restarted by hand, but has to be: ${why.text}`,
    'turn RefuseManualStop and RefuseManualStart off for this change',
  ],
  'socket-upheld': ({ socket, service, upholder, upheld }: Params<'socket' | 'service' | 'upholder' | 'upheld'>) => [
    'error',
    `${socket} has to start while ${service} is down, but ${upholder} upholds ${upheld}`,
    `give ${service} Requires=${socket}, or turn that Upholds into Wants; apply that by itself first`,
  ],
  'may-run-twice': ({ unit, others }: { unit: string; others: string[] }) => [
    'note',
    `${unit} may run more than once, as both ${listOf(others)} pull it in`,
    'give it RemainAfterExit=yes if it must not',
  ],
});

/** Whether a diagnostic says what a rollback does with a migration. */
export function isAboutMigration({ code }: Diagnostic): boolean {
  const codes: Parameters<typeof activationDiagnostic>[0][] = ['old-migration-runs', 'put-back'];
  return codes.some((known) => known === code);
}
